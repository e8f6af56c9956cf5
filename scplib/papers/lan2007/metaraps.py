"""Meta-RaPS for set covering, by Lan, DePuy and Whitehouse (2007).

Each iteration builds a cover with a randomised greedy rule. If that cover is promising, a search
removes some of its columns and rebuilds it, many times over.
"""

import math
from typing import Any

import numpy as np

from scplib.algorithms.search import Search, Stats
from scplib.jit import scalars
from scplib.papers.lan2007.construct_and_improve import (
    Neighbourhood,
    construct,
    empty_solution,
    search_neighbours,
    start_from,
)
from scplib.papers.lan2007.preprocessing import reduced
from scplib.papers.lan2007.priority import RULES, as_greedy, new_ranking, set_costs
from scplib.papers.lan2007.settings import Parameters, resolved
from scplib.problem.instance import Instance, matrix_of, places_in, with_columns
from scplib.problem.parts import whole

WARM_UP = [{"iterations": 1, "neighbours": 1, "core": True}]


class _Problem:
    """Some columns of an instance, with the arrays that the kernels need to search among them."""

    def __init__(self, instance: Instance, columns: np.ndarray, settings: Any, effort: Any) -> None:
        part = instance if len(columns) == instance.n_columns else with_columns(instance, columns)
        self.columns, self.matrix, self.solution = columns, matrix_of(part), empty_solution(part)
        self.rules = list(RULES.values())[: settings.rules]
        self.ranking = new_ranking(
            self.matrix.costs,
            part.n_rows,
            self.rules,
            settings.priority,
            settings.restriction,
            effort,
        )

    @property
    def cover(self) -> np.ndarray:
        """X, as columns of the whole instance."""
        return self.columns[self.solution.columns[: self.solution.totals.columns]]

    def move_to(self, cover: np.ndarray) -> None:
        start_from(self.matrix, self.solution, np.searchsorted(self.columns, cover))

    def rank_by(self, costs: np.ndarray) -> None:
        set_costs(self.ranking, self.rules, costs[self.columns])


def run(instance: Instance, parameters: Parameters, search: Search) -> Stats:
    """Figure 4."""
    settings = resolved(parameters, instance)
    if settings.preprocess:
        reduction = reduced(instance, settings.domination, spared=search.start)
    else:
        reduction = whole(instance)
    stats: Stats = {"iterations": 0, "neighbours": 0, "columns_left": len(reduction.columns)}
    stats |= {"work": 0, "work_to_best": 0}
    if settings.core:
        stats["core_sizes"] = []
    rest, included_cost = reduction.instance, instance.cost_of(reduction.included)
    if rest.n_rows == 0:
        search.offer(reduction.included, 0)
        return stats
    effort, new_first = scalars(steps=0), settings.removal == "new_first"
    neighbourhood = Neighbourhood(settings.magnitude, settings.accept_equal, new_first)
    full = core = _Problem(rest, np.arange(rest.n_columns), settings, effort)
    penalties, best_constructed = np.zeros(rest.n_columns), math.inf

    def offer(problem: _Problem) -> None:
        if included_cost + problem.solution.totals.cost < search.best_cost:
            search.offer(reduction.restore(problem.cover), stats["iterations"])
            stats["work_to_best"] = int(effort.steps)

    def improve(problem: _Problem) -> None:
        ranking = as_greedy(problem.ranking) if settings.rebuild == "greedy" else problem.ranking
        state = problem.matrix, problem.solution, ranking, search.rng
        constructed, cost = problem.cover, problem.solution.totals.cost
        last = stats["neighbours"] + settings.neighbours
        stays = settings.search_around == "constructed"
        while steps := search.next_slice(stats["neighbours"], last):
            # With a margin for rounding, since `offer` makes the exact comparison.
            record = math.inf if stays else search.best_cost * (1 + 1e-12) - included_cost
            stats["neighbours"] += search_neighbours(*state, neighbourhood, steps, record)
            offer(problem)
            if stays and problem.solution.totals.cost < cost:
                problem.move_to(constructed)

    if search.start is not None:
        full.move_to(places_in(reduction.columns, search.start))
        improve(full)
    while stats["iterations"] != settings.iterations and not search.is_over:
        stats["iterations"] += 1
        construct(full.matrix, full.solution, full.ranking, search.rng)
        offer(full)
        if settings.core:
            listed = np.flatnonzero(full.solution.in_core)
            stats["core_sizes"].append(len(listed))
            if len(listed) != len(core.columns):
                core = _Problem(rest, listed, settings, effort)
            core.move_to(full.cover)
        if settings.penalty and core is not full:
            core.rank_by(_penalised_costs(rest, penalties, settings))

        cost = included_cost + full.solution.totals.cost
        best_constructed = min(best_constructed, cost)
        if 100 * cost <= (100 + settings.improvement) * best_constructed:
            improve(core)

        if settings.penalty:
            penalties[_worst_columns(rest, core.cover, penalties, settings)] += 1
            full.rank_by(_penalised_costs(rest, penalties, settings))
    return stats | {"work": int(effort.steps)}


def _worst_columns(
    instance: Instance, cover: np.ndarray, penalties: np.ndarray, settings: Parameters
) -> np.ndarray:
    """Section 3.3.2. The utility divides by u_j, so a column without a penalty is the worst."""
    counts = settings.penalty_offset + penalties[cover]
    if not counts.all():
        return cover[counts == 0]
    starts = matrix_of(instance).by_column.starts
    utility = instance.costs[cover] / (counts * (starts[cover + 1] - starts[cover]))
    return cover[utility >= utility.max() * (1 - settings.penalty_share / 100)]


def _penalised_costs(instance: Instance, penalties: np.ndarray, settings: Parameters) -> np.ndarray:
    return instance.costs * (1 + settings.penalty_strength * (1 - np.exp(-penalties)))
