"""Timing a whole command, with all its processes, as on a machine that has never run scplib."""

import shutil
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from subprocess import TimeoutExpired

import psutil

from scplib import instance_names
from scplib.catalogue.loading import ensure_available
from scplib.paths import PROJECT, cache_folder
from tests.support.processes import started


@contextmanager
def fresh_machine() -> Iterator[tuple[Path, dict[str, str]]]:
    """An empty folder, and variables under which only the downloads have been done."""
    for name in instance_names():
        ensure_available(name)
    with tempfile.TemporaryDirectory() as scratch:
        cache = Path(scratch, "cache")
        if (downloads := cache_folder() / "instances").is_dir():
            shutil.copytree(downloads, cache / "instances")
        yield Path(scratch), {"SCPLIB_CACHE": str(cache), "SCPLIB_STORE": "", "NUMBA_CACHE_DIR": ""}


def watched(*arguments: object, settings: dict[str, str]) -> tuple[float, float]:
    """The minutes that Python takes with these arguments, and its peak megabytes."""
    begun, peak = time.monotonic(), 0
    with tempfile.TemporaryFile("w+", encoding="utf-8", errors="replace") as log:
        with started(*arguments, environment=settings, cwd=PROJECT, stdout=log, stderr=log) as run:
            while run.poll() is None:
                peak = max(peak, _memory_of(run.pid))
                with suppress(TimeoutExpired):
                    run.wait(0.5)
        if run.returncode:
            log.seek(0)
            raise RuntimeError(f"{arguments} failed, and ended with:\n{log.read()[-3000:]}")
    return (time.monotonic() - begun) / 60, peak / 1e6


def _memory_of(pid: int) -> int:
    """Resident memory, in which a page that two processes share counts twice."""
    total = 0
    with suppress(psutil.NoSuchProcess):
        for process in [parent := psutil.Process(pid), *parent.children(recursive=True)]:
            with suppress(psutil.NoSuchProcess):
                total += process.memory_info().rss
    return total
