"""The default method: the best that scplib has, so its covers may improve between releases.

A Lagrangian relaxation gives a lower bound and picks cores of promising columns. Row-weighting
local search runs on one core after another. Where the bound is close and rules out most columns,
HiGHS finishes the job.
"""

import math

import numpy as np

from scplib.algorithms.auto.lagrangian import Relaxation
from scplib.algorithms.auto.weighting import Weighting, cover_of, new_weighting, search_below
from scplib.algorithms.exact import Parameters as ExactParameters
from scplib.algorithms.exact import run as run_exact
from scplib.algorithms.greedy import Parameters as GreedyParameters
from scplib.algorithms.greedy import run as run_greedy
from scplib.algorithms.parameters import CommonParameters
from scplib.algorithms.search import Search, Stats
from scplib.problem.instance import Instance, matrix_of, with_columns

Parameters = CommonParameters

# Work is counted, in units of about a nanosecond, so that a run without a time limit repeats.
_DEFAULT_WORK = 1_000_000_000
_LEAST_WORK_A_NONZERO, _MOST_WORK_A_NONZERO = 500, 1_000_000
_FIRST_EPISODE, _EPISODE_GROWTH = 10_000_000, 1.1

_STEPS_A_CORE, _MOST_FIRST_CORES, _CONVERGED = 50, 100, 0.002
_CORE_WIDTHS = (5, 8, 12, 6, 10, 18)  # columns a row, in turn
_MEAN_WEIGHT = 10  # row weights start in proportion to the prices
_NARROW = 10  # columns a row, up to which a unicost instance is searched whole

_EXACT_AFTER_WORK, _EXACT_GAP, _EXACT_NONZEROS, _EXACT_NODES = 100_000_000, 0.015, 25_000, 200


def run(instance: Instance, parameters: Parameters, search: Search) -> Stats:
    run_greedy(instance, GreedyParameters(), search)
    search.lower_bound = 0
    solver = _Solver(instance, parameters, search)
    solver.converge()
    episode, tried_exact = 0, False
    while not solver.is_done:
        solver.search_a_core(episode)
        episode += 1
        if not tried_exact and not solver.is_done and solver.suits_exact():
            solver.solve_exactly()
            tried_exact = True
    return {"optimal": solver.is_optimal, "steps": solver.steps}


class _Solver:
    def __init__(self, instance: Instance, parameters: Parameters, search: Search) -> None:
        self.instance, self.parameters, self.search = instance, parameters, search
        self.is_whole, size = instance.costs.dtype.kind == "i", instance.n_nonzeros
        budget = min(max(_DEFAULT_WORK, _LEAST_WORK_A_NONZERO * size), _MOST_WORK_A_NONZERO * size)
        self.budget = budget if parameters.time_limit is None else math.inf
        self.relaxation = Relaxation(instance)
        self.steps = self.search_work = 0
        self.whole_search: Weighting | None = None

    @property
    def ceiling(self) -> float:
        """The most that a better cover can cost."""
        return self.just_below(self.search.best_cost)

    @property
    def is_optimal(self) -> bool:
        bound = self.search.lower_bound or 0
        return bound > self.ceiling or bound == self.search.best_cost

    @property
    def is_done(self) -> bool:
        is_spent = self.search_work + self.relaxation.work >= self.budget
        return self.is_optimal or is_spent or self.search.is_over

    def just_below(self, cost: float) -> float:
        return float(cost - 1 if self.is_whole else cost * (1 - 1e-9))

    def converge(self) -> None:
        """Price core after core, until that changes the bound little."""
        for _ in range(_MOST_FIRST_CORES):
            if self.is_done:
                return
            before, core_bound = self.relaxation.bound, self.raise_bound(_STEPS_A_CORE)
            if core_bound - min(before, self.relaxation.bound) < _CONVERGED * core_bound:
                return

    def raise_bound(self, steps: int) -> float:
        core_bound = self.relaxation.improve(self.search.best_cost, steps)
        bound = math.ceil(self.relaxation.bound) if self.is_whole else self.relaxation.bound
        self.search.lower_bound = max(self.search.lower_bound or 0, bound)
        return core_bound

    def search_a_core(self, episode: int) -> None:
        first = max(_FIRST_EPISODE, 20 * self.instance.n_nonzeros)
        work = int(
            min(first * _EPISODE_GROWTH ** min(episode, 100), self.budget - self.search_work)
        )
        instance, best = self.instance, self.search.best_columns
        if np.ptp(instance.costs) == 0 and instance.n_columns <= _NARROW * instance.n_rows:
            # Prices say little here, and the weights that the search has learnt are worth keeping.
            if self.whole_search is None:
                self.whole_search = new_weighting(
                    instance, np.ones(instance.n_rows), best, len(best)
                )
            self.run_search(instance, np.arange(instance.n_columns), self.whole_search, work)
            return

        relaxation = self.relaxation
        if episode:
            self.raise_bound(2 * _STEPS_A_CORE)
        mask = relaxation.promising(_CORE_WIDTHS[episode % len(_CORE_WIDTHS)])
        mask = mask & relaxation.affordable(self.ceiling) | relaxation.promising(1)
        start = best if episode % 2 else np.flatnonzero(relaxation.usage > 0.5)
        mask[start] = True
        columns = np.flatnonzero(mask)
        core, mean_price = with_columns(instance, columns), relaxation.prices.mean() or 1.0
        weights = 1 + np.round(_MEAN_WEIGHT * relaxation.prices / mean_price)
        state = new_weighting(core, weights, np.searchsorted(columns, start), len(best))
        self.run_search(core, columns, state, work)

    def run_search(self, core: Instance, columns: np.ndarray, state: Weighting, work: int) -> None:
        totals, search, ceiling = state.totals, self.search, self.ceiling
        last = self.search_work + work
        while not self.is_optimal and (amount := search.next_slice(self.search_work, last)):
            step, before = int(totals.step), int(totals.work)
            found = search_below(matrix_of(core), state, ceiling, search.rng, before + amount)
            self.steps += int(totals.step) - step
            self.search_work += int(totals.work) - before
            if found:
                search.offer(columns[cover_of(state)], self.steps)
                # The kernel's running cost may have drifted, and it must not find this cover again.
                ceiling = min(self.ceiling, self.just_below(totals.cost))
                if ceiling >= totals.cost:
                    return

    def suits_exact(self) -> bool:
        sizes = np.diff(matrix_of(self.instance).by_column.starts)
        return (
            self.search_work >= _EXACT_AFTER_WORK
            and self.relaxation.bound >= (1 - _EXACT_GAP) * self.search.best_cost
            and sizes[self.relaxation.affordable(self.ceiling)].sum() <= _EXACT_NONZEROS
        )

    def solve_exactly(self) -> None:
        """Any better cover lies among the affordable columns, so their optimum is the optimum."""
        search, limit = self.search, self.parameters.time_limit
        mask = self.relaxation.affordable(self.ceiling)
        mask[search.best_columns] = True
        columns = np.flatnonzero(mask)
        settings = ExactParameters(
            start=tuple(np.searchsorted(columns, search.best_columns)),
            nodes=_EXACT_NODES,
            target=self.parameters.target,
            time_limit=None if limit is None else max(limit - search.seconds, 0),
        )
        core = with_columns(self.instance, columns)
        inner = Search(core, settings)
        stats = run_exact(core, settings, inner)
        search.offer(columns[inner.best_columns], self.steps)
        if stats["optimal"]:
            search.lower_bound = search.best_cost
