"""What the benchmarks share."""

import math
from collections.abc import Callable
from statistics import median
from time import perf_counter
from typing import Any, NamedTuple

import scplib
from scplib.algorithms.highs import wait_for_highs

# For a program in a process of its own.
PEAK_MEMORY = '__import__("benchmarks.memory").memory.peak_megabytes()'


class Row(NamedTuple):
    what: str
    value: float
    unit: str
    at_most: float = math.inf
    beside: str = ""
    at_least: float = -math.inf

    @property
    def is_met(self) -> bool:
        return self.at_least <= self.value <= self.at_most

    def __str__(self) -> str:
        sides = {"at least": self.at_least, "at most": self.at_most}
        limits = {side: limit for side, limit in sides.items() if math.isfinite(limit)}
        target = ", ".join(f"{side} {x:.4g} {self.unit}".strip() for side, x in limits.items())
        met = ("yes" if self.is_met else "**no**") if limits else ""
        value = f"{self.value:.{3 if abs(self.value) < 100 else 5}g} {self.unit}".strip()
        return f"| {self.what} | {value} | {target} | {self.beside} | {met} |"


def timed_solve(instance: scplib.Instance, method: str, **parameters: Any) -> scplib.Result:
    """`solve`, after which the processor is free again."""
    result = scplib.solve(instance, method, **parameters)
    wait_for_highs()
    return result


def median_seconds(*calls: Callable[[], object], repeats: int = 21) -> list[float]:
    """The calls take turns, so that a slow spell of the machine falls on all. One turn warms up."""
    times: list[list[float]] = [[] for _ in calls]
    for _ in range(1 + repeats):
        for call, own in zip(calls, times, strict=True):
            started = perf_counter()
            call()
            own.append(perf_counter() - started)
    return [median(own[1:]) for own in times]
