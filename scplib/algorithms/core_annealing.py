"""Annealing on a core: section 5 of Finger, Stützle and Lourenço (2002).

The core is the union of a few local optima, each from the randomised greedy start.
"""

from dataclasses import dataclass

import numpy as np

from scplib.algorithms.annealing import Parameters as AnnealingParameters
from scplib.algorithms.annealing import run_on
from scplib.algorithms.local_search import Parameters as LocalSearchParameters
from scplib.algorithms.local_search import local_optima
from scplib.algorithms.parameters import count, flag
from scplib.algorithms.search import Search, Stats
from scplib.problem.instance import Instance, with_columns

WARM_UP = [{"iterations": 1, "optima": 1}]


@dataclass(frozen=True, kw_only=True)
class Parameters(AnnealingParameters):
    """Those of `annealing`, with this paper's defaults, and the number of local `optima`."""

    optima: int = count(25, at_least=1)
    iterations: int | None = count(2000, budget=True)
    replicates: int = count(1, at_least=1)
    morphing: bool = flag(False)


def run(instance: Instance, parameters: Parameters, search: Search) -> Stats:
    sampling = LocalSearchParameters(starts=parameters.optima, start="greedy")
    optima = list(local_optima(instance, sampling, search))
    core = np.unique(np.concatenate([search.best_columns, *optima]))
    stats: Stats = {"core": core.tolist(), "core_seconds": search.seconds}
    if search.is_over:
        return stats
    return stats | run_on(with_columns(instance, core), parameters, search, core, len(optima))
