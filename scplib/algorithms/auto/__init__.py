"""The default method: the best that scplib has, so its covers may improve between releases.

After the reductions, a Lagrangian relaxation gives a lower bound and row prices. Row-weighting
local search then takes turns on two kinds of core, each a few promising columns a row: one of the
whole instance, and one of what is left when much of a good cover is fixed. Where the bound is
close, HiGHS finishes the job. With unit costs and few columns prices say little, and a swap search
runs on all the columns.
"""

from itertools import count

import numpy as np

from scplib.algorithms.auto.budget import Budget
from scplib.algorithms.auto.containment import simplified
from scplib.algorithms.auto.episodes import CoreSearch, SwapSearch
from scplib.algorithms.auto.finishing import Finisher
from scplib.algorithms.auto.incumbent import Incumbent
from scplib.algorithms.auto.lagrangian import Relaxation
from scplib.algorithms.greedy import Parameters as GreedyParameters
from scplib.algorithms.greedy import run as run_greedy
from scplib.algorithms.parameters import CommonParameters
from scplib.algorithms.search import Search, Stats
from scplib.problem.instance import Instance
from scplib.problem.parts import Part, whole

Parameters = CommonParameters

_NARROW = 10  # columns a row, up to which a unicost instance gets the swap search
_ROUGH, _FINE = 0.01, 0.0005  # easy instances are solved before the prices are exact
_PRICING_SHARE = 0.04  # of the usual budget: the most for the prices between two episodes
_WORTHWHILE_SHRINKING = 0.98  # of the nonzeros, for another round of reductions


def run(instance: Instance, parameters: Parameters, search: Search) -> Stats:
    run_greedy(instance, GreedyParameters(), search)
    search.lower_bound = 0
    budget = Budget(instance, search)
    root = _reduced(instance, budget)
    if root.instance.n_rows == 0:
        search.offer(root.included, budget.spent)
        search.raise_bound(search.best_cost)
    elif budget.admits(root.instance):
        _improve(Incumbent(root, search, budget))
    return {"optimal": search.is_proved, "work": budget.spent}


def _reduced(instance: Instance, budget: Budget) -> Part:
    part = whole(instance)
    while part.instance.n_rows and budget.admits(part.instance, passes=10):
        before, part = part.instance.n_nonzeros, simplified(part)
        budget.spent += 10 * before
        if part.instance.n_nonzeros > _WORTHWHILE_SHRINKING * before:
            break
    return part


def _improve(best: Incumbent) -> None:
    instance, budget = best.instance, best.budget
    if not budget.admits(instance):
        return
    relaxation = Relaxation(instance, budget)
    is_narrow = instance.n_columns <= _NARROW * instance.n_rows
    by_swaps = is_narrow and np.ptp(instance.costs) == 0
    finisher, work = Finisher(best, relaxation), _PRICING_SHARE * budget.usual
    relaxation.improve(best.cost)
    best.raise_bound(relaxation.bound)
    while budget.admits(instance):
        searcher = SwapSearch(best) if by_swaps else CoreSearch(best, relaxation)
        for episode in count():
            searcher.run_episode(episode)
            relaxation.converge(best.cost, _FINE if episode > 1 else _ROUGH, work)
            best.raise_bound(relaxation.bound)
            finisher.attempt()
            if best.restart_if_stuck() or not budget.admits(instance):
                break
