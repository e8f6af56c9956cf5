"""Giving each kernel a turn. A toy instance would be solved before most of them had one."""

import numpy as np

from scplib.algorithms.auto.budget import Budget
from scplib.algorithms.auto.cliques import clique_bound
from scplib.algorithms.auto.incumbent import Incumbent
from scplib.algorithms.auto.lagrangian import Relaxation
from scplib.algorithms.auto.neighbourhoods import all_but_a_region
from scplib.algorithms.auto.pieces import Piece, greedy_cover, pieces_of
from scplib.algorithms.auto.puzzle import Puzzle
from scplib.algorithms.auto.racers import Cooling, Ejections, PairedSwaps, Repairs
from scplib.algorithms.auto.reduction import Reduced, folds_of
from scplib.algorithms.parameters import CommonParameters
from scplib.algorithms.search import Search
from scplib.problem.instance import Instance
from scplib.problem.parts import remainder, whole

_WORK = 300_000


def warm_up(toy: Instance) -> None:
    cover, search = greedy_cover(toy), Search(toy, CommonParameters())
    piece, budget = (
        Piece(toy, np.arange(toy.n_columns), cover, toy.cost_of(cover)),
        Budget(toy, search),
    )
    best = Incumbent(piece, Puzzle(search, Reduced(whole(toy), []), [piece], cover[:0]), budget)
    search.offer(cover, 0)
    folds_of(toy)
    clique_bound(toy, budget)
    pieces_of(toy, search, budget)
    relaxation = Relaxation(toy, budget)
    relaxation.improve(best.cost)
    for racer in PairedSwaps(best), Cooling(best, 1), Repairs(best), Ejections(best, relaxation):
        racer.run(_WORK)
    best.blend(np.arange(1, toy.n_columns))
    remainder(whole(toy), all_but_a_region(toy, toy, cover, 2, budget.rng), merge_twins=True)
