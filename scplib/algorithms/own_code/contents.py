"""All that a function or another value consists of, as one digest.

It follows what a pickle for a worker would hold: code, closures, the globals that the code names,
and the state of objects. A pickle's own bytes would not do. They differ from one session to the
next, since they hold file names, line numbers and random tags.
"""

import dis
import random
import sys
from collections import deque
from collections.abc import Iterable
from dataclasses import dataclass, field
from enum import Enum
from functools import lru_cache
from hashlib import sha256
from importlib import import_module
from itertools import accumulate
from types import CellType, CodeType, FunctionType, ModuleType
from typing import Any
from uuid import uuid4

import cloudpickle
import numpy as np
from numba.core.dispatcher import Dispatcher

from scplib.algorithms.own_code.ownership import is_readers, library_name, would_be_readers
from scplib.compiler.loaded_code import release_of
from scplib.problem.instance import Instance

# Behind `random.random` and `np.random.rand`. Each run seeds them, so their state is no part of it.
SHARED_GENERATORS = [(random, "_inst"), (np.random.mtrand, "_rand")]

_ATOMS = {type(None), type(...), bool, int, float, complex, str, bytes, range}
_BOOKKEEPING = {
    "__annotations__",
    "__builtins__",
    "__cached__",
    "__dict__",
    "__doc__",
    "__file__",
    "__firstlineno__",
    "__loader__",
    "__module__",
    "__path__",
    "__slotnames__",
    "__spec__",
    "__warningregistry__",
    "__weakref__",
    "_abc_impl",
}
_REACH_ANYWHERE = {"eval", "exec", "globals", "__import__", "import_module"}

_Description = tuple[object, Iterable[Any]]  # what a value is by itself, and its parts


@dataclass
class Contents:
    digest: str = ""  # it equals no other if the contents are not complete
    is_complete: bool = True  # not if a part hides its state, as a lock or a solver's handle does
    compiled: list[Dispatcher] = field(default_factory=list)  # the reader's numba functions
    classes: list[type] = field(default_factory=list)  # the reader's
    imported: dict[str, ModuleType] = field(default_factory=dict)  # the reader's, by a function


def contents_of(root: Any) -> Contents:
    contents, digest, waiting = Contents(), sha256(), deque([root])
    seen: dict[int, tuple[int, Any]] = {}  # it holds each value, so that no id is used again
    while waiting:
        value = waiting.popleft()
        if id(value) in seen:
            digest.update(f"again {seen[id(value)][0]};".encode())
            continue
        if type(value) not in _ATOMS and type(value) is not tuple:
            seen[id(value)] = len(seen), value
        try:
            label, parts = _described(value, contents)
            listed = list(parts)
            digest.update(f"{type(value).__name__} {label!a} {len(listed)};".encode())
            waiting += listed
        except Exception:  # any object may refuse, and in any way
            contents.is_complete = False
    contents.digest = digest.hexdigest()[:32] if contents.is_complete else uuid4().hex
    return contents


@lru_cache(maxsize=1024)
def globals_named_in(code: CodeType) -> list[str]:
    steps = (step for part in _with_inner(code) for step in dis.get_instructions(part))
    return sorted({step.argval for step in steps if step.opname in ("LOAD_GLOBAL", "LOAD_NAME")})


def _described(value: Any, contents: Contents) -> _Description:
    kind = type(value)
    if kind in _ATOMS:
        return value, []
    if kind in (list, tuple):
        return (value, []) if set(map(type, value)) <= _ATOMS else ("", value)
    if kind in (set, frozenset):
        return "", [sorted(value, key=repr)]
    if kind is dict:
        return "", [list(value), list(value.values())]
    if kind is np.ndarray and not value.dtype.hasobject:
        return (value.dtype, value.shape, sha256(value.tobytes()).hexdigest()), []
    if kind is Instance:
        return (value.fingerprint, value.name), [value.row_names, value.column_names]
    if any(value is getattr(*place) for place in SHARED_GENERATORS):
        return "shared", []
    return _described_code(value, contents) or _described_object(value)


def _described_code(value: Any, contents: Contents) -> _Description | None:
    if isinstance(value, ModuleType):
        if is_readers(value):
            return value.__name__, [_members(value)]
        return _with_release(value.__name__), []
    if callable(value) and (name := library_name(value)):
        return _with_release(name), []
    if isinstance(value, FunctionType):
        return _described_function(value, contents)
    if isinstance(value, Dispatcher):
        contents.compiled.append(value)
        return (value.targetoptions, value.locals), [value.py_func]
    if isinstance(value, type):
        contents.classes.append(value)
        return value.__name__, [type(value), value.__bases__, _members(value)]
    if isinstance(value, CodeType):
        arguments = value.co_argcount, value.co_posonlyargcount, value.co_kwonlyargcount
        names = value.co_names, value.co_varnames, value.co_freevars, value.co_cellvars
        steps = value.co_code, value.co_exceptiontable, value.co_flags
        return (arguments, names, steps), value.co_consts
    return None


def _described_function(function: FunctionType, contents: Contents) -> _Description:
    code, home = function.__code__, function.__globals__
    used = {name: home[name] for name in globals_named_in(code) if name in home}
    if any(_REACH_ANYWHERE.intersection(part.co_names) for part in _with_inner(code)):
        contents.is_complete = False
    libraries, modules = [], dict[str, ModuleType]()
    for name in _imports_in(code, home.get("__package__") or ""):
        if would_be_readers(name):
            modules |= _with_packages(name)
        else:
            libraries.append(_with_release(name))
    contents.imported |= modules
    defaults = function.__defaults__, function.__kwdefaults__
    return libraries, [code, defaults, vars(function), function.__closure__, used, modules]


def _described_object(value: Any) -> _Description:
    if isinstance(value, CellType):
        return "", [] if value == CellType() else [value.cell_contents]
    if isinstance(value, Enum):
        return value.name, [type(value), value.value]
    reducer = cloudpickle.Pickler.dispatch_table.get(type(value))
    reduced = reducer(value) if reducer else value.__reduce_ex__(4)
    if isinstance(reduced, str):  # it goes by its name, as a function in an `lru_cache` does
        return reduced, [getattr(value, "__module__", None), getattr(value, "__wrapped__", None)]
    items = [list(iterator or ()) for iterator in reduced[3:5]]
    return "", [*reduced[:3], *items]


def _members(owner: Any) -> dict[str, Any]:
    return {name: member for name, member in vars(owner).items() if name not in _BOOKKEEPING}


def _with_release(name: str) -> str:
    package = name.partition(".")[0]
    return name if package in sys.stdlib_module_names else f"{name}=={release_of(package)}"


def _with_inner(code: CodeType) -> list[CodeType]:
    parts = [code]
    for part in parts:
        parts += [inner for inner in part.co_consts if isinstance(inner, CodeType)]
    return parts


@lru_cache(maxsize=1024)
def _imports_in(code: CodeType, package: str) -> list[str]:
    """The names of the modules that it imports as it runs, and of what it takes from them."""
    names = []
    for part in _with_inner(code):
        steps = [step for step in dis.get_instructions(part) if step.opname != "EXTENDED_ARG"]
        for level, taken, step in zip(steps, steps[1:], steps[2:], strict=False):
            if step.opname == "IMPORT_NAME":
                base = package.rsplit(".", level.argval - 1)[0] if level.argval else ""
                origin = ".".join(filter(None, [base, step.argval]))
                names += [origin, *(f"{origin}.{name}" for name in taken.argval or ())]
    return names


def _with_packages(name: str) -> dict[str, ModuleType]:
    """A module and the packages around it, by name. The last part of `name` may be no module."""
    modules = {}
    for part in accumulate(name.split("."), lambda package, inner: f"{package}.{inner}"):
        try:
            modules[part] = import_module(part)
        except ModuleNotFoundError as error:
            if error.name != part:
                raise
    return modules
