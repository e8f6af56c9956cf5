"""A reader's mutation schedule, which the kernel gets as a table. It is no part of the paper."""

import inspect
import math
from collections.abc import Callable
from typing import Any

import numba
import numpy as np

from scplib.algorithms.own_code.calling import Function, name_of
from scplib.algorithms.own_code.conditions import bring_up_to_date
from scplib.algorithms.own_code.contents import contents_of
from scplib.algorithms.own_method import failure
from scplib.algorithms.search import Search
from scplib.errors import InputError

# Of a fixed length, so that a schedule which draws random numbers repeats whatever the slices.
TABLE_LENGTH = 4096

Tabulator = Callable[[np.ndarray, int], None]

_tabulators: dict[str, Tabulator] = {}  # by the digest of a schedule with all that it reads


class OwnSchedule:
    """`table[t % TABLE_LENGTH]` is the number of flips after t children, for t below `end`."""

    def __init__(self, function: Function, search: Search, children: int | None) -> None:
        self._function, self._search = function, search
        self._last = math.inf if children is None else children
        self.table, self.end, before = np.zeros(TABLE_LENGTH), 0, search.clocks
        self._tabulate = _tabulator(function)
        search.set_clock(before)  # compiling does not count

    def reach(self, born: int) -> None:
        if born < self.end or born >= self._last:
            return
        self.end = int(min(born + TABLE_LENGTH, self._last))
        flips = self.table[: self.end - born]
        try:
            self._tabulate(flips, born)
        except Exception as error:
            raise failure(self._function, self._search, error) from None
        if not (is_valid := (flips >= 0) & np.isfinite(flips)).all():
            place = int(is_valid.argmin())
            cause = f"it gave {flips[place]:g} for t = {born + place}, and not a number of flips"
            raise failure(self._function, self._search, cause)


def _tabulator(function: Function) -> Tabulator:
    """Compiled if numba can do that. Python would slow a run on a small instance by a third."""
    try:
        inspect.signature(function).bind(0)
    except TypeError:
        raise InputError(
            f"The schedule {name_of(function)} must be a function of one number: the children made."
        ) from None
    contents = contents_of(function)
    if contents.digest not in _tabulators:
        bring_up_to_date(contents)
        try:
            schedule = numba.njit(boundscheck=True)(getattr(function, "py_func", function))
            _tabulators[contents.digest] = numba.njit("void(f8[::1], i8)")(_filling(schedule))
        except Exception:  # numba's own errors have no common base class
            return _filling(function)
    return _tabulators[contents.digest]


def _filling(schedule: Any) -> Tabulator:
    def fill(flips: np.ndarray, first: int) -> None:
        for place in range(len(flips)):
            flips[place] = schedule(first + place)

    return fill
