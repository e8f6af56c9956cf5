"""The throughput of two workers against one, with joblib and with Dask."""

import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path
from statistics import median
from time import perf_counter
from typing import Any

import scplib
from benchmarks.measuring import Row
from tests.support.cluster import dask_cluster

TRIALS = ["scp41", "scp51"], "genetic"
SEEDS, TURNS = 20, 7


def measure() -> Iterator[Row]:
    yield _speed_up("Two joblib workers against one process", lambda n: _seconds(jobs=n))._replace(
        at_least=1.8
    )
    # No target: on two cores this measures the scheduler's share.
    yield _speed_up("Two Dask workers against one", _on_a_cluster)


def _speed_up(what: str, seconds_with: Callable[[int], float]) -> Row:
    turns = [(seconds_with(1), seconds_with(2)) for _ in range(TURNS)]
    ratios = [slow / fast for slow, fast in turns]
    slow, fast = map(median, zip(*turns, strict=True))
    beside = f"{fast:.1f} s against {slow:.1f} s; turns from {min(ratios):.2f} to {max(ratios):.2f}"
    return Row(what, median(ratios), "times", beside=beside)


def _on_a_cluster(workers: int) -> float:
    """A new one each time, since even an idle cluster takes processor time from the other."""
    with (
        tempfile.TemporaryDirectory() as folder,
        dask_cluster(Path(folder), workers) as cluster,
    ):
        return _seconds(scheduler=cluster[0])


def _seconds(**where: Any) -> float:
    for seeds in 2, SEEDS:  # in the first run the workers start, and load the kernels
        with tempfile.TemporaryDirectory() as folder:
            begun = perf_counter()
            scplib.run_trials(*TRIALS, seeds, store=Path(folder, "trials.sqlite"), **where)
    return perf_counter() - begun
