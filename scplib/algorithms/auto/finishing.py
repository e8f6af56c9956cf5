"""HiGHS on the columns that a better cover could hold, where the bound leaves few of them."""

import math

import numpy as np

from scplib.algorithms.auto.incumbent import Incumbent
from scplib.algorithms.auto.lagrangian import Relaxation
from scplib.algorithms.highs import branch_and_bound
from scplib.problem.instance import matrix_of, with_columns

_FIRST_WORK, _FIRST_NONZEROS, _FIRST_NODES = 100_000_000, 25_000, 200
_GAP = 0.015
_LEAST_SECONDS, _PAUSE = 0.5, 4


class Finisher:
    """Without a time limit there is one attempt, of a few nodes. With one, each attempt may take
    half as long as the run so far, and the next waits until the work has grown fourfold."""

    def __init__(self, best: Incumbent, relaxation: Relaxation) -> None:
        self._best, self._relaxation = best, relaxation
        self._due: float = _FIRST_WORK

    def attempt(self) -> None:
        best, relaxation = self._best, self._relaxation
        instance, search, spent = best.instance, best.search, best.budget.spent
        is_close = relaxation.bound >= (1 - _GAP) * best.cost
        if spent < self._due or not is_close or not best.budget.admits(instance):
            return
        is_timed = math.isfinite(search.seconds_left)
        # Any better cover lies among the affordable columns, so their optimum is the optimum.
        mask = relaxation.affordable(best.ceiling)
        mask[best.cover] = True
        size = np.diff(matrix_of(instance).by_column.starts)[mask].sum()
        if size > _FIRST_NONZEROS * (math.sqrt(spent / _FIRST_WORK) if is_timed else 1):
            return
        columns = np.flatnonzero(mask)
        proof = branch_and_bound(
            with_columns(instance, columns),
            np.searchsorted(columns, best.cover),
            search,
            lambda cover, _: best.accept(columns[cover]),
            nodes=None if is_timed else _FIRST_NODES,
            seconds=max(search.seconds / 2, _LEAST_SECONDS) if is_timed else math.inf,
        )
        best.raise_bound(best.cost if proof.is_optimal else proof.bound)
        self._due = _PAUSE * spent if is_timed else math.inf
