"""How much sooner two threads reach the median cost that one thread has after 10 s."""

from collections.abc import Iterator
from statistics import geometric_mean, median

import scplib
from benchmarks.applications import APPLICATIONS, SECONDS, SEEDS, instance_of, one_thread, solved
from benchmarks.measuring import Row


def measure() -> Iterator[Row]:
    leads, times = [], []
    for name, entry in APPLICATIONS.items():
        alone, instance = one_thread(name), instance_of(entry)
        if any(result.stats["optimal"] for result in alone):
            continue
        cost = median(result.cost for result in alone)
        pairs = [solved(instance, s, time_limit=SECONDS, target=cost, threads=2) for s in SEEDS]
        one, two = _median_seconds(alone, cost), _median_seconds(pairs, cost)
        leads.append(one / two)
        times.append(two)
        beside = f"{one:.2f} s with one thread, {two:.2f} s with two"
        yield Row(f"{name}: speed-up", one / two, "times", beside=beside)
    beside = f"two threads need {geometric_mean(times):.1f} s of the {SECONDS}"
    what = "Speed-up with two threads, geometric mean"
    yield Row(what, geometric_mean(leads), "times", beside=beside)


def _median_seconds(results: list[scplib.Result], cost: float) -> float:
    """A miss counts as twice the limit."""
    return median(
        next((gain.seconds for gain in result.trace if gain.cost <= cost), 2 * SECONDS)
        for result in results
    )
