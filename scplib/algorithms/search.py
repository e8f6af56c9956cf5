"""One run of a method: its random generator, its clock, and the best cover so far."""

import math
import os
from collections.abc import Mapping
from dataclasses import dataclass, field
from time import perf_counter, process_time
from typing import Any, NamedTuple

import numpy as np

from scplib.algorithms.parameters import CommonParameters, ImprovingParameters
from scplib.errors import InputError
from scplib.problem.instance import Instance, checked_columns, total_cost
from scplib.problem.matrix import frozen

SLICE_SECONDS = 0.01

Stats = dict[str, Any]


class Improvement(NamedTuple):
    iteration: int
    seconds: float
    cost: float


@dataclass(frozen=True, eq=False)
class Result:
    """The best cover that a run found, checked against the instance."""

    cost: float  # an int where the costs are integers
    columns: np.ndarray = field(repr=False)  # 0-based and ascending
    lower_bound: float | None  # None where the method has none
    seconds: float  # set-up included, compilation not
    trace: tuple[Improvement, ...] = field(repr=False)
    stats: Mapping[str, Any] = field(repr=False)  # the method's own counters
    cpu_seconds: float = field(default=math.nan, repr=False)  # of those seconds, on all its cores


class Clocks(NamedTuple):
    """What a run's two clocks show."""

    seconds: float = 0.0
    cpu_seconds: float = 0.0


class Search:
    """What Python does between the slices of a kernel's work.

    A kernel cannot read the clock or notice Ctrl-C, so a method's main loop is

        while steps := search.next_slice(done, budget):
            done += kernel(..., steps)  # returns early after an improvement
            search.offer(best_columns, done)
    """

    def __init__(self, instance: Instance, parameters: CommonParameters) -> None:
        self.set_clock()
        self._slice_started = self._started
        self.instance = instance
        self._time_limit = math.inf if parameters.time_limit is None else parameters.time_limit
        self._target = -math.inf if parameters.target is None else parameters.target
        self._trace: list[Improvement] = []
        self._done, self._steps = 0, 1
        self.seed, self.rng = parameters.seed, np.random.default_rng(parameters.seed)
        self.best_cost = math.inf
        self.best_columns = np.empty(0, np.int64)
        self.lower_bound: float | None = None
        self.start: np.ndarray | None = None  # the caller's cover, ascending
        if isinstance(parameters, ImprovingParameters) and isinstance(parameters.start, tuple):
            self.start = _checked_start(instance, parameters.start)
            self.offer(self.start, 0)

    @property
    def clocks(self) -> Clocks:
        return Clocks(self.seconds, _processor_time() - self._processor_started)

    @property
    def seconds(self) -> float:
        return perf_counter() - self._started

    @property
    def seconds_left(self) -> float:
        return self._time_limit - self.seconds

    @property
    def has_cover(self) -> bool:
        return bool(self._trace)

    @property
    def is_proved(self) -> bool:
        """Whether the lower bound shows that the best cover is optimal."""
        bound = self.lower_bound
        return bound is not None and proves(self.instance, bound, self.best_cost)

    @property
    def is_over(self) -> bool:
        """Whether a cover exists, and the target is met or the time is up."""
        if not self._trace:
            return False
        return self.best_cost <= self._target or self.seconds >= self._time_limit

    def stop(self) -> None:
        """End the run for every thread that works on it."""
        self._target = math.inf

    def set_clock(self, clocks: Clocks = Clocks()) -> None:  # noqa: B008 (it is immutable)
        """Turn it back, so that what came since does not count."""
        self._processor_started = _processor_time() - clocks.cpu_seconds
        self._started = perf_counter() - clocks.seconds

    def next_slice(self, done: int, budget: int | None = None) -> int:
        """How many steps to take next, after `done` in all; 0 when the run should end."""
        now = perf_counter()
        if done < self._done:  # another kernel has taken over, at a pace of its own
            self._steps = 1
        elif done > self._done:
            pace = (done - self._done) / max(now - self._slice_started, 1e-9)
            time_left = self.seconds_left if self._trace else math.inf
            self._steps = max(1, min(4 * self._steps, int(pace * min(SLICE_SECONDS, time_left))))
        self._done, self._slice_started = done, now
        if self.is_over:
            return 0
        return self._steps if budget is None else max(0, min(self._steps, budget - done))

    def offer(self, columns: np.ndarray, iteration: int) -> None:
        """Keep a cover if it is the cheapest so far."""
        ascending = checked_columns(self.instance, columns)
        if (cost := total_cost(self.instance, ascending)) < self.best_cost:
            self.best_cost, self.best_columns = cost, ascending
            self._trace.append(Improvement(int(iteration), self.seconds, cost))

    def raise_bound(self, bound: float) -> None:
        if self.instance.costs.dtype.kind == "i":
            bound = math.ceil(bound)
        self.lower_bound = min(max(self.lower_bound or 0, bound), self.best_cost)

    def result(self, stats: Stats) -> Result:
        # Read once, since another thread may ask while the method still runs.
        columns, trace = frozen(self.best_columns, np.int64), tuple(self._trace)
        if not self.instance.is_cover(columns):
            raise RuntimeError("A method returned columns that are no cover: a bug in scplib.")
        cost, (seconds, cpu_seconds) = self.instance.cost_of(columns), self.clocks
        return Result(cost, columns, self.lower_bound, seconds, trace, stats, cpu_seconds)


def _checked_start(instance: Instance, start: tuple[int, ...]) -> np.ndarray:
    columns = checked_columns(instance, start)
    if (bare := np.flatnonzero(instance.cover_counts(columns) == 0)).size:
        raise InputError(
            f"start must be a cover, but it leaves row {bare[0]} uncovered. Columns count from 0, "
            "and the repair of a scplib.Solution completes them."
        )
    return columns


def _processor_time() -> float:
    """Of this process, and of the programs that it has run to their end."""
    times = os.times()
    return process_time() + times.children_user + times.children_system


def proves(instance: Instance, bound: float, cost: float) -> bool:
    """Whether this lower bound shows that a cover of this cost is optimal."""
    return bound >= cost or bound > just_below(instance, cost)


def just_below(instance: Instance, cost: float) -> float:
    """The most that a better cover can cost. Fractional costs count as equal to nine digits."""
    if instance.costs.dtype.kind == "i":
        return float(cost - 1)
    return min(float(cost * (1 - 1e-9)), math.nextafter(cost, 0))  # tiny floats have fewer digits
