"""Where scplib keeps things."""

import os
from pathlib import Path
from uuid import uuid4

from platformdirs import user_cache_path

PACKAGE = Path(__file__).parent
# Holds notebooks/ and data/: the repository in a clone, a copy of both in a wheel.
PROJECT = PACKAGE / "bundled" if (PACKAGE / "bundled").is_dir() else PACKAGE.parent


def path_setting(variable: str) -> Path | None:
    """The path in an environment variable, if it is set."""
    value = os.environ.get(variable)
    return Path(value).expanduser() if value else None


def cache_folder() -> Path:
    """The home of downloads, compiled kernels and the default trial store."""
    return path_setting("SCPLIB_CACHE") or user_cache_path("scplib", appauthor=False)


def run_folder() -> Path | None:
    """Scratch space that all processes of one `run_all.py` share, or None outside such a run."""
    return path_setting("SCPLIB_RUN_FOLDER")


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
