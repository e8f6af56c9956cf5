"""How much sooner two threads reach the cost that one has after 10 s."""

from collections.abc import Iterator
from statistics import geometric_mean

from benchmarks.applications import APPLICATIONS, instance_of
from benchmarks.measuring import Row, timed_solve

LIMIT = 10.0


def measure() -> Iterator[Row]:
    """Two threads get other seeds, and a miss counts as twice the limit."""
    against_limit, against_last_gain = [], []
    for entry in APPLICATIONS:
        instance = instance_of(entry)
        one = timed_solve(instance, "auto", time_limit=LIMIT)
        if not one.stats["optimal"]:
            two = timed_solve(
                instance, "auto", seed=1, time_limit=LIMIT, target=one.cost, threads=2
            )
            seconds = two.trace[-1].seconds if two.cost <= one.cost else 2 * LIMIT
            against_limit.append(LIMIT / seconds)
            against_last_gain.append(one.trace[-1].seconds / seconds)
    beside = (
        f"{len(against_limit)} instances; {geometric_mean(against_limit):.1f} times against 10 s"
    )
    what = "Two threads: times sooner than one thread's last gain, geometric mean"
    yield Row(what, geometric_mean(against_last_gain), "times", beside=beside, at_least=1.5)
