"""How soon the default method reaches the best-known cost. Odd seeds get a shuffled instance."""

from collections.abc import Iterator
from statistics import mean

import scplib
from benchmarks.measuring import Row
from tests.examples import shuffled

SEEDS = range(10)
EASY_UNICOST = [*scplib.instance_names("UE", "CLR"), *scplib.instance_names("CYC")[:3]]
EASY_UNICOST += scplib.instance_names("STEIN")[:7]


def measure() -> Iterator[Row]:
    weighted = _runs(scplib.instance_names("weighted"), 2)
    yield _misses("Weighted OR-Library", weighted, 2)
    yield Row("Weighted OR-Library: mean time", 1e3 * mean(s for _, s in weighted), "ms", 25)
    yield _misses("Airline and bus", _runs(scplib.instance_names("AA", "BUS"), 2), 2)
    yield _misses("rail516 and rail582", _runs(["rail516", "rail582"], 5), 5)
    rail507 = _runs(["rail507"], 10)
    yield _misses("rail507", rail507, 10)._replace(at_most=len(SEEDS) // 2)
    yield Row("rail507: worst excess over 174", max(excess for excess, _ in rail507), "", 1)
    yield _misses("UE, CLR, CYC.6 to 8, Steiner to 243", _runs(EASY_UNICOST, 10), 10)


def _runs(names: list[str], time_limit: float) -> list[tuple[float, float]]:
    """Each run's excess over the best-known cost, and its seconds."""
    runs = []
    for name in names:
        instance, best = scplib.load(name), scplib.best_known(name) or 0
        for seed in SEEDS:
            given = shuffled(instance, seed) if seed % 2 else instance
            result = scplib.solve(given, seed=seed, time_limit=time_limit, target=best)
            runs.append((result.cost - best, result.seconds))
    return runs


def _misses(family: str, runs: list[tuple[float, float]], time_limit: float) -> Row:
    what = f"{family}: misses in {len(runs)} runs of {time_limit} s"
    hits = [seconds for excess, seconds in runs if excess <= 0]
    slowest = f"the slowest hit took {max(hits):.2f} s" if hits else ""
    return Row(what, len(runs) - len(hits), "runs", 0, slowest)
