"""How kernels are compiled and cached.

Kernels allocate nothing: Python hands them named tuples of arrays. That lets them run without
numba's reference counting, which would otherwise cost more than a small helper's own work.
"""

import hashlib
import re
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.extending import register_jitable

from scplib.paths import PACKAGE, cache_folder

Function = TypeVar("Function", bound=Callable[..., Any])

_CONFIG: Any = numba.config
_OPTIONS: dict[str, Any] = {"_nrt": False, "error_model": "numpy"}
_IMPORT = re.compile(r"^\s*from (scplib\.[\w.]+) import", re.MULTILINE)


def kernel(function: Function) -> Function:
    """Compile a function that Python calls, and keep the machine code on disk."""
    # numba notices edits to the function's own file only, so the folder is named after the rest.
    sources = [*source_texts(function.__module__), str(_CONFIG.BOUNDSCHECK)]
    digest = hashlib.sha256("".join(sources).encode()).hexdigest()[:16]
    users_folder = _CONFIG.CACHE_DIR
    _CONFIG.CACHE_DIR = str(Path(users_folder or cache_folder()) / "kernels" / digest)
    try:
        return cast(Function, numba.njit(nogil=True, cache=True, **_OPTIONS)(function))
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


def source_texts(module: str) -> list[str]:
    """The source of a scplib module and of every scplib module that it imports, at any depth."""
    modules = [module]
    for name in modules:
        modules += [found for found in _imports(name) if found not in modules]
    return [_source(name) for name in sorted(modules)]


@cache
def _imports(module: str) -> list[str]:
    return sorted(set(_IMPORT.findall(_source(module))))


@cache
def _source(module: str) -> str:
    path = PACKAGE.parent.joinpath(*module.split("."))
    file = path / "__init__.py" if path.is_dir() else path.with_suffix(".py")
    return file.read_text(encoding="utf-8")
