"""Measurements that are slow or need a benchmark file, and so are stored and archived like trials.

Each takes an instance and arguments, and returns what JSON can hold.
"""

import hashlib
import json
import math
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from scplib.algorithms.search import Search
from scplib.papers.brusco1999.correlation import cost_correlation, coverage_correlation
from scplib.papers.finger2002.local_search import Parameters, descents
from scplib.papers.lan2007.preprocessing import simply_dominated_columns
from scplib.problem.instance import Instance, sorted_by_cost
from scplib.study.landscape import Covers, Landscape, best_covers, correlation, measured
from scplib.study.landscape import landscape as noted_landscape

_LONGEST_ARGUMENT = 100  # characters, beyond which a key has the argument's digest


class Analysis(NamedTuple):
    """What a worker needs, since a key does not spell out long arguments."""

    instance: Instance
    arguments: Mapping[str, Any]

    @property
    def n_nonzeros(self) -> int:
        return self.instance.n_nonzeros


def costs(instance: Instance) -> dict[str, float]:
    values = instance.costs
    extent = {"lowest": values.min(), "highest": values.max(), "total": values.sum()}
    return extent | {"correlation": cost_correlation(instance)}


def elite_columns(instance: Instance, per_row: int) -> np.ndarray:
    """The union of each row's cheapest columns. Among equals, the larger goes first."""
    ordered, order = sorted_by_cost(instance)
    firsts = [ordered.columns_of(row)[:per_row] for row in range(instance.n_rows)]
    return np.unique(order[np.concatenate(firsts)])


def undominated_columns(instance: Instance) -> np.ndarray:
    """Those that cost no more than the cheapest columns of their rows together."""
    return np.flatnonzero(~simply_dominated_columns(instance))


def pool(instance: Instance, covers: Covers, steps: int) -> dict[str, Any]:
    found = best_covers(instance, covers, steps=steps)
    return {"cost": instance.cost_of(found[0]), "covers": found}


def landscape(instance: Instance, optima: int | Covers = 1000, **others: Any) -> Landscape:
    """Against a given pool it has no note on that pool, which would follow the catalogue."""
    measure: Any = noted_landscape if others.get("pool") is None else measured
    return measure(instance, optima, **others)


def landscape_of_starts(instance: Instance, pool: Covers, starts: int) -> Landscape:
    """The local search's starting covers, each with the cost of the optimum that it led to."""
    parameters = Parameters(starts=starts)
    made = list(descents(instance, parameters, Search(instance, parameters)))
    land = measured(instance, [descent.start for descent in made], pool)
    costs = np.array([instance.cost_of(descent.optimum) for descent in made])
    r, interval, note = correlation(costs, land.distances)
    return replace(land, costs=costs, r=r, interval=interval, note=note)


def r_by_pool_size(
    instance: Instance, optima: Covers, pool: Covers, sizes: list[int]
) -> list[float | None]:
    """The fitness-distance correlation against random parts of the pool, smaller than it."""
    mixed = [pool[index] for index in np.argsort(np.random.default_rng(0).random(len(pool)))]
    return [measured(instance, optima, mixed[:size]).r for size in sizes if size < len(pool)]


def cores_holding_a_best_cover(
    instance: Instance, optima: Covers, pool: Covers, sizes: list[int]
) -> list[float]:
    """For each size, the share of groups of so many optima whose columns hold a pool's cover."""
    best, shares = [set(cover) for cover in pool], []
    for size in sizes:
        groups = (optima[first : first + size] for first in range(0, len(optima) - size + 1, size))
        cores = (set().union(*group) for group in groups)
        shares.append(float(np.mean([any(cover <= core for cover in best) for core in cores])))
    return shares


ANALYSES: dict[str, Callable[..., Any]] = {
    function.__name__: function
    for function in (
        costs,
        coverage_correlation,
        elite_columns,
        undominated_columns,
        pool,
        landscape,
        landscape_of_starts,
        r_by_pool_size,
        cores_holding_a_best_cover,
    )
}


def abridged(arguments: Mapping[str, Any]) -> dict[str, Any]:
    """The arguments as a key has them."""
    texts = {name: json.dumps(value, default=_plain) for name, value in arguments.items()}
    return {
        name: json.loads(text)
        if len(text) <= _LONGEST_ARGUMENT
        else {"sha256": hashlib.sha256(text.encode()).hexdigest()[:32]}
        for name, text in texts.items()
    }


def performed(name: str, analysis: Analysis) -> Any:
    """The value as JSON has it, with null for NaN."""
    text = json.dumps(ANALYSES[name](analysis.instance, **analysis.arguments), default=_plain)
    return json.loads(text, parse_constant=lambda _: None)


def restored(name: str, value: Any) -> Any:
    """Undo what JSON did to a value."""
    if not isinstance(value, dict):
        return value
    if name.startswith("landscape"):
        arrays = {field: np.array(value[field]) for field in ("costs", "distances", "closeness")}
        means = {field: math.nan for field in value if "mean" in field and value[field] is None}
        fields: dict[str, Any] = value | arrays | means
        return Landscape(**fields)
    return {field: math.nan if item is None else item for field, item in value.items()}


def _plain(value: Any) -> Any:
    return vars(value) if isinstance(value, Landscape) else value.tolist()
