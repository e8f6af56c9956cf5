"""A lesson's plain Python beside the kernels: the benchmarks to try it on, and the checks."""

import time
from collections.abc import Callable, Iterable

import numpy as np
import scipy
from IPython.display import Markdown

from scplib.algorithms.search import Result
from scplib.catalogue.entries import lookup
from scplib.catalogue.loading import read_or_load
from scplib.errors import MissingDataError
from scplib.formats.read_options import Reading
from scplib.problem.instance import Instance
from scplib.problem.random_instances import random_instance
from scplib.report.plain_problem import Problem

Plain = Callable[[int], Iterable[int]]  # from a seed to a cover
Kernel = Callable[[int], Result]


def at_hand(*names: str) -> list[Instance]:
    """These instances, by name or by path. A generated one stands in for each missing benchmark."""
    instances = []
    for seed, name in enumerate(names):
        try:
            instances.append(read_or_load(name, Reading()))
        except MissingDataError:
            entry = lookup(name)
            density = entry.nonzeros / (entry.rows * entry.columns)
            instances.append(random_instance(entry.rows, entry.columns, density, seed=seed))
            print(f"{entry.file} is not at hand, so a generated instance of its size stands in.")
    return instances


def same_covers(plain: Plain, kernel: Kernel, seeds: int = 1) -> Markdown:
    """Say whether the two give the very same cover for each seed, and how much sooner."""
    ours, theirs, speed = _race(plain, kernel, seeds)
    same = sum(cover == set(run.columns.tolist()) for cover, run in zip(ours, theirs, strict=True))
    outcome = "The very same cover" if same == seeds else "They differ"
    counted = f", with {same} of {seeds} seeds alike" if seeds > 1 else ""
    return _with_timing(f"**{outcome}**{counted}.", speed)


def same_quality(problem: Problem, plain: Plain, kernel: Kernel, seeds: int) -> Markdown:
    """Say whether the mean costs differ by more than chance, by Welch's test at the 1% level."""
    ours, theirs, speed = _race(plain, kernel, seeds)
    if any(map(problem.uncovered, ours)):
        return Markdown("**They differ.** The code above leaves rows uncovered.")
    costs = np.array([list(map(problem.cost_of, ours)), [run.cost for run in theirs]])
    mine, kernels = costs.mean(axis=1)
    error = np.sqrt(costs.var(axis=1, ddof=1).sum() / seeds)
    by_chance = scipy.special.stdtrit(seeds - 1, 0.995) * error
    outcome = "The same quality" if abs(mine - kernels) <= by_chance else "They differ"
    return _with_timing(
        f"**{outcome}.** Over {seeds} seeds, the code above has a mean cost of {mine:.1f} and the "
        f"kernel {kernels:.1f}. Chance alone could part them by {by_chance:.1f}.",
        speed,
    )


def _with_timing(finding: str, timing: str) -> Markdown:
    """The page marks the timing, which is another in every run."""
    return Markdown(f"{finding} {timing}", metadata={"timing": timing})


def _race(plain: Plain, kernel: Kernel, seeds: int) -> tuple[list[set[int]], list[Result], str]:
    kernel(0)  # loads it
    begun = time.perf_counter()
    ours = [set(plain(seed)) for seed in range(seeds)]
    slow = (time.perf_counter() - begun) / seeds
    theirs = [kernel(seed) for seed in range(seeds)]
    fast = sum(run.seconds for run in theirs) / seeds
    times = f"{slow / fast:.1f}" if slow < 2 * fast else f"{slow / fast:,.0f}"
    speed = f"The kernel is **{times} times as fast**, set-up included: a run takes it "
    return ours, theirs, speed + f"{1e3 * fast:.1f} ms, and the code above {1e3 * slow:,.0f} ms."
