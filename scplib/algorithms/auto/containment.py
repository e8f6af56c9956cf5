"""Reductions that keep an optimal cover, and take time in proportion to the nonzeros.

A column goes if another has all its rows for no more. A row goes if all the columns of another row
cover it too. A column that is alone in a row is included.
"""

import numpy as np

from scplib.jit import inline, kernel
from scplib.problem.instance import matrix_of
from scplib.problem.matrix import Lists, Matrix, entries_of
from scplib.problem.parts import Part, essential_columns, remainder

_MOST_CANDIDATES = 40  # containment is rare in dense instances, and slow to look for
# The share of rows or columns left, above which a new instance is not worth building. With unequal
# costs the prices sort out dominated columns anyway.
_HARDLY_FEWER_UNICOST, _HARDLY_FEWER = 0.995, 0.7


def simplified(part: Part, always: bool = False) -> Part:
    """One round of the reductions. Unless `always`, `part` itself if they gain little."""
    instance = part.instance
    if np.diff(matrix_of(instance).by_row.starts).min() > _MOST_CANDIDATES:
        return part
    allowed, needed = np.ones(instance.n_columns, np.bool_), np.ones(instance.n_rows, np.bool_)
    _strike_columns(matrix_of(instance), allowed)
    _strike_rows(matrix_of(instance), needed)
    included = essential_columns(instance)
    hardly_fewer = _HARDLY_FEWER if np.ptp(instance.costs) else _HARDLY_FEWER_UNICOST
    if not always and min(allowed.mean(), needed.mean()) > hardly_fewer and not len(included):
        return part
    return remainder(part, included, allowed=allowed, needed=needed)


@kernel
def _strike_columns(matrix: Matrix, allowed: np.ndarray) -> None:
    for column in range(len(allowed)):
        rows = entries_of(matrix.by_column, column)
        if 0 < len(rows) <= _MOST_CANDIDATES:
            rivals = entries_of(matrix.by_row, _rarest(rows, matrix.by_row))
            for rival in rivals[: len(rivals) if len(rivals) <= _MOST_CANDIDATES else 0]:
                is_able = rival != column and matrix.costs[rival] <= matrix.costs[column]
                if is_able and allowed[rival] and _lie_in(rows, matrix.by_column, rival):
                    allowed[column] = False
                    break


@kernel
def _strike_rows(matrix: Matrix, needed: np.ndarray) -> None:
    for row in range(len(needed)):
        columns = entries_of(matrix.by_row, row)
        if needed[row] and len(columns) <= _MOST_CANDIDATES:
            others = entries_of(matrix.by_column, _rarest(columns, matrix.by_column))
            for other in others[: len(others) if len(others) <= _MOST_CANDIDATES else 0]:
                if other != row and needed[other] and _lie_in(columns, matrix.by_row, other):
                    needed[other] = False


@inline
def _rarest(items: np.ndarray, holders: Lists) -> int:
    rarest = items[0]
    for item in items:
        if len(entries_of(holders, item)) < len(entries_of(holders, rarest)):
            rarest = item
    return rarest


@inline
def _lie_in(items: np.ndarray, lists: Lists, index: int) -> bool:
    """Both `items` and the list ascend."""
    if len(entries_of(lists, index)) < len(items):
        return False
    found = 0
    for entry in entries_of(lists, index):
        if found == len(items) or entry > items[found]:
            break
        found += entry == items[found]
    return found == len(items)
