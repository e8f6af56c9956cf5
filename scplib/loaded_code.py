"""The code that this process runs, which after an edit is not the code in the files.

Compiled kernels and finished trials are kept under a digest of the code that made them. So scplib's
modules are imported through a loader that remembers each one's text, and digests come from that.
"""

import ast
import hashlib
import re
import sys
import zlib
from collections.abc import Iterator, Sequence
from functools import cache
from importlib import metadata
from importlib.machinery import ModuleSpec, PathFinder, SourceFileLoader
from pathlib import Path
from typing import Any

SOLVER_PACKAGES = ("highspy", "ortools", "pycft")  # their releases count as code

_ROOT = Path(__file__).parents[1]
_OWN_IMPORT = re.compile(rb"^\s*from (scplib\.[\w.]+) import", re.MULTILINE)
_ANY_IMPORT = re.compile(rb"^\s*(?:from|import) (\w+)", re.MULTILINE)

# It runs every method, so its code counts too. Its imports do not, or a new paper would be an edit.
_CALLER = "scplib.algorithms.solve"

_loaded: dict[str, bytes] = {}
_reloaded: set[str] = set()  # with other code, while their importers may still hold the old


class _RememberingLoader(SourceFileLoader):
    def get_code(self, fullname: str) -> Any:
        text = Path(self.path).read_bytes()
        if _loaded.get(fullname, text) != text and _meaning(_loaded[fullname]) != _meaning(text):
            _reloaded.add(fullname)
        _loaded[fullname] = self._text = text
        source_digest.cache_clear()
        solver_packages.cache_clear()
        for package in _solvers_imported_by(text):
            release_of(package)  # now, since pip may replace it while Python is open
        try:
            return super().get_code(fullname)
        finally:
            del self._text

    def get_data(self, path: str) -> bytes:
        is_loading = path == self.path and hasattr(self, "_text")
        return self._text if is_loading else super().get_data(path)

    def path_stats(self, path: str) -> dict[str, int]:
        # A .pyc file goes by whole seconds and size, and so would miss a quick edit.
        return {"mtime": zlib.crc32(self._text), "size": len(self._text)}


class _Finder(PathFinder):
    @classmethod
    def find_spec(
        cls, fullname: str, path: Sequence[str] | None = None, target: Any = None
    ) -> ModuleSpec | None:
        spec = super().find_spec(fullname, path, target) if fullname.startswith("scplib.") else None
        if spec and isinstance(spec.loader, SourceFileLoader):
            spec.loader = _RememberingLoader(fullname, spec.loader.path)
        return spec


def source_texts(module: str) -> list[bytes]:
    """The source of a scplib module and of every scplib module that it imports, at any depth."""
    return [_text_of(name) for name in _with_imports(module)]


@cache
def source_digest(module: str) -> str:
    """A digest of a method's code. Comments, layout and Python's version do not count."""
    code = "".join(_meaning(_text_of(name)) for name in _modules_of(module))
    return hashlib.sha256(code.encode()).hexdigest()[:16]


@cache
def solver_packages(module: str) -> list[str]:
    """Other people's solvers that a module calls, at any depth."""
    return sorted({name for text in source_texts(module) for name in _solvers_imported_by(text)})


@cache
def release_of(package: str) -> str:
    try:
        return metadata.version(package)
    except metadata.PackageNotFoundError:
        return "absent"


def changed_files(module: str) -> list[str]:
    """The files of a method's code that have been edited since this process loaded them."""
    return [
        _file_of(name).relative_to(_ROOT).as_posix()
        for name in _modules_of(module)
        if name in _reloaded or not _is_as_loaded(name)
    ]


def was_reloaded(module: str) -> bool:
    """Whether the process may hold a mixture of old and new code, which no digest describes."""
    return not _reloaded.isdisjoint(_with_imports(module))


def _is_as_loaded(module: str) -> bool:
    try:
        then, now = _text_of(module), _file_of(module).read_bytes()
        return then == now or _meaning(then) == _meaning(now)
    except (OSError, SyntaxError):  # in the midst of an edit
        return False


def _modules_of(method_module: str) -> list[str]:
    return [*_with_imports(method_module), _CALLER]


def _with_imports(module: str) -> list[str]:
    modules = [module]
    for name in modules:
        modules += _imported_by(_text_of(name)).difference(modules)
    return sorted(modules)


@cache
def _imported_by(text: bytes) -> set[str]:
    return {name.decode() for name in _OWN_IMPORT.findall(text)} - {__name__, _CALLER}


def _solvers_imported_by(text: bytes) -> list[str]:
    return [
        name for name in map(bytes.decode, _ANY_IMPORT.findall(text)) if name in SOLVER_PACKAGES
    ]


def _text_of(module: str) -> bytes:
    return _loaded[module] if module in _loaded else _file_of(module).read_bytes()


def _file_of(module: str) -> Path:
    path = _ROOT.joinpath(*module.split("."))
    return path / "__init__.py" if path.is_dir() else path.with_suffix(".py")


@cache
def _meaning(text: bytes) -> str:
    return " ".join(_words(ast.parse(text)))


def _words(node: Any) -> Iterator[str]:
    """Like `ast.dump`, without docstrings and the empty fields that differ between Pythons."""
    if isinstance(node, list):
        for item in node:
            yield from _words(item)
    elif not isinstance(node, ast.AST):
        yield ascii(node)
    elif not (isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant)):
        yield f"{type(node).__name__}("
        for field, value in ast.iter_fields(node):
            if value is not None and value != []:
                yield f"{field}="
                yield from _words(value)
        yield ")"


sys.meta_path.insert(0, _Finder)
