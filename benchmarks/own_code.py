"""What a reader's own code costs: a crossover, a function that yields, and the lessons' benches."""

import time
from collections.abc import Iterator
from statistics import median
from typing import Any

import scplib
from benchmarks.measuring import Row
from scplib.register import NOTEBOOKS
from scplib.study.statistics import paired
from tests.support.examples import uniform_crossover
from tests.support.lessons import cells_of, is_method

SEEDS, COVERS, PERIOD = 5, 1000, 0.001


def measure() -> Iterator[Row]:
    yield from _crossover()
    for name in "scp41", "scpnrh1", "rail507":
        yield _yielding(name)
    seconds = {notebook.key: _bench(notebook.key) for notebook in NOTEBOOKS if notebook.authors}
    slowest = max(seconds, key=seconds.__getitem__)
    beside = f"`{slowest}`; the quickest takes {min(seconds.values()):.1f} s"
    yield Row("A lesson's cell on real instances, slowest", seconds[slowest], "s", 15, beside)


def _crossover() -> Iterator[Row]:
    names = [scplib.instance_names(group)[0] for group in "456ABCDEFGH"]
    rates: tuple[list[float], list[float]] = [], []
    ratios = {}
    for name in names:
        instance, seconds = scplib.load(name), [0.0, 0.0]
        for seed in range(SEEDS):
            for side, crossover in enumerate([uniform_crossover, "uniform"]):
                result = scplib.solve(instance, "genetic", crossover=crossover, seed=seed)
                seconds[side] += result.seconds
                duplicates = result.stats["duplicates"]
                rates[side].append(100 * duplicates / (duplicates + result.stats["children"]))
        ratios[name] = seconds[0] / seconds[1]
    worst = max(ratios, key=ratios.__getitem__)
    beside = f"on {worst}; the median is {median(ratios.values()):.2f}"
    yield Row(
        "Own uniform crossover: time over the built-in's, at worst",
        ratios[worst],
        "times",
        3,
        beside,
    )
    test = paired(*rates)
    pairs = f"{test.equal} of {len(rates[0])} pairs of runs have the very same rate"
    beside = f"the target is the 95% margin of chance; {pairs}"
    yield Row(
        "Its redundancy rate differs by", abs(test.mean), "points", test.high - test.mean, beside
    )


def _yielding(name: str) -> Row:
    instance = scplib.load(name)
    cover = scplib.solve(instance, "greedy").columns.tolist()

    def busy(*_: Any) -> Iterator[list[int]]:
        for _count in range(COVERS):
            end = time.perf_counter() + PERIOD
            while time.perf_counter() < end:
                pass
            yield cover

    def alone() -> float:
        begun = time.perf_counter()
        list(busy())
        return time.perf_counter() - begun

    added = median(scplib.solve(instance, busy).seconds / alone() - 1 for _ in range(5))
    what = f"A cover of {name} every millisecond: time added"
    return Row(what, 100 * added, "%", 5, f"a list of {len(cover)} columns")


def _bench(key: str) -> float:
    """The seconds of the lesson's last cell, after the cells before it."""
    names: dict[str, Any] = {}
    for cell in filter(is_method, cells_of(key)):
        begun = time.perf_counter()
        exec(cell.source, names)
    return time.perf_counter() - begun
