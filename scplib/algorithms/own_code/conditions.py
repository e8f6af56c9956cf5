"""The conditions under which a reader's code runs, so that a seed repeats and a clock is fair."""

import builtins
import random
from collections.abc import Iterator
from contextlib import contextmanager
from importlib import import_module
from threading import get_ident
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np
from numba.core import event
from numba.core.dispatcher import Dispatcher

from scplib.algorithms.own_code.contents import Contents, contents_of
from scplib.algorithms.search import Clocks, Search

_NUMBA: Any = import_module("numba._helperlib")  # which holds its generators

_compiled_from: WeakKeyDictionary[Dispatcher, str] = WeakKeyDictionary()
_pauses: list["_Pause"] = []


@contextmanager
def seeded(seed: int) -> Iterator[None]:
    """Seed `random` and `np.random`, and numba's own two. They end as they were before."""
    pointers = _NUMBA.rnd_get_py_state_ptr(), _NUMBA.rnd_get_np_state_ptr()
    numbas = [_NUMBA.rnd_get_state(pointer) for pointer in pointers]
    pythons, numpys = random.getstate(), np.random.get_state(legacy=False)  # noqa: NPY002
    short = (seed ^ seed >> 32) % 2**32  # they take no more bits
    random.seed(seed)
    np.random.seed(short)  # noqa: NPY002
    for pointer in pointers:
        _NUMBA.rnd_seed(pointer, short)
    try:
        yield
    finally:
        random.setstate(pythons)
        np.random.set_state(numpys)  # noqa: NPY002
        for pointer, state in zip(pointers, numbas, strict=True):
            _NUMBA.rnd_set_state(pointer, state)


def bring_up_to_date(contents: Contents) -> None:
    """numba freezes the globals and helpers that a function reads. Compile again if they changed.

    One that was compiled before we first saw it may have changed too, unless it comes from a cache.
    """
    parts = [(function, contents_of(function)) for function in contents.compiled]
    for function, present in sorted(parts, key=lambda part: len(part[1].compiled)):  # helpers first
        is_cached = function.stats.cache_path is not None
        if _compiled_from.get(function, present.digest if is_cached else "") != present.digest:
            function.recompile()
            # Under its old tag, a worker would take it for the one that it has compiled.
            vars(function).pop("_MemoMixin__uuid", None)
        _compiled_from[function] = present.digest


@contextmanager
def loading_off_the_clock(search: Search) -> Iterator[None]:
    """Compiling and importing happen once in a process, and would count against its first run."""
    pause, usual_import = _Pause(search), builtins.__import__

    def paused_import(*arguments: Any, **options: Any) -> Any:
        with loading():
            return usual_import(*arguments, **options)

    builtins.__import__ = paused_import
    _pauses.append(pause)
    try:
        with event.install_listener("numba:compiler_lock", pause):
            yield
    finally:
        _pauses.remove(pause)
        if builtins.__import__ is paused_import:  # or else another thread's run has wrapped it
            builtins.__import__ = usual_import


@contextmanager
def loading() -> Iterator[None]:
    """Stop the clocks of the reader's functions that are running in this thread."""
    for pause in (pauses := list(_pauses)):
        pause.on_start()
    try:
        yield
    finally:
        for pause in pauses:
            pause.on_end()


class _Pause(event.Listener):
    def __init__(self, search: Search) -> None:
        self._search, self._thread, self._depth, self._since = search, get_ident(), 0, Clocks()

    def on_start(self, _: Any = None) -> None:
        if get_ident() == self._thread:
            self._since = self._since if self._depth else self._search.clocks
            self._depth += 1

    def on_end(self, _: Any = None) -> None:
        if get_ident() == self._thread:
            self._depth -= 1
            if not self._depth:
                self._search.set_clock(self._since)
