"""A run's scratch folder, and the environment that its notebooks inherit."""

import os
import shutil
import tempfile
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path

from filelock import FileLock, Timeout

from scplib.paths import path_setting

_IN_USE = "in-use.lock"


def _store_of(out: Path) -> Path:
    return path_setting("SCPLIB_STORE") or out / "trials.sqlite"


@contextmanager
def run_folder(out: Path, settings: Mapping[str, str]) -> Iterator[Path]:
    """Scratch space, on the same disk as `out`, and the settings that kernels inherit."""
    before = os.environ.copy()
    with FileLock(out / ".lock"):
        _remove_folders_of_killed_runs(out)
        folder = Path(tempfile.mkdtemp(prefix=".run-", dir=out))
        in_use = FileLock(folder / _IN_USE)
        in_use.acquire()
    try:
        os.environ.update(SCPLIB_RUN_FOLDER=str(folder), SCPLIB_CALLER=str(Path.cwd()))
        os.environ.update(settings)
        # After Ctrl-C, the workers' helpers would complain of what they then clean up.
        filters = os.environ.get("PYTHONWARNINGS"), "ignore:resource_tracker"
        os.environ["PYTHONWARNINGS"] = ",".join(filter(None, filters))
        os.environ["SCPLIB_STORE"] = str(_store_of(out))
        for variable in "SCPLIB_DATA", "SCPLIB_CACHE", "SCPLIB_STORE":
            if path := path_setting(variable):  # kernels have another working directory
                os.environ[variable] = str(path.resolve())
        yield folder
    finally:
        os.environ.clear()
        os.environ.update(before)
        in_use.release()
        shutil.rmtree(folder, ignore_errors=True)


def _remove_folders_of_killed_runs(out: Path) -> None:
    for lock in out.glob(f".run-*/{_IN_USE}"):
        with suppress(Timeout, FileNotFoundError), FileLock(lock, timeout=0):
            shutil.rmtree(lock.parent, ignore_errors=True)
