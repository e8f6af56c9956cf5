"""What each part of the default method is worth: it is switched off, and the rest runs for 3 s.

Each part is tried on the kinds of instance that it is meant for.
"""

from collections.abc import Iterator
from contextlib import AbstractContextManager
from statistics import geometric_mean, mean
from typing import Any
from unittest.mock import patch

import scplib
from benchmarks import kinds
from benchmarks.applications import APPLICATIONS, instance_of
from benchmarks.measuring import Row, timed_solve
from scplib.problem.parts import whole
from scplib.solver import auto, cores, incumbent, mip_finish, pieces, portfolio, searches
from scplib.solver.components import undivided
from scplib.solver.reduction import Reduced
from tests.support.examples import shuffled

SECONDS, SEEDS = 3, range(2)


def measure() -> Iterator[Row]:
    with patch.object(auto, "sprint", lambda *_: None):
        without = _milliseconds_to_best_known()
    usual = _milliseconds_to_best_known()
    beside = f"the best-known cost takes {without:.1f} ms, not {usual:.1f} ms"
    yield Row(
        "Without `opening`, on sets 4 to D: slower by", without / usual, "times", beside=beside
    )
    for part, (switch, name) in _switches().items():
        instance = _instance(name)
        with switch:
            cost, bound = _means(instance)
        usual_cost, usual_bound = _means(instance)
        beside = f"the cost is {cost:,.1f}, not {usual_cost:,.1f}"
        if abs(bound - usual_bound) >= 1:
            beside += f"; the bound is {bound:,.1f}, not {usual_bound:,.1f}"
        yield Row(
            f"Without {part}, on {name}: worse by",
            100 * (cost / usual_cost - 1),
            "%",
            beside=beside,
        )


def _switches() -> dict[str, tuple[AbstractContextManager, str]]:
    def idle(owner: Any, method: str) -> AbstractContextManager:
        return patch.object(owner, method, lambda *_: None)

    def absent(racer: type) -> AbstractContextManager:
        line_up = portfolio.racers_for
        return patch.object(
            portfolio, "racers_for", lambda *a: [x for x in line_up(*a) if type(x) is not racer]
        )

    unreduced = patch.object(auto, "reduced", lambda instance, _: Reduced(whole(instance), []))
    return {
        "`reduction`": (unreduced, "pace_ds_priv_029"),
        "`components`": (patch.object(pieces, "components_of", undivided), "pace_ds_heur_022"),
        "paired swaps": (absent(searches.PairedSwaps), "pace_hs_heur_040"),
        "quick swaps": (absent(searches.QuickSwaps), "shuffled_scpcyc11"),
        "`repair_annealing`": (absent(searches.Repairs), "pace_ds_priv_029"),
        "`sweep_annealing`": (absent(searches.Cooling), "random_triples"),
        "`ejection_tabu`": (absent(searches.Ejections), "cvrp_X-n469-k138"),
        "`cores`": (absent(cores.CoreSearch), "shift_scheduling"),
        "`regions`": (idle(portfolio, "search_regions"), "facility_location"),
        "`partition_crossover`": (idle(incumbent.Incumbent, "blend"), "large_dominating_set"),
        "`cliques`": (patch.object(portfolio, "clique_bound", lambda *_: 0), "frb59-26-1"),
        "`mip_finish`": (idle(mip_finish.Finisher, "attempt"), "wedelin_a320_coc"),
    }


def _instance(name: str) -> scplib.Instance:
    if name == "large_dominating_set":
        return kinds.dominating_set(101, 40_000)
    if name.startswith("shuffled_"):
        return shuffled(scplib.load(name.removeprefix("shuffled_")), 1)
    if hasattr(kinds, name):
        return getattr(kinds, name)(101)
    return instance_of(APPLICATIONS[name]) if name in APPLICATIONS else scplib.load(name)


def _milliseconds_to_best_known() -> float:
    return 1e3 * geometric_mean(
        timed_solve(scplib.load(name), "auto", seed=seed, target=scplib.best_known(name)).seconds
        for name in scplib.instance_names(*"456ABCD")
        for seed in SEEDS
    )


def _means(instance: scplib.Instance) -> tuple[float, float]:
    runs = [timed_solve(instance, "auto", seed=seed, time_limit=SECONDS) for seed in SEEDS]
    return mean(run.cost for run in runs), mean(run.lower_bound or 0 for run in runs)
