"""How kernels are compiled and cached.

Kernels allocate nothing: Python hands them named tuples of arrays. That lets them run without
numba's reference counting, which would otherwise cost more than a small helper's own work.
"""

import hashlib
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.extending import register_jitable

from scplib.loaded_code import source_texts, was_reloaded
from scplib.paths import cache_folder

Function = TypeVar("Function", bound=Callable[..., Any])

_CONFIG: Any = numba.config
_OPTIONS: dict[str, Any] = {"_nrt": False, "error_model": "numpy"}


def kernel(function: Function) -> Function:
    """Compile a function that Python calls, and keep the machine code on disk."""
    # numba notices edits to the function's own file only, so the folder is named after the rest.
    sources = [*source_texts(function.__module__), str(_CONFIG.BOUNDSCHECK).encode()]
    digest = hashlib.sha256(b"".join(sources)).hexdigest()[:16]
    is_kept = not was_reloaded(function.__module__)
    users_folder = _CONFIG.CACHE_DIR
    _CONFIG.CACHE_DIR = str(Path(users_folder or cache_folder()) / "kernels" / digest)
    try:
        return cast(Function, numba.njit(nogil=True, cache=is_kept, **_OPTIONS)(function))
    finally:
        _CONFIG.CACHE_DIR = users_folder


def inline(function: Function) -> Function:
    """Mark a helper that is compiled into its callers. Called from Python, it runs as Python."""
    return cast(Function, register_jitable(forceinline=True, **_OPTIONS)(function))


def view(function: Function) -> Function:
    """Mark a helper that returns a slice. Without reference counts it must be pasted in whole."""
    return cast(Function, numba.njit(inline="always")(function))


def scalars(**values: float) -> Any:
    """Named numbers that a kernel can change in place, each of its first value's type."""
    fields: list[tuple[str, Any]] = [(name, type(value)) for name, value in values.items()]
    return np.array([tuple(values.values())], _record_type(tuple(fields)))[0]


@cache
def _record_type(fields: tuple[tuple[str, Any], ...]) -> np.dtype:
    return np.dtype((np.record, np.dtype(list(fields), align=True)))
