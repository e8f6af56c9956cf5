"""The first-improvement local search of Finger, Stützle and Lourenço (2002), Figure 1."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from scplib.algorithms.moves.draws import draw_distinct
from scplib.algorithms.moves.incremental_cover import (
    accept,
    accepted_columns,
    accepted_cover,
    cost_change,
    take_back,
    tenths_of_work,
)
from scplib.algorithms.parameters import ImprovingParameters, choice, column_set, count, flag
from scplib.algorithms.search import Search, Stats
from scplib.jit import kernel
from scplib.papers.finger2002.neighbourhood import (
    STARTS,
    TIES,
    Walker,
    begin,
    new_walker,
    rebuild_without,
)
from scplib.problem.instance import Instance, matrix_of, sorted_by_cost
from scplib.problem.matrix import Matrix


@dataclass(frozen=True, kw_only=True)
class Parameters(ImprovingParameters):
    """The search's parameters.

    starts: how many local optima to find.
    start: KH1, which the paper does not define: see `neighbourhood.make_start`. Or a cover.
    ties: which of equally good columns is added: a "random" one, or the "first" by cost.
    barred: whether the dropped column is kept from returning in the same move.
    record: whether to list every local optimum in `stats["optima"]`.
    record_starts: whether to list the cover that each began from in `stats["start_covers"]`.
    """

    starts: int | None = count(1, at_least=1, budget=True)
    start: Any = column_set(*STARTS)
    ties: str = choice(*TIES)
    barred: bool = flag(False)
    record: bool = flag(False)
    record_starts: bool = flag(False)


class Descent(NamedTuple):
    start: np.ndarray
    optimum: np.ndarray
    work: int  # of this descent and all before it
    choices: int  # likewise: how often a column was chosen by its ratio


def run(instance: Instance, parameters: Parameters, search: Search) -> Stats:
    stats: Stats = {"starts": 0, "work": 0, "choices": 0}
    if parameters.record:
        stats["optima"] = []
    if parameters.record_starts:
        stats["start_covers"] = []
    for descent in descents(instance, parameters, search):
        stats |= {"starts": stats["starts"] + 1, "work": descent.work, "choices": descent.choices}
        if parameters.record:
            stats["optima"].append(descent.optimum.tolist())
        if parameters.record_starts:
            stats["start_covers"].append(descent.start.tolist())
    return stats


def descents(instance: Instance, parameters: Parameters, search: Search) -> Iterator[Descent]:
    """Each is offered to the search. One that the clock cuts short is offered, not yielded."""
    ordered, order = sorted_by_cost(instance)
    matrix, walker = matrix_of(ordered), new_walker(ordered, parameters.ties)
    state, found, tries = walker.state, 0, 0
    while found != parameters.starts and not search.is_over:
        begin(matrix, walker, parameters.start, order, search.rng)
        start, failures = np.sort(order[accepted_cover(state)]), 0
        while failures < state.totals.accepted and search.seconds_left > 0:
            if not (steps := search.next_slice(tries)):
                break
            made, failures = descend(matrix, walker, parameters.barred, search.rng, failures, steps)
            tries += made
        found += 1
        columns = np.sort(order[accepted_cover(state)])
        if state.totals.cost < search.best_cost:
            search.offer(columns, found)
        if failures == state.totals.accepted:
            yield Descent(
                start, columns, int(tenths_of_work(state)) // 10, int(state.effort.choices)
            )


@kernel
def descend(
    matrix: Matrix,
    walker: Walker,
    barred: bool,
    rng: np.random.Generator,
    failures: int,
    steps: int,
) -> tuple[int, int]:
    """Returns the neighbours tried, and how many columns have failed since the last improvement."""
    state = walker.state
    for step in range(steps):
        if failures == state.totals.accepted:  # the paper's R is empty
            return step, failures
        column = draw_distinct(rng, accepted_columns(state), failures)
        rebuild_without(matrix, walker, column, barred, rng)
        if cost_change(matrix, state) < 0:
            accept(matrix, state)
            failures = 0
        else:
            take_back(matrix, state)
            failures += 1
    return steps, failures
