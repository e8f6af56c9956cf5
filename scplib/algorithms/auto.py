"""The default method: the best that scplib has, so its covers may improve between releases.

The descent heuristic gives a first cover and the scale of the costs. Annealing then improves on it.
"""

import numpy as np

from scplib.algorithms.annealing import Parameters as AnnealingParameters
from scplib.algorithms.annealing import run_on as anneal
from scplib.algorithms.descent import Parameters as DescentParameters
from scplib.algorithms.descent import run as descend
from scplib.algorithms.parameters import CommonParameters
from scplib.algorithms.search import Search, Stats
from scplib.problem.instance import Instance, matrix_of

Parameters = CommonParameters

_REPLICATES = 4
_MOST_WORK = 250_000_000  # for each replicate: about a second in all
_WORK_A_NONZERO = 100_000  # so that a tiny instance is done at once


def run(instance: Instance, parameters: Parameters, search: Search) -> Stats:
    epsilon = max(1e-7 * float(matrix_of(instance).costs.max()), 1e-300)
    moves = descend(instance, DescentParameters(epsilon=epsilon), search)["moves"]
    if search.is_over or search.best_cost == 0:
        return {}
    work = min(_MOST_WORK, _WORK_A_NONZERO * instance.n_nonzeros)
    settings = AnnealingParameters(
        time_limit=parameters.time_limit,
        work=work if parameters.time_limit is None else None,
        replicates=_REPLICATES,
        morphing=False,
        temperature=0.5 * search.best_cost / len(search.best_columns),
        cooling=0.98,
    )
    anneal(instance, settings, search, np.arange(instance.n_columns), moves)
    return {}
