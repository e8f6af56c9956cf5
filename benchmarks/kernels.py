"""The papers' methods and `auto`, in turns with release 0.3.0, whose covers they must give."""

import io
import pickle
import subprocess
import sys
import tarfile
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from itertools import product
from pathlib import Path
from statistics import geometric_mean
from typing import Any, NamedTuple

import scplib
from benchmarks.measuring import Row, median_seconds
from scplib.papers.beasley1996.genetic import CROSSOVERS
from scplib.paths import PROJECT
from tests.support.examples import shuffled

RELEASE = "317874b"
SOLVER = """
import pickle, sys, scplib
while True:
    matrix, costs, method, parameters = pickle.load(sys.stdin.buffer)
    result = scplib.solve(scplib.Instance.from_matrix(matrix, costs), method, **parameters)
    seconds = result.trace[-1].seconds if "target" in parameters else result.seconds
    pickle.dump((seconds, result.columns.tolist()), sys.stdout.buffer)
    sys.stdout.flush()
"""

Runs = Iterator[tuple[scplib.Instance, dict[str, Any]]]


class Timing(NamedTuple):
    seconds: float
    cover: list[int]


def measure() -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as folder:
        files = subprocess.check_output(["git", "archive", RELEASE, "scplib", "data"], cwd=PROJECT)
        with tarfile.open(fileobj=io.BytesIO(files)) as archive:
            archive.extractall(folder, filter="data")
        with _solver(PROJECT) as ours, _solver(Path(folder)) as released:
            for method, (runs, target) in METHODS.items():
                pairs = [[_timed(one, method, *run) for one in (ours, released)] for run in runs()]
                yield from _rows(method, pairs, target)
    (seconds,) = median_seconds(partial(scplib.landscape, scplib.load("CYC.10"), 100), repeats=1)
    yield Row("`landscape(optima=100)` on CYC.10", seconds, "s", 4)


def _rows(method: str, pairs: list[list[Timing]], target: float) -> Iterator[Row]:
    now, then = (1e3 * geometric_mean(pair[side].seconds for pair in pairs) for side in (0, 1))
    beside = f"{now:.3g} ms against {then:.3g} ms"
    yield Row(f"`{method}`: speed-up", then / now, "times", beside=beside, at_least=target)
    differing = sum(ours.cover != released.cover for ours, released in pairs)
    yield Row(f"`{method}`: other covers", differing, "", 0, f"of {len(pairs)}")


def _first_of_each(*groups: str) -> list[scplib.Instance]:
    return [scplib.load(scplib.instance_names(group)[0]) for group in groups]


def _genetic() -> Runs:
    for instance, crossover in product(_first_of_each(*"456ABCDEFGH"), CROSSOVERS):
        yield instance, {"crossover": crossover}


def _annealing() -> Runs:
    categories = product([400, 800], [0.02, 0.06, 0.1], ["unit", "perfect", "near"])
    clustered = [
        scplib.clustered_instance(rows, 10 * rows, density, costs)
        for rows, density, costs in categories
    ]
    for instance, morphing in product(clustered + _first_of_each(*"EFGH"), [True, False]):
        yield instance, {"morphing": morphing, "replicates": 2}


def _local_search() -> Runs:
    for instance in _first_of_each(*"CDEFGH", "AA", "BUS"):
        yield instance, {"starts": 1000}


def _metaraps() -> Runs:
    variants = ["basic", "random_rules", "core"]
    for instance, variant in product(_first_of_each(*"456ABCDEFGH"), variants):
        yield instance, {"variant": variant}
    for name, variant in product(["UE.1", "CYC.8", "CLR.12"], ["group1", "group2"]):
        yield scplib.load(name), {"variant": variant}


def _auto() -> Runs:
    for name, seed in product(scplib.instance_names(*"456ABCD"), range(20)):
        goal = {"target": scplib.best_known(name), "time_limit": 5}
        yield shuffled(scplib.load(name), seed), {"seed": seed, **goal}


METHODS = {
    "genetic": (_genetic, 1.5),
    "annealing": (_annealing, 1.5),
    "metaraps": (_metaraps, 1.5),
    "local_search": (_local_search, 1),
    "auto": (_auto, 1.4),
}


@contextmanager
def _solver(project: Path) -> Iterator[subprocess.Popen]:
    """A process with the scplib of that folder."""
    pipes: dict[str, Any] = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-c", SOLVER], cwd=project, **pipes) as process:
        try:
            yield process
        finally:
            process.kill()


def _timed(solver: Any, method: str, instance: scplib.Instance, parameters: dict) -> Timing:
    pickle.dump((instance.to_sparse(), instance.costs, method, parameters), solver.stdin)
    solver.stdin.flush()
    return Timing(*pickle.load(solver.stdout))
