"""Running methods on instances and seeds: on all cores, and never the same trial twice."""

import json
import os
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import asdict
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

import joblib
import numpy as np
import pandas as pd

from scplib.algorithms.highs import wait_for_highs
from scplib.algorithms.solve import compile_method, module_name, parse_parameters, solve
from scplib.errors import InputError
from scplib.paths import cache_folder, path_setting
from scplib.problem.catalogue import best_known, lookup
from scplib.problem.instance import Instance
from scplib.problem.loading import load
from scplib.progress import Progress
from scplib.study.store import Key, Outcome, code_digest, open_store

Settings = Mapping[str, Any] | Callable[[Any], Mapping[str, Any]]
Method = str | tuple[str, Settings]

_COLUMNS = [
    *("instance", "variant", "method", "seed", "cost", "best_known", "gap", "lower_bound"),
    *("seconds", "seconds_to_best", "timed", "columns", "trace", "parameters", "fingerprint"),
]


class _Trial(NamedTuple):
    instance: str | Instance
    variant: str
    parameters: dict[str, Any]
    key: Key


def run_trials(
    instances: Iterable[str | Instance] | str | Instance,
    methods: Iterable[Method] | Mapping[str, Method] | str,
    seeds: Iterable[int] | int = 1,
    *,
    jobs: int | None = None,
    store: str | os.PathLike[str] | None = None,
) -> pd.DataFrame:
    """Solve each instance with each method and seed. Returns a table with one row a run.

    instances: catalogue names or `Instance`s.
    methods: each a name, or a pair of a name and its parameters. A mapping also gives each its
        label in the column `variant`. Parameters may be a function of the item of `instances`.
    seeds: a list of seeds, or how many of 0, 1, 2 and so on.
    jobs: how many processes; the default is one a core.
    store: the SQLite file of finished trials; the default is `SCPLIB_STORE`, or one in the cache.

    docs/running.md describes the table's columns.
    """
    if jobs is not None and (not isinstance(jobs, int) or jobs < 1):
        raise InputError(f"jobs must be a whole number from 1 up, not {jobs!r}.")
    seeds = range(seeds) if isinstance(seeds, int) else seeds
    if not isinstance(seeds, Iterable):
        raise InputError(f"seeds must list the seeds, or be how many to use, not {seeds!r}.")
    items = [instances] if isinstance(instances, str | Instance) else list(instances)
    variants, seeds = _labelled(methods), list(seeds)
    trials = [
        _trial(item, label, method, seed)
        for item in items
        for label, method in variants.items()
        for seed in seeds
    ]
    path = Path(store or path_setting("SCPLIB_STORE") or cache_folder() / "trials.sqlite")
    with open_store(path.expanduser()) as stored:
        outcomes = {trial.key: found for trial in trials if (found := stored.get(trial.key))}
        pending = {trial.key: trial for trial in trials if trial.key not in outcomes}
        for key, outcome in _compute(list(pending.values()), jobs or joblib.cpu_count()):
            stored.put(key, outcome)
            outcomes[key] = outcome
    rows = [_row(trial, outcomes[trial.key]) for trial in trials]
    return pd.DataFrame(rows) if rows else pd.DataFrame(columns=_COLUMNS)


def _labelled(methods: Iterable[Method] | Mapping[str, Method] | str) -> dict[str, Method]:
    if isinstance(methods, Mapping):
        return {  # a method's name may also stand for its label
            label: (label, method) if isinstance(method, Mapping) else method
            for label, method in methods.items()
        }
    labelled: dict[str, Method] = {}
    for method in [methods] if isinstance(methods, str) else methods:
        name, settings = _name_and_settings(method)
        if callable(settings):
            raise InputError("Parameters that are a function need a label: pass a mapping.")
        details = ", ".join(f"{key}={value}" for key, value in settings.items())
        labelled[f"{name}({details})" if details else name] = method
    return labelled


def _name_and_settings(method: Method) -> tuple[str, Settings]:
    match method:
        case str():
            return method, {}
        case (str(name), settings) if isinstance(settings, Mapping) or callable(settings):
            return name, settings
    raise InputError(f"A method is a name, or a pair of a name and parameters, not {method!r}.")


def _trial(instance: str | Instance, label: str, method: Method, seed: int) -> _Trial:
    fingerprint = (instance if isinstance(instance, Instance) else lookup(instance)).fingerprint
    name, settings = _name_and_settings(method)
    given = dict(settings(instance) if callable(settings) else settings)
    if "seed" in given:
        raise InputError("Give the seeds in `seeds`, not among a method's parameters.")
    parameters = asdict(parse_parameters(name, given | {"seed": seed}))
    key = Key(
        fingerprint, name, json.dumps(parameters, sort_keys=True), code_digest(module_name(name))
    )
    return _Trial(instance, label, parameters, key)


def _compute(trials: list[_Trial], jobs: int) -> Iterator[tuple[Key, Outcome]]:
    if not trials:
        return
    for method in {trial.key.method for trial in trials}:
        compile_method(method)  # here, so that the workers do not race to write the cache
    load_once = cache(load)
    # In a mixed order, the pace so far is a fair guide to the time left.
    mixed = [trials[index] for index in np.random.default_rng(0).permutation(len(trials))]
    calls = [
        joblib.delayed(_solve)(load_once(item) if isinstance(item, str) else item, key, parameters)
        for item, _, parameters, key in mixed
    ]
    workers = 1 if len(calls) == 1 else jobs
    progress = Progress("trials", len(calls))
    try:
        pool = joblib.Parallel(workers, return_as="generator_unordered")
        for finished in pool(calls):
            yield finished
            progress.update()
    finally:
        progress.close()


def _solve(instance: Instance, key: Key, parameters: dict[str, Any]) -> tuple[Key, Outcome]:
    result = solve(instance, key.method, **parameters)
    wait_for_highs()
    # Through JSON, so that a fresh trial and a stored one are alike in every type.
    return key, json.loads(json.dumps(vars(result), default=lambda array: array.tolist()))


def _row(trial: _Trial, outcome: Outcome) -> dict[str, Any]:
    item, cost, best = trial.instance, outcome["cost"], best_known(trial.instance)
    name = lookup(item).name if isinstance(item, str) else item.name or item.fingerprint[:8]
    return {
        "instance": name,
        "variant": trial.variant,
        "method": trial.key.method,
        "seed": trial.parameters["seed"],
        "cost": cost,
        "best_known": np.nan if best is None else best,
        "gap": np.nan if best is None else 100 * (cost - best) / best,
        "lower_bound": np.nan if outcome["lower_bound"] is None else outcome["lower_bound"],
        "seconds": outcome["seconds"],
        "seconds_to_best": outcome["trace"][-1][1],
        "timed": trial.parameters["time_limit"] is not None,
        **outcome["stats"],
        "columns": tuple(outcome["columns"]),
        "trace": tuple(map(tuple, outcome["trace"])),
        "parameters": trial.parameters,
        "fingerprint": trial.key.fingerprint,
    }
