"""The code that this process runs, which after an edit is not the code in the files.

Compiled kernels and finished trials are kept under a digest of the code that made them. The digests
come from the files as they were at `import scplib`. Once a file has been written since then, nobody
knows which text Python holds, so whatever needs that file is neither looked up nor kept.
"""

import hashlib
import os
from collections.abc import Iterable
from contextlib import suppress
from functools import cache
from importlib import metadata
from importlib.util import cache_from_source
from typing import NamedTuple

from scplib.compiler.source_text import imports_of, meaning
from scplib.methods import METHODS
from scplib.paths import PACKAGE

SOLVER_PACKAGES = ("highspy", "ortools", "pycft")  # their releases count as code

# It runs every method, so its code counts too. Its imports do not, or a new paper would be an edit.
_CALLER = "scplib.algorithms.solve"
# These cannot change a result. Those of `problem` only turn a user's input into an instance, and a
# trial is kept under that instance's fingerprint.
_NO_PART_IN_RESULTS = {
    "scplib.errors",
    "scplib.methods",
    "scplib.paths",
    "scplib.terminal.progress",
    "scplib.compiler.kernel_cache",
    "scplib.compiler.loaded_code",
    "scplib.compiler.parallel_compiling",
    "scplib.problem.arguments",
    "scplib.problem.families",
    "scplib.problem.limits",
    "scplib.problem.vocabulary",
}


class _Source(NamedTuple):
    file: str
    package: str
    stamp: tuple[int, ...]
    text: bytes


def _stamp(file: str) -> tuple[int, ...]:
    try:
        status = os.stat(file)  # noqa: PTH116 (pathlib would double the time of each start)
    except OSError:
        return ()
    return max(status.st_mtime_ns, status.st_ctime_ns), status.st_mtime_ns, status.st_size


def _read_sources() -> dict[str, _Source]:
    sources = {}
    for folder, inner, names in os.walk(PACKAGE):
        inner[:] = [name for name in inner if name not in ("__pycache__", "bundled")]
        package = os.path.relpath(folder, PACKAGE.parent).replace(os.sep, ".")
        for stem in (name.removesuffix(".py") for name in names if name.endswith(".py")):
            file = f"{folder}{os.sep}{stem}.py"
            if stem.isidentifier() and (stamp := _stamp(file)):
                with open(file, "rb") as opened:  # noqa: PTH123
                    module = package if stem == "__init__" else f"{package}.{stem}"
                    sources[module] = _Source(file, package, stamp, opened.read())
    return sources


def _drop_older_bytecode(sources: Iterable[_Source]) -> None:
    """Python goes by whole seconds and size, and so would miss the second of two quick edits."""
    for source in sources:
        bytecode = cache_from_source(source.file)
        if () < _stamp(bytecode) < source.stamp:
            with suppress(OSError):
                os.remove(bytecode)  # noqa: PTH107


_SOURCES = _read_sources()
_drop_older_bytecode(_SOURCES.values())
MODULES = sorted(_SOURCES)


def changed_files(modules: Iterable[str]) -> list[str]:
    """Of these modules, the files that have been written since this process noted them."""
    sources = (_SOURCES[module] for module in modules)
    changed = (source.file for source in sources if _stamp(source.file) != source.stamp)
    return [os.path.relpath(file, PACKAGE.parent).replace(os.sep, "/") for file in changed]


@cache
def text_digest(*modules: str) -> str:
    """A digest of these modules, letter for letter but for their line ends."""
    text = b"".join(_SOURCES[module].text for module in modules).replace(b"\r\n", b"\n")
    return hashlib.sha256(text).hexdigest()[:16]


@cache
def source_digest(module: str) -> str:
    """A digest of what a method's code does, which is the same in every version of Python."""
    code = "".join(meaning(_SOURCES[name].text) for name in method_modules(module))
    return hashlib.sha256(code.encode()).hexdigest()[:16]


@cache
def solver_packages(module: str) -> list[str]:
    """Other people's solvers that a module calls, at any depth."""
    origins = (origin for own in with_imports(module) for origin, _ in _imports(own))
    return sorted({origin.partition(".")[0] for origin in origins}.intersection(SOLVER_PACKAGES))


@cache
def release_of(package: str) -> str:
    try:
        return metadata.version(package)
    except metadata.PackageNotFoundError:
        return "absent"


def method_modules(module: str) -> list[str]:
    """All the code that decides the results of the method in this module."""
    return [*with_imports(module), _CALLER]


@cache
def with_imports(module: str) -> list[str]:
    """A module of scplib and every one that it needs, at any depth."""
    modules = [module]
    for name in modules:
        modules += _needed_by(name).difference(modules)
    return sorted(modules)


@cache
def _needed_by(module: str) -> set[str]:
    """The modules of scplib that it imports. If it can call `solve`, also the methods it names."""
    needed = set()
    for origin, name in _imports(module):
        needed.add(f"{origin}.{name}" if f"{origin}.{name}" in _SOURCES else origin)
    if module != "scplib" and needed & {_CALLER, "scplib"}:
        quoted = _SOURCES[module].text.replace(b"'", b'"')
        needed.update(METHODS[name] for name in METHODS if f'"{name}"'.encode() in quoted)
    return needed.intersection(_SOURCES) - _NO_PART_IN_RESULTS - {_CALLER}


def _imports(module: str) -> list[tuple[str, str]]:
    return imports_of(_SOURCES[module].text, _SOURCES[module].package)
