"""Cutting an instance into independent pieces, the tiny ones of which are solved on the spot."""

from dataclasses import dataclass

import numpy as np

from scplib.algorithms.search import Search, proves
from scplib.papers.bilal2013.greedy import Parameters as GreedyParameters
from scplib.papers.bilal2013.greedy import run as run_greedy
from scplib.problem.instance import Instance, from_sorted_column_lists, matrix_of, places_in
from scplib.problem.matrix import INDEX, frozen_lists, selected
from scplib.solver.branch_and_bound import SMALL_NONZEROS, new_tree, solve_exactly
from scplib.solver.budget import Budget
from scplib.solver.components import components_of, undivided

_TINY = 64  # rows or columns, whichever are fewer
_WORK_A_TINY_ONE, _TINY_ONES_AT_ONCE = 1_000_000, 8
_MOST_PIECES = 200  # beyond that, small components are searched together
_PASSES_TO_DIVIDE = 20  # it takes up to 7, and should leave most of the time for the search


@dataclass(eq=False)
class Piece:
    instance: Instance
    columns: np.ndarray  # in the reduced instance
    cover: np.ndarray
    cost: float
    bound: float = 0

    @property
    def is_proved(self) -> bool:
        return proves(self.instance, self.bound, self.cost)


def pieces_of(
    instance: Instance, search: Search, budget: Budget, start: np.ndarray | None = None
) -> tuple[list[Piece], np.ndarray]:
    """The pieces that are left to search, and a cheapest cover of all the other rows."""
    if not instance.n_rows:
        return [], np.arange(0)
    has_time = budget.admits(instance, _PASSES_TO_DIVIDE)
    ordered, columns, spans = components_of(instance) if has_time else undivided(instance)
    cover = search.best_columns if ordered is search.instance else greedy_cover(ordered)
    if start is not None and instance.cost_of(start) < ordered.cost_of(cover):
        cover = places_in(columns, start)
    starts = matrix_of(ordered).by_row.starts
    sizes = starts[spans[:, 1]] - starts[spans[:, 0]]
    is_tiny = np.minimum(spans[:, 1] - spans[:, 0], spans[:, 3] - spans[:, 2]) <= _TINY
    is_solved = np.zeros(len(spans), np.bool_)
    if (tiny := np.flatnonzero(is_tiny & (sizes <= SMALL_NONZEROS))).size:
        tree = new_tree(ordered, cover)
        for some in np.array_split(tiny, 1 + len(tiny) // _TINY_ONES_AT_ONCE):
            if not search.is_over:
                is_solved[some] = solve_exactly(ordered, tree, spans[some], _WORK_A_TINY_ONE)
        cover = np.flatnonzero(tree.is_best)
        budget.spent += int(tree.totals.work)
    pieces, is_chosen = [], np.zeros(ordered.n_columns, np.bool_)
    is_chosen[cover] = True
    for group in _groups(np.flatnonzero(~is_solved), sizes):
        part, own = _cut_out(ordered, spans[group])
        first = np.flatnonzero(is_chosen[own])
        pieces.append(Piece(part, columns[own], first, part.cost_of(first)))
    return pieces, columns[cover[is_solved[np.searchsorted(spans[:, 3], cover, side="right")]]]


def greedy_cover(instance: Instance) -> np.ndarray:
    search = Search(instance, GreedyParameters())
    run_greedy(instance, GreedyParameters(), search)
    return search.best_columns


def _groups(components: np.ndarray, sizes: np.ndarray) -> list[np.ndarray]:
    ascending = components[np.argsort(sizes[components], kind="stable")]
    if len(ascending) <= _MOST_PIECES:
        return [np.array([component]) for component in ascending]
    shares = np.cumsum(sizes[ascending]) * _MOST_PIECES // (sizes[ascending].sum() + 1)
    return [np.sort(group) for group in np.split(ascending, 1 + np.flatnonzero(np.diff(shares)))]


def _cut_out(instance: Instance, spans: np.ndarray) -> tuple[Instance, np.ndarray]:
    """Some components as an instance of their own, and its columns."""
    costs, by_column, _ = matrix_of(instance)
    rows, columns = (np.concatenate([np.arange(*s) for s in spans[:, k : k + 2]]) for k in (0, 2))
    if len(rows) == instance.n_rows:
        return instance, columns
    starts, entries = selected(by_column, columns)
    new_row = np.empty(instance.n_rows, INDEX)
    new_row[rows] = np.arange(len(rows))
    own_lists = frozen_lists(starts, new_row[entries])
    return from_sorted_column_lists(own_lists, len(rows), costs[columns], instance.name), columns
