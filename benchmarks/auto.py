"""How soon the default method reaches the best-known cost. Odd seeds get a shuffled instance."""

from collections.abc import Iterator
from statistics import mean, median

import numpy as np
from scipy.optimize import linprog

import scplib
from benchmarks.measuring import Row, timed_solve
from tests.support.examples import shuffled

SEEDS = range(10)
WEIGHTED = scplib.instance_names("weighted")
EASY_UNICOST = [*scplib.instance_names("UE", "CLR"), *scplib.instance_names("CYC")[:3]]
EASY_UNICOST += scplib.instance_names("STEIN")[:7]
HARD_UNICOST = {"scpcyc09": 778, "scpcyc10": 1800, "scpcyc11": 4050}


def measure() -> Iterator[Row]:
    weighted = runs_to_target(WEIGHTED, 2)
    yield _misses("Weighted OR-Library", weighted, 2)
    yield Row(
        "Weighted OR-Library: mean time to the best-known cost",
        1e3 * mean(s for _, s in weighted),
        "ms",
        25,
    )
    yield _misses("Airline and bus", runs_to_target(scplib.instance_names("AA", "BUS"), 2), 2)
    yield _misses("rail516 and rail582", runs_to_target(["rail516", "rail582"], 5), 5)
    rail507 = runs_to_target(["rail507"], 10)
    yield _misses("rail507", rail507, 10)._replace(at_most=len(SEEDS) // 2)
    yield Row(
        "rail507: the worst run's cost above 174", max(excess for excess, _ in rail507), "", 1
    )
    yield _misses("UE, CLR, CYC.6 to 8, Steiner to 243", runs_to_target(EASY_UNICOST, 10), 10)
    for name, target in HARD_UNICOST.items():
        runs = runs_to_target([name], 30, target)
        cost = target + median(excess for excess, _ in runs)
        what = f"{name}: median cost in 30 s, stopping at the target"
        yield Row(what, cost, "", target, f"{sum(excess <= 0 for excess, _ in runs)} runs met it")
    yield from _default_budget()


def runs_to_target(
    names: list[str], time_limit: float, target: float | None = None
) -> list[tuple[float, float]]:
    """Each run's excess over the target, by default the best-known cost, and its seconds."""
    runs = []
    for name in names:
        instance, goal = scplib.load(name), target or scplib.best_known(name) or 0
        for seed in SEEDS:
            given = shuffled(instance, seed) if seed % 2 else instance
            result = timed_solve(given, "auto", seed=seed, time_limit=time_limit, target=goal)
            runs.append((result.cost - goal, result.seconds))
    return runs


def _misses(family: str, runs: list[tuple[float, float]], time_limit: float) -> Row:
    what = f"{family}: misses in {len(runs)} runs of {time_limit} s"
    hits = [seconds for excess, seconds in runs if excess <= 0]
    slowest = f"the slowest success took {max(hits):.2f} s" if hits else ""
    return Row(what, len(runs) - len(hits), "runs", 0, slowest)


def _default_budget() -> Iterator[Row]:
    shortfalls, seconds, too_high, proofs = [], [], 0, 0
    for seed, name in enumerate(WEIGHTED):
        instance = shuffled(scplib.load(name), seed) if seed % 2 else scplib.load(name)
        result = timed_solve(instance, "auto", seed=seed)
        rows = -instance.to_sparse(), -np.ones(instance.n_rows)
        bound = result.lower_bound or 0
        shortfalls.append(100 * (1 - bound / linprog(instance.costs, *rows).fun))
        seconds.append(result.seconds)
        too_high += bound > (scplib.best_known(name) or 0)
        proofs += result.stats["optimal"]
    yield Row(
        "No time limit: the most that our bound lies below the linear program's",
        max(shortfalls),
        "%",
        1,
    )
    yield Row("No time limit: bounds above the best-known cost", too_high, "", 0)
    yield Row("No time limit: the longest run", max(seconds), "s", beside=f"{proofs} proofs")
