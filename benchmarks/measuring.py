"""What the benchmarks share."""

import math
from collections.abc import Callable
from statistics import median
from time import perf_counter
from typing import NamedTuple


class Row(NamedTuple):
    what: str
    value: float
    unit: str
    at_most: float = math.inf
    beside: str = ""

    @property
    def is_met(self) -> bool:
        return self.value <= self.at_most

    def __str__(self) -> str:
        has_target = math.isfinite(self.at_most)
        target = f"{self.at_most:.4g} {self.unit}" if has_target else ""
        met = ("yes" if self.is_met else "**no**") if has_target else ""
        return f"| {self.what} | {self.value:.3g} {self.unit} | {target} | {self.beside} | {met} |"


def median_seconds(*calls: Callable[[], object], repeats: int = 21) -> list[float]:
    """The calls take turns, so that a slow spell of the machine falls on all. One turn warms up."""
    times: list[list[float]] = [[] for _ in calls]
    for _ in range(1 + repeats):
        for call, own in zip(calls, times, strict=True):
            started = perf_counter()
            call()
            own.append(perf_counter() - started)
    return [median(own[1:]) for own in times]
