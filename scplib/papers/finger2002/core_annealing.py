"""Annealing on a core: section 5 of Finger, Stützle and Lourenço (2002).

The core is the union of a few local optima, each from the randomised greedy start.
"""

from dataclasses import dataclass

import numpy as np

from scplib.algorithms.parameters import count, flag
from scplib.algorithms.search import Search, Stats
from scplib.papers.brusco1999.annealing import Parameters as AnnealingParameters
from scplib.papers.brusco1999.annealing import run_on
from scplib.papers.finger2002.local_search import Parameters as LocalSearchParameters
from scplib.papers.finger2002.local_search import descents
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
    made = list(descents(instance, sampling, search))
    covers = [search.best_columns, *(one.optimum for one in made)]
    if search.start is not None:
        covers.append(search.start)
    core = np.unique(np.concatenate(covers))
    stats: Stats = {"core": core.tolist(), "core_seconds": search.seconds}
    if made:
        stats |= {"core_work": made[-1].work, "core_choices": made[-1].choices}
    if search.is_over:
        return stats
    return stats | run_on(with_columns(instance, core), parameters, search, core, len(made))
