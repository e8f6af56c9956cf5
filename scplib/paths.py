"""Where scplib keeps things."""

import ctypes
import logging
import os
import sys
import tempfile
from functools import cache
from pathlib import Path
from uuid import uuid4

from platformdirs import user_cache_path

PACKAGE = Path(__file__).parent
# Holds notebooks/, docs/ and data/: the repository in a clone, and a copy of them in a wheel.
PROJECT = PACKAGE / "bundled" if (PACKAGE / "bundled").is_dir() else PACKAGE.parent
STAGE_VARIABLE = "SCPLIB_STAGE"  # set by `run_all.py` for each notebook, and not by users


def path_setting(variable: str) -> Path | None:
    """The path in an environment variable, if it is set."""
    value = os.environ.get(variable)
    return Path(value).expanduser() if value else None


def cache_folder() -> Path:
    """The home of downloads, compiled kernels and the default trial store."""
    return path_setting("SCPLIB_CACHE") or user_cache_path("scplib", appauthor=False)


def stage_folder() -> Path | None:
    """Where `run_all.py` executes this notebook, or None outside such a run.

    It lies in the scratch space that all processes of that run share.
    """
    return path_setting(STAGE_VARIABLE)


def scratch_folder() -> Path:
    """It lasts as long as the run, or else as long as this process."""
    stage = stage_folder()
    return stage.parent if stage else Path(_process_scratch().name)


def ascii_temporary_folder() -> str | None:
    """For HiGHS and joblib, which fail if the usual one has a name like Zoë in it. Else None."""
    if (usual := tempfile.gettempdir()).isascii():
        return None
    if sys.platform == "win32":
        short = ctypes.create_unicode_buffer(1024)
        ctypes.windll.kernel32.GetShortPathNameW(usual, short, len(short))
        has_short_name = short.value and short.value.isascii()  # a disk may keep none
        return short.value if has_short_name else os.environ["PROGRAMDATA"]
    return "/tmp"


def writable(path: Path) -> Path:
    """The same path, unless it lies in a cache that is read-only. Then it is one in scratch."""
    home = cache_folder()
    if not path.is_relative_to(home) or _can_write_in(home):
        return path
    return scratch_folder() / "cache" / path.relative_to(home)


@cache
def _can_write_in(folder: Path) -> bool:
    try:
        write_whole(folder / f".trial-{uuid4().hex}", b"").unlink()
    except OSError as error:
        logging.getLogger("scplib").warning(
            f"scplib cannot write in {folder} ({error.strerror}), so it keeps nothing between "
            "runs. To save time, set SCPLIB_CACHE to another folder."
        )
        return False
    return True


@cache
def _process_scratch() -> tempfile.TemporaryDirectory[str]:
    return tempfile.TemporaryDirectory(prefix="scplib-", ignore_cleanup_errors=True)


def write_whole(path: Path, content: str | bytes) -> Path:
    """Replace a file in one step, so that a failure or a reader meets the earlier one whole."""
    content = content.encode() if isinstance(content, str) else content
    if path.exists() and not path.is_file():  # such as a pipe, which must not be replaced
        path.write_bytes(content)
        return path
    path = path.resolve()
    path.parent.mkdir(parents=True, exist_ok=True)
    partial = path.with_name(f".{path.name}.{uuid4().hex}")
    try:
        partial.write_bytes(content)
        return partial.replace(path)
    except OSError as error:
        raise OSError(error.errno, error.strerror, str(path)) from None
    finally:
        partial.unlink(missing_ok=True)
