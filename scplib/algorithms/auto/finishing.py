"""HiGHS on the columns that a better cover could hold, or on a core, where the bound is close."""

import math

import numpy as np

from scplib.algorithms.auto.incumbent import Incumbent
from scplib.algorithms.auto.lagrangian import Relaxation
from scplib.algorithms.highs import Proof, branch_and_bound
from scplib.problem.instance import matrix_of, with_columns

_FIRST_WORK, _PAUSE, _NODES, _LEAST_SECONDS = 100_000_000, 4, 200, 0.5
_USUAL_GAP, _NEAR_GAP, _MOST_TRUST = 0.005, 0.0075, 4
_USUAL_NONZEROS, _MOST_NONZEROS = 25_000, 300_000
_CORE_WIDTH = 3  # columns a row, where the affordable ones are too many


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
        is_near = self._is_timed and gap <= _NEAR_GAP
        # The closer the bound, the larger the instances that HiGHS can finish.
        trust = _USUAL_GAP / max(gap, _USUAL_GAP / (_MOST_TRUST if self._is_timed else 1))
        age = spent / _FIRST_WORK if self._is_timed else 1
        room = min(trust * _USUAL_NONZEROS * (age if is_near else math.sqrt(age)), _MOST_NONZEROS)
        # Any better cover lies among the affordable columns, so their optimum is the optimum.
        affordable = relaxation.affordable(best.ceiling)
        if self._size_of(affordable) <= room:
            proof = self._solve(affordable, trust)
            best.raise_bound(best.cost if proof.is_optimal else proof.bound)
        elif is_near:
            core = affordable & relaxation.promising(_CORE_WIDTH)
            if self._size_of(core) <= room:
                self._solve(core, trust)

    def _size_of(self, mask: np.ndarray) -> int:
        return np.diff(matrix_of(self._best.instance).by_column.starts)[mask].sum()

    def _solve(self, mask: np.ndarray, trust: float) -> Proof:
        best, search = self._best, self._best.search
        self._due = _PAUSE * best.budget.spent if self._is_timed else math.inf
        seconds = max(np.clip(trust, 0.5, 1) * search.seconds, trust * _LEAST_SECONDS)
        columns = np.union1d(np.flatnonzero(mask), best.cover)
        return branch_and_bound(
            with_columns(best.instance, columns),
            np.searchsorted(columns, best.cover),
            search,
            lambda cover, _: best.accept(columns[cover]),
            nodes=None if self._is_timed else _NODES,
            seconds=float(seconds) if self._is_timed else math.inf,
        )
