"""Compiling the later notebooks' methods on an idle core, while the earlier notebooks run."""

import os
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager

from scplib.algorithms.solve import compile_method
from scplib.paths import PACKAGE
from scplib.study.workers import end_with


@contextmanager
def compiling_ahead(methods: list[str]) -> Iterator[None]:
    """Only the time depends on it: a notebook compiles whatever it finds missing."""
    if not methods:
        yield
        return
    command, quiet = (
        [sys.executable, "-m", __name__, str(os.getpid()), *methods],
        subprocess.DEVNULL,
    )
    with subprocess.Popen(command, cwd=PACKAGE.parent, stdout=quiet, stderr=quiet) as process:
        try:
            yield
        finally:
            process.kill()


if __name__ == "__main__":
    if hasattr(os, "nice"):
        os.nice(19)  # the trials go first
    end_with(int(sys.argv[1]))
    for method in sys.argv[2:]:
        compile_method(method)
