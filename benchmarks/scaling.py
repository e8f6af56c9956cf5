"""The throughput of two workers against one, with joblib and with Dask."""

import tempfile
from collections.abc import Iterator
from pathlib import Path
from statistics import median
from time import perf_counter
from typing import Any

import scplib
from benchmarks.measuring import Row
from tests.cluster import dask_cluster

TRIALS = ["scp41", "scp51"], "genetic", range(12)
TURNS = 3


def measure() -> Iterator[Row]:
    yield _speed_up("Two joblib workers against one process", {"jobs": 1}, {"jobs": 2})
    with (
        tempfile.TemporaryDirectory() as first,
        tempfile.TemporaryDirectory() as second,
        dask_cluster(Path(first), 1) as (one, _),
        dask_cluster(Path(second), 2) as (two, _),
    ):
        yield _speed_up("Two Dask workers against one", {"scheduler": one}, {"scheduler": two})


def _speed_up(what: str, one: dict[str, Any], two: dict[str, Any]) -> Row:
    for where in one, two:  # the workers start, and load the kernels
        _seconds((TRIALS[0], TRIALS[1], range(3)), where)
    turns = [(_seconds(TRIALS, one), _seconds(TRIALS, two)) for _ in range(TURNS)]
    beside = "; ".join(f"{slow:.1f} s against {fast:.1f} s" for slow, fast in turns)
    return Row(
        what, median(slow / fast for slow, fast in turns), "times", beside=beside, at_least=1.8
    )


def _seconds(trials: tuple, where: dict[str, Any]) -> float:
    with tempfile.TemporaryDirectory() as folder:
        begun = perf_counter()
        scplib.run_trials(*trials, store=Path(folder, "trials.sqlite"), **where)
        return perf_counter() - begun
