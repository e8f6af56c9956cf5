"""Row-weighting local search, after Gao and others' RWLS and Luo and others' NuSC.

The search stays just below the best cost, so some rows are uncovered. Each step covers a random one
of them, drops the columns that are missed least, and makes the rows still uncovered weigh more.
With unit costs a step is one swap.
"""

from typing import Any, NamedTuple

import numpy as np

from scplib.algorithms.draws import below
from scplib.jit import inline, kernel, scalars
from scplib.problem.instance import Instance, matrix_of
from scplib.problem.matrix import INDEX, Matrix, columns_of, rows_of

_ONE_COLUMN = 1 << 32
_ROWS_A_MEMBER = 8  # a cover of more than this times a column's rows is kept as a heap


class Weighting(NamedTuple):
    is_heap: bool  # whether `members` is a heap with the least missed on top, or is scanned
    weight: np.ndarray  # by row
    signature: np.ndarray  # by row: the sum of _ONE_COLUMN + j over its chosen columns j
    uncovered: np.ndarray  # the first `totals.uncovered` are the uncovered rows
    row_slot: np.ndarray  # by uncovered row: its place there
    stake: np.ndarray  # by column: the weight that flipping it would cover or uncover
    per_cost: np.ndarray  # by column: 1 / cost
    flipped_at: np.ndarray  # by column: the step
    may_enter: np.ndarray  # by column: whether a row of it has changed since it left
    members: np.ndarray  # the first `totals.columns` are the chosen columns
    slot: np.ndarray  # by chosen column: its place there
    totals: Any  # those, the `cost`, the `step` and the `work`


def new_weighting(
    instance: Instance, weights: np.ndarray, start: np.ndarray, size: int
) -> Weighting:
    """`size` is about the number of columns in a cover."""
    matrix, n_rows, n_columns = matrix_of(instance), instance.n_rows, instance.n_columns
    floor = 1e-9 * matrix.costs[matrix.costs > 0].min(initial=1.0)
    state = Weighting(
        is_heap=size > _ROWS_A_MEMBER * instance.n_nonzeros / n_columns,
        weight=weights.astype(np.int64),
        signature=np.zeros(n_rows, np.int64),
        uncovered=np.arange(n_rows, dtype=INDEX),
        row_slot=np.arange(n_rows, dtype=INDEX),
        stake=np.zeros(n_columns, np.int64),
        per_cost=1 / np.maximum(matrix.costs, max(floor, 1e-250)),
        flipped_at=np.zeros(n_columns, np.int64),
        may_enter=np.ones(n_columns, np.bool_),
        members=np.empty(n_columns, INDEX),
        slot=np.empty(n_columns, INDEX),
        totals=scalars(uncovered=n_rows, columns=0, cost=0.0, step=0, work=0),
    )
    _start_from(matrix, state, start.astype(np.int64))
    return state


def cover_of(state: Weighting) -> np.ndarray:
    return state.members[: state.totals.columns]


@kernel
def search_below(
    matrix: Matrix, state: Weighting, ceiling: float, rng: np.random.Generator, work_limit: int
) -> bool:
    """Look for a cover that costs at most `ceiling`. Returns whether `state` now holds one."""
    totals = state.totals
    while totals.cost > ceiling and totals.columns:
        _drop(matrix, state, _least_missed(state, -1))
    while totals.uncovered:
        if totals.work >= work_limit:
            return False
        totals.step += 1
        added = _best_to_add(matrix, state, state.uncovered[below(rng, totals.uncovered)])
        _add(matrix, state, added)
        while totals.cost > ceiling and totals.columns:
            _drop(matrix, state, _least_missed(state, added))
        for row in state.uncovered[: totals.uncovered]:
            state.weight[row] += 1
            for column in columns_of(matrix, row):
                state.stake[column] += 1
            totals.work += 4 + len(columns_of(matrix, row))
    while state.stake[_least_missed(state, -1)] == 0:
        _drop(matrix, state, _least_missed(state, -1))
    return True


@kernel
def _start_from(matrix: Matrix, state: Weighting, start: np.ndarray) -> None:
    for column in range(len(matrix.costs)):
        for row in rows_of(matrix, column):
            state.stake[column] += state.weight[row]
    for column in start:
        _add(matrix, state, column)


@inline
def _best_to_add(matrix: Matrix, state: Weighting, row: int) -> int:
    """The most weight for its cost; among equals, the one left alone longest."""
    best, best_merit = np.int64(columns_of(matrix, row)[0]), -1.0
    for column in columns_of(matrix, row):
        merit = state.stake[column] * state.per_cost[column] * state.may_enter[column]
        if merit >= best_merit and (
            merit > best_merit or state.flipped_at[column] < state.flipped_at[best]
        ):
            best, best_merit = column, merit
    state.totals.work += 60 + 3 * len(columns_of(matrix, row))
    return int(best)


@inline
def _least_missed(state: Weighting, spared: int) -> int:
    """The member with the least weight for its cost, other than `spared` unless it is alone."""
    candidates = min(state.totals.columns, 3) if state.is_heap else state.totals.columns
    best, best_loss = np.int64(state.members[0]), np.inf
    for column in state.members[:candidates]:
        loss = state.stake[column] * state.per_cost[column]
        if (
            loss <= best_loss
            and column != spared
            and (loss < best_loss or state.flipped_at[column] < state.flipped_at[best])
        ):
            best, best_loss = column, loss
    state.totals.work += 60 + 2 * candidates
    return int(best)


@inline
def _is_missed_less(state: Weighting, column: int, other: int) -> bool:
    loss = state.stake[column] * state.per_cost[column]
    other_loss = state.stake[other] * state.per_cost[other]
    is_older = state.flipped_at[column] < state.flipped_at[other]
    return (loss < other_loss) | ((loss == other_loss) & is_older)


@inline
def _settle(state: Weighting, column: int) -> None:
    """Move a member up or down the heap to its place."""
    if not state.is_heap:
        return
    members, count, place = state.members, state.totals.columns, np.int64(state.slot[column])
    while place and _is_missed_less(state, column, members[(place - 1) // 2]):
        members[place] = members[(place - 1) // 2]
        state.slot[members[place]], place = place, (place - 1) // 2
    while 2 * place + 1 < count:
        left, right = 2 * place + 1, min(2 * place + 2, count - 1)
        child = right if _is_missed_less(state, members[right], members[left]) else left
        if not _is_missed_less(state, members[child], column):
            break
        members[place] = members[child]
        state.slot[members[place]], place = place, child
    members[place], state.slot[column] = column, place
    state.totals.work += 25


@inline
def _add(matrix: Matrix, state: Weighting, column: int) -> None:
    totals, stake = state.totals, state.stake[column]
    for row in rows_of(matrix, column):
        before = state.signature[row]
        state.signature[row] += _ONE_COLUMN + column
        if before == 0:
            totals.uncovered -= 1
            last = state.uncovered[totals.uncovered]
            state.uncovered[state.row_slot[row]], state.row_slot[last] = last, state.row_slot[row]
            _restake_row(matrix, state, row, -state.weight[row])
        elif before < 2 * _ONE_COLUMN:
            state.stake[before - _ONE_COLUMN] -= state.weight[row]
            _settle(state, before - _ONE_COLUMN)
    state.stake[column], state.flipped_at[column] = stake, totals.step
    state.members[totals.columns], state.slot[column] = column, totals.columns
    totals.columns += 1
    _settle(state, column)
    totals.cost += matrix.costs[column]
    totals.work += 8 * len(rows_of(matrix, column))


@inline
def _drop(matrix: Matrix, state: Weighting, column: int) -> None:
    totals, stake = state.totals, state.stake[column]
    totals.columns -= 1
    last = state.members[totals.columns]
    state.members[state.slot[column]], state.slot[last] = last, state.slot[column]
    if last != column:
        _settle(state, last)
    for row in rows_of(matrix, column):
        state.signature[row] -= _ONE_COLUMN + column
        after = state.signature[row]
        if after == 0:
            state.uncovered[totals.uncovered], state.row_slot[row] = row, totals.uncovered
            totals.uncovered += 1
            _restake_row(matrix, state, row, state.weight[row])
        elif after < 2 * _ONE_COLUMN:
            state.stake[after - _ONE_COLUMN] += state.weight[row]
            _settle(state, after - _ONE_COLUMN)
    state.stake[column], state.flipped_at[column] = stake, totals.step
    state.may_enter[column] = False
    totals.cost -= matrix.costs[column]
    totals.work += 8 * len(rows_of(matrix, column))


@inline
def _restake_row(matrix: Matrix, state: Weighting, row: int, change: int) -> None:
    for column in columns_of(matrix, row):
        state.stake[column] += change
        state.may_enter[column] = True
    state.totals.work += 20 + 2 * len(columns_of(matrix, row))
