"""The cover that the default method is working on."""

import math

import numpy as np

from scplib.algorithms.auto.budget import SLICE_WORK, Budget
from scplib.algorithms.auto.weighting import Weighting, cover_of, search_below
from scplib.algorithms.greedy import Parameters as GreedyParameters
from scplib.algorithms.greedy import run as run_greedy
from scplib.algorithms.search import Search, just_below
from scplib.problem.instance import matrix_of
from scplib.problem.parts import Part

_PATIENCE, _LEAST_PATIENCE = 2, 0.5  # times the work up to the last gain, and the usual budget
_WORK_A_CHECKED_COLUMN = 300


class Incumbent:
    """The best `cover` of the reduced `instance` since the last restart. One that costs the same
    replaces it, which lets the search drift across plateaus."""

    def __init__(self, root: Part, search: Search, budget: Budget) -> None:
        self.instance, self.search, self.budget, self._root = root.instance, search, budget, root
        self._improved_at = 0
        self._start_from(search if root.instance is search.instance else self._greedy("lowest"))

    def restart_if_stuck(self) -> bool:
        climb, budget = self._improved_at - self._started_at, self.budget
        patience = max(_PATIENCE * climb, _LEAST_PATIENCE * budget.usual)
        is_stuck = budget.spent - self._improved_at > patience and budget.admits(self.instance)
        if is_stuck:
            self._start_from(self._greedy("random"))
        return is_stuck

    def _greedy(self, ties: str) -> Search:
        parameters = GreedyParameters(ties=ties, seed=int(self.search.rng.integers(2**31)))
        search = Search(self.instance, parameters)
        run_greedy(self.instance, parameters, search)
        return search

    def _start_from(self, greedy: Search) -> None:
        self.cover, self.cost, self._started_at = greedy.best_columns, math.inf, self.budget.spent
        self.accept(self.cover)

    @property
    def ceiling(self) -> float:
        """The most that a better cover can cost."""
        return just_below(self.instance, self.cost)

    def accept(self, cover: np.ndarray) -> None:
        cost = self.instance.cost_of(cover)
        if cost < self.cost:
            self.search.offer(self._root.restore(cover), self.budget.spent)
            self._improved_at = self.budget.spent
        if cost <= self.cost:
            self.cover, self.cost = cover, cost

    def raise_bound(self, bound: float) -> None:
        """`bound` is for the reduced instance."""
        if self.instance.costs.dtype.kind == "i":
            bound = math.ceil(bound)
        included_cost = self.search.instance.cost_of(self._root.included)
        self.search.raise_bound(included_cost + bound)

    def search_core(
        self, core: Part, state: Weighting, work: float, ceiling: float, bound: float = 0.0
    ) -> None:
        """Accept a cover of the core that costs from `bound` to `ceiling`, then look below it."""
        matrix, totals, budget = matrix_of(core.instance), state.totals, self.budget
        first, last = budget.spent, budget.up_to(work)
        # Checking a large cover takes longer than improving it, so some wait and are overtaken.
        waiting, due = None, first
        while ceiling >= bound and budget.spent < last and not budget.is_over:
            pause = min(budget.spent + SLICE_WORK, last if waiting is None else min(due, last))
            found = search_below(matrix, state, float(ceiling), self.search.rng, pause - first)
            budget.spent = first + int(totals.work)
            if found:
                waiting, ceiling = cover_of(state).copy(), just_below(self.instance, totals.cost)
                if ceiling >= totals.cost:  # the running cost has drifted to zero or below
                    break
            if waiting is not None and budget.spent >= due:
                self.accept(core.restore(waiting))
                waiting, due = None, budget.spent + _WORK_A_CHECKED_COLUMN * len(self.cover)
        if waiting is not None:
            self.accept(core.restore(waiting))
