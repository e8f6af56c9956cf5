"""Branch and bound for small components. It has no tolerances, so its proofs hold for any costs.

The component is a range of rows and a range of columns. Each node either takes a column or bans it,
and its bound comes from prices that leave no column underpaid.
"""

from typing import Any, NamedTuple

import numpy as np

from scplib.algorithms.search import Search, Stats
from scplib.jit import for_a_moment, inline, kernel, scalars
from scplib.problem.instance import Instance, matrix_of
from scplib.problem.matrix import Matrix, columns_of, rows_of

_OPEN, _TAKEN, _BANNED = range(3)
_SURE = 1 - 1e-13  # of a bound, whatever its rounding
SMALL_NONZEROS, WORK_TO_CONFIRM = 2000, 10_000_000  # that work cannot be interrupted
_WORK_IN_PYTHON, _SHORTCUT_WORK = 30_000, 1_000_000


class Tree(NamedTuple):
    is_best: np.ndarray  # by column: whether the best cover so far has it
    status: np.ndarray  # by column
    slack: np.ndarray  # by column: its cost less its rows' prices
    unpriced: np.ndarray  # by column: how many of its uncovered rows have no price yet
    cover_count: np.ndarray  # by row
    path: np.ndarray  # by depth: the column that was taken or banned
    paid: np.ndarray  # by depth: the cost of the columns taken above it
    totals: Any  # the `depth`, the `best` cost, the `work`, and the least `gain` that is possible


def new_tree(instance: Instance, cover: np.ndarray) -> Tree:
    n_columns, is_whole = instance.n_columns, instance.costs.dtype.kind == "i"
    tree = Tree(
        is_best=np.zeros(n_columns, np.bool_),
        status=np.zeros(n_columns, np.int8),
        slack=np.zeros(n_columns),
        unpriced=np.zeros(n_columns, np.int32),
        cover_count=np.zeros(instance.n_rows, np.int32),
        path=np.zeros(n_columns + 1, np.int64),
        paid=np.zeros(n_columns + 1),
        totals=scalars(depth=0, best=0.0, work=0, gain=float(is_whole)),
    )
    tree.is_best[cover] = True
    return tree


def solve_exactly(
    instance: Instance, tree: Tree, spans: np.ndarray, most_work: int, is_brief: bool = False
) -> np.ndarray:
    """Improve `tree.is_best` in each component, and say which of them are now proven.

    Each span has a component's first row, its end, its first column and its end.
    """
    is_proven, solve_each = np.zeros(len(spans), np.bool_), for_a_moment(_solve_each, is_brief)
    solve_each(matrix_of(instance), tree, np.ascontiguousarray(spans), most_work, is_proven)
    return is_proven


def solved(
    instance: Instance, start: np.ndarray, most_work: int, is_brief: bool = False
) -> tuple[np.ndarray, bool, int]:
    """The best cover of a whole instance, whether it is proven, and the work."""
    tree, span = new_tree(instance, start), [0, instance.n_rows, 0, instance.n_columns]
    (is_proven,) = solve_exactly(instance, tree, np.array([span]), most_work, is_brief)
    return np.flatnonzero(tree.is_best), bool(is_proven), int(tree.totals.work)


def shortcut(instance: Instance, search: Search) -> Stats | None:
    """Solve a small instance with one kernel or none. None if that does not prove the optimum."""
    starts, columns = matrix_of(instance).by_row
    for is_brief in (True, False) if len(columns) <= SMALL_NONZEROS else ():
        before = search.clocks
        solved(instance, columns[starts[:-1]], 0, is_brief)  # loads the kernel, off the clock
        search.set_clock(before)
        work = _WORK_IN_PYTHON if is_brief else _SHORTCUT_WORK
        cover, is_proven, work = solved(instance, columns[starts[:-1]], work, is_brief)
        if is_proven:
            for free in cover[instance.costs[cover] == 0]:
                cover = rest if instance.is_cover(rest := cover[cover != free]) else cover
            search.offer(cover, work)
            search.raise_bound(search.best_cost)
            return {"optimal": True, "work": work}
    return None


@kernel
def _solve_each(
    matrix: Matrix, tree: Tree, spans: np.ndarray, most_work: int, is_proven: np.ndarray
) -> None:
    totals = tree.totals
    for index in range(len(spans)):
        span = spans[index, 0], spans[index, 1], spans[index, 2], spans[index, 3]
        totals.depth, totals.best, last = 0, 0.0, totals.work + most_work
        for member in range(span[2], span[3]):
            totals.best += tree.is_best[member] * matrix.costs[member]
        while not is_proven[index] and totals.work < last:
            column = _visit(matrix, tree, span)
            if column >= 0:
                tree.path[totals.depth] = column
                tree.paid[totals.depth + 1] = tree.paid[totals.depth] + matrix.costs[column]
                totals.depth += 1
                _set_status(matrix, tree, column, _TAKEN)
            else:
                is_proven[index] = not _backtrack(matrix, tree)


@inline
def _visit(matrix: Matrix, tree: Tree, span: tuple[int, ...]) -> int:
    """Returns the column to branch on, or -1 if no better cover lies below this node."""
    totals, bound = tree.totals, tree.paid[tree.totals.depth]
    if bound >= totals.best:
        return -1
    for column in range(span[2], span[3]):
        tree.slack[column], tree.unpriced[column] = matrix.costs[column], 0
    tightest, fewest = -1, len(tree.status) + 1
    for row in range(span[0], span[1]):
        if not tree.cover_count[row]:
            choices = 0
            for column in columns_of(matrix, row):
                choices += tree.status[column] == _OPEN
                tree.unpriced[column] += 1
            totals.work += 20 + 10 * len(columns_of(matrix, row))
            if choices < fewest:
                tightest, fewest = row, choices
    totals.work += 2 * (span[3] - span[2] + span[1] - span[0])
    if tightest < 0:
        totals.best = bound
        for column in range(span[2], span[3]):
            tree.is_best[column] = tree.status[column] == _TAKEN
    if tightest < 0 or fewest == 0:
        return -1
    best_buy = _best_buy(matrix, tree, tightest)
    for is_sharing in (True, False):
        for row in range(span[0], span[1]):
            if not tree.cover_count[row]:
                bound += _raise_price(matrix, tree, row, is_sharing)
    return -1 if _SURE * bound > totals.best - totals.gain else best_buy


@inline
def _raise_price(matrix: Matrix, tree: Tree, row: int, is_sharing: bool) -> float:
    """By as much as its columns have left, or by its even share of that."""
    price = np.inf
    for column in columns_of(matrix, row):
        if tree.status[column] == _OPEN:
            price = min(price, tree.slack[column] / (tree.unpriced[column] if is_sharing else 1))
    for column in columns_of(matrix, row):
        tree.slack[column] -= price
        tree.unpriced[column] -= 1
    return price


@inline
def _best_buy(matrix: Matrix, tree: Tree, row: int) -> int:
    best, least = -1, np.inf
    for column in columns_of(matrix, row):
        if tree.status[column] == _OPEN and matrix.costs[column] / tree.unpriced[column] < least:
            best, least = column, matrix.costs[column] / tree.unpriced[column]
    return int(best)


@inline
def _backtrack(matrix: Matrix, tree: Tree) -> bool:
    """Ban the last column that was taken. Returns False if there is none."""
    totals = tree.totals
    while totals.depth and tree.status[tree.path[totals.depth - 1]] == _BANNED:
        totals.depth -= 1
        tree.status[tree.path[totals.depth]] = _OPEN
    if totals.depth:
        _set_status(matrix, tree, tree.path[totals.depth - 1], _BANNED)
        tree.paid[totals.depth] = tree.paid[totals.depth - 1]
    return totals.depth > 0


@inline
def _set_status(matrix: Matrix, tree: Tree, column: int, status: int) -> None:
    """From open to taken, or from taken to banned."""
    tree.status[column] = status
    for row in rows_of(matrix, column):
        tree.cover_count[row] += 1 if status == _TAKEN else -1
