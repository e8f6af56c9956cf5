"""Making an instance smaller without losing its optimum: column domination and inclusion."""

from typing import NamedTuple

import numpy as np

from scplib.jit import inline, kernel
from scplib.problem.instance import Instance, from_row_lists, matrix_of, with_columns
from scplib.problem.matrix import Matrix, columns_of, frozen_lists, rows_of, selected

_CANDIDATES_A_ROW = 10


class Reduction(NamedTuple):
    instance: Instance | None  # what is left to solve; None if `included` covers every row
    columns: np.ndarray  # the original index of each of its columns
    included: np.ndarray  # original columns that every cover of the rest needs

    def restore(self, columns: np.ndarray) -> np.ndarray:
        """A cover of the original instance, from a cover of the reduced one."""
        return np.concatenate([self.included, self.columns[columns]])


def unreduced(instance: Instance) -> Reduction:
    return Reduction(instance, np.arange(instance.n_columns), np.empty(0, np.int64))


def reduced(instance: Instance) -> Reduction:
    """Delete dominated columns, then include each column that is left alone in some row.

    The remaining rows and columns keep their order.
    """
    kept = np.flatnonzero(~dominated_columns(instance))
    rest = with_columns(instance, kept)
    starts, entries = by_row = matrix_of(rest).by_row
    included = np.unique(entries[starts[:-1][np.diff(starts) == 1]])
    open_rows = selected(by_row, np.flatnonzero(rest.cover_counts(included) == 0))
    if not len(open_rows.entries):
        return Reduction(None, kept[:0], kept[included])
    is_useful = np.bincount(open_rows.entries, minlength=len(kept)) > 0
    renumbered = frozen_lists(open_rows.starts, (np.cumsum(is_useful) - 1)[open_rows.entries])
    smaller = from_row_lists(renumbered, matrix_of(rest).costs[is_useful], instance.name)
    return Reduction(smaller, kept[is_useful], kept[included])


def dominated_columns(instance: Instance) -> np.ndarray:
    """A mask of columns whose rows other columns cover for less, so that no optimal cover has one.

    Deciding that exactly is itself a set covering problem, so a greedy cover is tried instead.
    """
    order = np.argsort(instance.costs, kind="stable")
    in_order, mask = np.zeros((2, instance.n_columns), np.bool_)
    _mark_dominated(
        matrix_of(with_columns(instance, order)), np.full(instance.n_rows, -1), in_order
    )
    mask[order] = in_order
    return mask


@kernel
def _mark_dominated(matrix: Matrix, waiting_for: np.ndarray, dominated: np.ndarray) -> None:
    """Columns are sorted by cost. A row is `waiting_for` a column until a cheaper one has it."""
    for column in range(len(matrix.costs)):
        for row in rows_of(matrix, column):
            waiting_for[row] = column
        spent, price = 0.0, matrix.costs[column]
        for row in rows_of(matrix, column):
            if waiting_for[row] == column and spent < price:
                substitute = _best_substitute(matrix, waiting_for, column, row)
                spent += matrix.costs[substitute]
                for covered in rows_of(matrix, substitute):
                    waiting_for[covered] = -1
        dominated[column] = spent < price


@inline
def _best_substitute(matrix: Matrix, waiting_for: np.ndarray, column: int, row: int) -> int:
    """Of the row's cheapest columns, the best buy for the waiting rows; failing that, `column`."""
    best, best_rows = column, 0
    for candidate in columns_of(matrix, row)[:_CANDIDATES_A_ROW]:
        if matrix.costs[candidate] >= matrix.costs[column]:
            break
        rows = 0
        for other in rows_of(matrix, candidate):
            rows += waiting_for[other] == column
        if matrix.costs[candidate] * best_rows < matrix.costs[best] * rows:
            best, best_rows = candidate, rows
    return best
