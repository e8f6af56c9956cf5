"""Annealing beside its naive twin, and how well its work counter follows the clock."""

from collections.abc import Iterator
from functools import partial
from itertools import product
from statistics import median
from time import process_time

import scplib
from benchmarks.measuring import Row, median_seconds
from scplib.papers.brusco1999.annealing import Parameters
from tests.twins.brusco1999 import Twin

CATEGORIES = list(product(["unit", "perfect", "near"], [0.02, 0.06, 0.1]))
TWIN_ITERATIONS = 5
PAIRS = 45  # the widest of nine medians overstates a difference by their noise


def measure() -> Iterator[Row]:
    small, large = (
        [scplib.clustered_instance(rows, 10 * rows, density, kind) for kind, density in CATEGORIES]
        for rows in (400, 800)
    )
    for morphing in False, True:
        run = partial(scplib.solve, method="annealing", replicates=1, morphing=morphing)
        calls = [partial(run, instance, iterations=2000) for instance in small]
        seconds = median_seconds(*calls, repeats=3)
        twin = Twin(
            small[0], Parameters(replicates=1, morphing=morphing, iterations=TWIN_ITERATIONS)
        )
        ratio = median_seconds(twin.run, repeats=1)[0] / TWIN_ITERATIONS / (seconds[0] / 2000)
        what = f"2,000 iterations {'with' if morphing else 'without'} morphing, slowest category"
        yield Row(what, max(seconds), "s", 0.3, f"about {ratio:,.0f} times faster than the twin")

    random = [scplib.load(f"{group}.1") for group in "EFGH"]
    for family, instances in {"400 × 4000": small, "800 × 8000": large, "E to H": random}.items():
        ratios = [_seconds_with_morphing_over_without(instance) for instance in instances]
        what = f"{family}: the widest difference in time for equal work"
        spread = f"time with morphing over time without: {min(ratios):.2f} to {max(ratios):.2f}"
        yield Row(what, 100 * max(abs(ratio - 1) for ratio in ratios), "%", beside=spread)


def _seconds_with_morphing_over_without(instance: scplib.Instance) -> float:
    """Each ratio is of two runs in a row, since the machine's speed drifts by more than 15%."""

    def seconds(morphing: bool) -> float:
        started = process_time()
        scplib.solve(instance, "annealing", replicates=2, morphing=morphing)
        return process_time() - started

    return median(seconds(True) / seconds(False) for _ in range(PAIRS))
