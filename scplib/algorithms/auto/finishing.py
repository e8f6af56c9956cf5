"""HiGHS on the columns that a better cover could hold, where the bound leaves few of them."""

import math

import numpy as np

from scplib.algorithms.auto.incumbent import Incumbent
from scplib.algorithms.auto.lagrangian import Relaxation
from scplib.algorithms.highs import Proof, branch_and_bound
from scplib.problem.instance import matrix_of, with_columns

_FIRST_WORK, _PAUSE, _NODES, _LEAST_SECONDS = 100_000_000, 4, 200, 0.5
_USUAL_GAP, _FAIR_GAP, _MOST_TRUST = 0.005, 0.015, 4
_USUAL_NONZEROS, _MOST_NONZEROS = 25_000, 300_000


class Finisher:
    """Without a time limit there is one attempt, of a few nodes. With one, an attempt may take as
    long as the run so far, and the next waits until the work has grown fourfold."""

    def __init__(self, best: Incumbent, relaxation: Relaxation) -> None:
        self._best, self._relaxation = best, relaxation
        self._is_timed = math.isfinite(best.search.seconds_left)
        self._due: float = _FIRST_WORK

    def attempt(self) -> None:
        best, relaxation, spent = self._best, self._relaxation, self._best.budget.spent
        if spent < self._due or not best.budget.admits(best.instance):
            return
        gap = 1 - relaxation.bound / best.cost if best.cost else 0.0
        # The closer the bound, the larger the instances that HiGHS can finish.
        trust = _USUAL_GAP / max(gap, _USUAL_GAP / _MOST_TRUST)
        if self._is_timed:
            growth = (spent / _FIRST_WORK) ** (1 if gap <= _FAIR_GAP else 0.5)
            room = min(trust * growth * _USUAL_NONZEROS, _MOST_NONZEROS)
        else:  # nothing but the size keeps it brief
            room = min(trust, 1) ** 2 * _USUAL_NONZEROS
        seconds = max(
            (1 if gap <= _FAIR_GAP else 0.5) * best.search.seconds, trust * _LEAST_SECONDS
        )
        # Any better cover lies among the affordable columns, so their optimum is the optimum.
        affordable = relaxation.affordable(best.ceiling)
        if self._size_of(affordable) <= room:
            proof = self._solve(affordable, seconds)
            best.raise_bound(best.cost if proof.is_optimal else proof.bound)

    def _size_of(self, mask: np.ndarray) -> int:
        return np.diff(matrix_of(self._best.instance).by_column.starts)[mask].sum()

    def _solve(self, mask: np.ndarray, seconds: float) -> Proof:
        best, search = self._best, self._best.search
        self._due = _PAUSE * best.budget.spent if self._is_timed else math.inf
        columns = np.union1d(np.flatnonzero(mask), best.cover)
        return branch_and_bound(
            with_columns(best.instance, columns),
            np.searchsorted(columns, best.cover),
            search,
            lambda cover, _: best.accept(columns[cover]),
            nodes=None if self._is_timed else _NODES,
            seconds=seconds if self._is_timed else math.inf,
            is_lean=True,
        )
