"""What is left of an instance once some columns are in the cover and others are ruled out."""

from typing import NamedTuple

import numpy as np

from scplib.jit import inline, kernel
from scplib.problem.instance import Instance, from_sorted_column_lists, matrix_of, with_columns
from scplib.problem.matrix import (
    INDEX,
    Lists,
    Matrix,
    columns_of,
    entries_of,
    frozen_lists,
    rows_of,
    selected,
)


class Part(NamedTuple):
    instance: Instance  # what is left to solve; it has no rows if `included` is a cover
    rows: np.ndarray  # the index of each of its rows in the whole, ascending
    columns: np.ndarray  # likewise
    included: np.ndarray  # columns of the whole, which see to the other rows

    def restore(self, columns: np.ndarray) -> np.ndarray:
        """A cover of the whole, from a cover of the part."""
        return np.concatenate([self.included, self.columns[columns]])


def whole(instance: Instance) -> Part:
    rows, columns = np.arange(instance.n_rows), np.arange(instance.n_columns)
    return Part(instance, rows, columns, columns[:0])


def restricted(part: Part, allowed: np.ndarray) -> Part:
    """With the columns of a mask only. They must cover every row."""
    columns = np.flatnonzero(allowed)
    return part._replace(
        instance=with_columns(part.instance, columns), columns=part.columns[columns]
    )


def remainder(
    part: Part,
    included: np.ndarray,
    *,
    allowed: np.ndarray | bool = True,
    needed: np.ndarray | bool = True,
    merge_twins: bool = False,
) -> Part:
    """The `needed` rows that `included` leaves open, and the `allowed` columns that cover one.

    Columns with the same open rows are twins. Merging keeps the cheapest of them.
    """
    instance, matrix = part.instance, matrix_of(part.instance)
    is_open = (instance.cover_counts(included) == 0) & needed
    rows, is_useful = np.flatnonzero(is_open), np.zeros(instance.n_columns, np.bool_)
    size = _mark_columns_of(matrix, rows, is_useful)
    columns = np.flatnonzero(is_useful & allowed)
    by_column = Lists(np.zeros(len(columns) + 1, np.int64), np.empty(size + 1, INDEX))
    _copy_open_rows(matrix, columns, np.where(is_open, np.cumsum(is_open) - 1, -1), by_column)
    by_column = frozen_lists(by_column.starts, by_column.entries[: by_column.starts[-1]])
    if merge_twins:
        table = np.full(2 << len(columns).bit_length(), -1, np.int32)
        _hash_cheapest_twins(by_column, matrix.costs[columns], table)
        kept = np.sort(table[table >= 0])
        by_column, columns = selected(by_column, kept), columns[kept]
    rest = from_sorted_column_lists(by_column, len(rows), matrix.costs[columns], instance.name)
    return Part(rest, part.rows[rows], part.columns[columns], part.restore(included))


def essential_columns(instance: Instance) -> np.ndarray:
    """The columns that are alone in some row."""
    starts, columns = matrix_of(instance).by_row
    return np.unique(columns[starts[:-1][np.diff(starts) == 1]]).astype(np.int64)


@kernel
def _mark_columns_of(matrix: Matrix, rows: np.ndarray, marks: np.ndarray) -> int:
    """Returns the number of nonzeros in the rows."""
    size = 0
    for row in rows:
        size += len(columns_of(matrix, row))
        for column in columns_of(matrix, row):
            marks[column] = True
    return size


@kernel
def _copy_open_rows(matrix: Matrix, columns: np.ndarray, new_row: np.ndarray, copy: Lists) -> None:
    end = 0
    for place, column in enumerate(columns):
        for row in rows_of(matrix, column):
            copy.entries[end] = new_row[row]  # a closed row is overwritten, which saves a branch
            end += new_row[row] >= 0
        copy.starts[place + 1] = end


@kernel
def _hash_cheapest_twins(by_column: Lists, costs: np.ndarray, table: np.ndarray) -> None:
    """`table` has a power of two of places, and is never more than half full."""
    for column in range(len(costs)):
        rows, code = entries_of(by_column, column), 0
        for row in rows:
            code = ((code + int(np.int64(row)) + 1) * 1_540_483_477) & 0x7FFFFFFF
            code ^= code >> 15
        place = code & (len(table) - 1)
        while table[place] >= 0 and not _are_equal(rows, entries_of(by_column, table[place])):
            place = (place + 1) & (len(table) - 1)
        if table[place] < 0 or costs[column] < costs[table[place]]:
            table[place] = column


@inline
def _are_equal(first: np.ndarray, second: np.ndarray) -> bool:
    same = 0
    while same < len(first) == len(second) and first[same] == second[same]:
        same += 1
    return same == len(first) == len(second)
