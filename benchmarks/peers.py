"""The default method beside other solvers: on weighted OR-Library, and on other kinds."""

from collections import Counter
from collections.abc import Iterator
from statistics import geometric_mean, mean

import scplib
from benchmarks.auto import WEIGHTED, runs_to_target
from benchmarks.kinds import KINDS
from benchmarks.measuring import Row, timed_solve

LIMIT = 10.0
KIND_SEEDS, KIND_SECONDS = (101, 102), 5.0


def measure() -> Iterator[Row]:
    yield from _on_weighted()
    yield from _on_other_kinds()


def _on_weighted() -> Iterator[Row]:
    ratios, winners = {}, Counter[str]()
    for name in WEIGHTED:
        ours = mean(LIMIT if excess > 0 else s for excess, s in runs_to_target([name], LIMIT))
        winner, theirs = _fastest_peer(name)
        ratios[name] = theirs / ours
        winners[winner] += 1
    closest = min(ratios, key=lambda name: ratios[name])
    beside = ", ".join(f"{peer} {count}" for peer, count in winners.most_common())
    beside = f"fastest peer: {beside}; the lowest ratio is {ratios[closest]:.1f}, on {closest}"
    what = "Weighted OR-Library: the fastest peer's time over ours, geometric mean"
    yield Row(what, geometric_mean(ratios.values()), "times", beside=beside, at_least=10)


def _on_other_kinds() -> Iterator[Row]:
    for kind in KINDS:
        instances = [kind(seed) for seed in KIND_SEEDS]
        ours, highs = (
            [timed_solve(instance, method, time_limit=KIND_SECONDS) for instance in instances]
            for method in ("auto", "exact")
        )
        share = 100 * sum(run.cost for run in ours) / sum(run.cost for run in highs)
        proofs = [sum(run.stats["optimal"] for run in runs) for runs in (ours, highs)]
        times = [mean(run.trace[-1].seconds for run in runs) for runs in (ours, highs)]
        beside = "our last gain came after {:.2f} s, HiGHS's after {:.2f} s; we proved {}, it {}"
        name = instances[0].name.capitalize()
        what = f"{name}: cost after {KIND_SECONDS:g} s, as a share of HiGHS's"
        yield Row(what, share, "%", beside=beside.format(*times, *proofs))


def _fastest_peer(name: str) -> tuple[str, float]:
    """Each peer gets only the time of the fastest before it."""
    instance, best = scplib.load(name), scplib.best_known(name) or 0
    winner, seconds = "none", LIMIT
    for peer in "exact", "cpsat":
        result = timed_solve(instance, peer, seed=1, time_limit=seconds, target=best)
        if result.cost <= best and result.trace[-1].seconds < seconds:
            winner, seconds = {"exact": "HiGHS", "cpsat": "CP-SAT"}[peer], result.trace[-1].seconds
    # pycft does not say when it found a cover. It is credited with the first limit that it misses.
    while (result := timed_solve(instance, "pycft", time_limit=seconds)).cost <= best:
        winner, seconds = "pycft", 0.7 * min(seconds, result.seconds)
        if seconds < 1e-4:
            break
    return winner, seconds
