"""The parameters of Meta-RaPS, and the paper's named settings for them."""

from dataclasses import dataclass, replace
from typing import Any

from scplib.algorithms.parameters import ImprovingParameters, choice, count, flag, number
from scplib.papers.lan2007.preprocessing import DOMINATION_TESTS
from scplib.problem.instance import Instance

_WEIGHTED = {
    "priority": 5.0,
    "restriction": 35.0,
    "improvement": 15.0,
    "neighbours": 400,
    "iterations": 100,
    "rules": 4,
    "core": False,
    "penalty": False,
}
_UNICOST = _WEIGHTED | {"restriction": 15.0, "neighbours": 200, "rules": 1}

VARIANTS: dict[str, dict[str, Any]] = {
    # Tables 2 and 3
    "basic": _WEIGHTED | {"rules": 1},
    "random_rules": _WEIGHTED,
    "core": _WEIGHTED | {"core": True, "restriction": 40.0, "improvement": 20.0},
    # Table 10, with the penalty where Table 11 found that it helps
    "group1": _UNICOST,
    "group2": _UNICOST | {"priority": 100.0, "penalty": True},
}
# What Table 3 changes for sets G and H.
_LARGE = {"iterations": 1000, "neighbours": 500}
_LARGE_CORE = {"restriction": 45.0, "improvement": 25.0}


@dataclass(frozen=True, kw_only=True)
class Parameters(ImprovingParameters):
    """A parameter left at None takes the variant's value. docs/methods.md explains each."""

    variant: str = choice("auto", *VARIANTS)
    large: bool = flag(False)
    priority: float | None = number(None, at_least=0, at_most=100)  # %priority
    restriction: float | None = number(None, at_least=0, at_most=1e6)  # %restriction
    improvement: float | None = number(None, at_least=0)  # %improvement
    magnitude: float = number(0.3, above=0, at_most=1)  # search_magnitude
    iterations: int | None = count(None, at_least=1)  # max_iterations
    neighbours: int | None = count(None)  # imp_iterations
    rules: int | None = count(None, at_least=1, at_most=6)
    core: bool | None = flag(None)
    penalty: bool | None = flag(None)
    penalty_strength: float = number(2.0, at_least=0, at_most=1e6)  # sigma
    penalty_share: float = number(2.0, at_least=0, at_most=100)  # %penalty
    penalty_offset: int = count(0, at_most=1)  # added to u_j in the utility
    rebuild: str = choice("randomised", "greedy")
    search_around: str = choice("best", "constructed")
    accept_equal: bool = flag(False)
    removal: str = choice("new_first", "together")
    preprocess: bool = flag(True)
    domination: str = choice(*DOMINATION_TESTS)


def resolved(parameters: Parameters, instance: Instance) -> Any:
    """The parameters with every None filled in, except `iterations` under a time limit."""
    variant = parameters.variant
    if variant == "auto":
        variant = "group2" if instance.costs.min() == instance.costs.max() else "random_rules"
    values = dict(VARIANTS[variant])
    if parameters.large:
        values |= _LARGE
        if variant == "core":
            values |= _LARGE_CORE
    if parameters.time_limit is not None:
        del values["iterations"]
    unset = {name: value for name, value in values.items() if getattr(parameters, name) is None}
    return replace(parameters, variant=variant, **unset)
