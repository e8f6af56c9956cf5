"""`solve`, and how it finds and prepares a method."""

import gc
from collections.abc import Callable
from contextlib import nullcontext
from functools import cache
from importlib import import_module
from importlib.util import find_spec
from itertools import combinations, product
from typing import Any

import numpy as np

from scplib.algorithms.own_code.conditions import loading, seeded
from scplib.algorithms.own_method import solve_with
from scplib.algorithms.parameters import CommonParameters
from scplib.algorithms.search import Result, Search
from scplib.compiler.loaded_code import with_imports
from scplib.errors import InputError, unknown_name
from scplib.methods import METHODS, PEERS
from scplib.problem.instance import Instance, from_row_lists, require_instance
from scplib.problem.matrix import frozen_lists, load_kernels
from scplib.terminal.progress import preparing


def solve(
    instance: Instance, method: str | Callable[..., Any] = "auto", **parameters: Any
) -> Result:
    """`scplib.solve`, less the `include` and `exclude` that `what_if.py` adds."""
    require_instance(instance, "solve")
    if callable(method):
        return solve_with(instance, method, parameters)
    return solve_checked(instance, method, parse_parameters(method, parameters))


def solve_checked(
    instance: Instance,
    method: str,
    parameters: CommonParameters,
    on_start: Callable[[Search], None] = lambda search: None,
) -> Result:
    """`on_start` gets the search, so that another thread can watch it."""
    if method in METHODS and (
        shortcut := getattr(import_module(METHODS[method]), "shortcut", None)
    ):
        search = Search(instance, parameters)
        if (stats := shortcut(instance, search)) is not None:
            return search.result(stats)
    with loading():
        compile_method(method)
        if isinstance(getattr(parameters, "start", None), tuple):
            _warm_up_from_a_start(method)
        if parameters.time_limit is not None:
            _collect_garbage_of(method)
    search = Search(instance, parameters)
    on_start(search)
    has_own_code = any(map(callable, vars(parameters).values()))
    with seeded(parameters.seed) if has_own_code else nullcontext():
        return _run(search, method, parameters)


def installed_peers() -> list[str]:
    return [peer for peer, (_, package) in PEERS.items() if find_spec(package)]


def module_name(method: str) -> str:
    if not isinstance(method, str) or method not in METHODS | PEERS:
        raise unknown_name("method", method, METHODS)
    return METHODS.get(method) or PEERS[method][0]


def parse_parameters(method: str, parameters: dict[str, Any]) -> CommonParameters:
    """A peer has no parameters of its own, so its trials can be looked up without its package."""
    module = module_name(method)
    kind = CommonParameters if method in PEERS else import_module(module).Parameters
    if "start" in parameters and not hasattr(kind, "start"):
        raise InputError(f"{method} builds its cover from nothing, and so takes no start.")
    return kind.parse(parameters)


def compile_method(method: str) -> None:
    """Compile or load a method's kernels on a toy instance, so that no run's clock sees it."""
    if method in PEERS and method not in installed_peers():
        raise InputError(
            f"{method} is an optional peer. Get it with: pip install {PEERS[method][1]}"
        )
    _warm_up(method)


def _toy(costs: np.ndarray) -> Instance:
    """The vertex covers of K4, which no reduction or bound settles."""
    edges = np.array(list(combinations(range(4), 2)))
    return from_row_lists(frozen_lists(2 * np.arange(len(edges) + 1), edges.ravel()), costs)


@cache
def _warm_up(method: str) -> None:
    module = import_module(module_name(method))
    variants = getattr(module, "WARM_UP", [{}])
    with preparing(with_imports(module.__name__)):
        load_kernels()
        for costs, settings in product([np.ones(4), np.arange(10.0, 14.0)], variants):
            parameters = parse_parameters(method, settings)
            _run(Search(_toy(costs), parameters), method, parameters)
        if hasattr(module, "warm_up"):
            module.warm_up(_toy(np.ones(4)))


@cache
def _warm_up_from_a_start(method: str) -> None:
    """Apart from the rest, so that only a caller with a start waits for these kernels."""
    for settings in getattr(import_module(METHODS[method]), "WARM_UP", [{}]):
        parameters = parse_parameters(method, settings | {"start": range(4)})
        _run(Search(_toy(np.arange(10.0, 14.0)), parameters), method, parameters)


@cache
def _collect_garbage_of(method: str) -> None:
    """Compiling leaves so much that Python's collector could later pause a run for 0.3 s."""
    gc.collect()


def _run(search: Search, method: str, parameters: CommonParameters) -> Result:
    module = import_module(module_name(method))
    return search.result(module.run(search.instance, parameters, search))
