"""Running methods on instances and seeds: on all cores, and never the same trial twice."""

import os
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from scplib.algorithms.own_code.answers import TRIAL_COLUMNS
from scplib.algorithms.own_code.calling import Function
from scplib.catalogue.entries import best_known
from scplib.catalogue.recipes import Deferred
from scplib.errors import OwnCodeError
from scplib.paths import cache_folder, path_setting, writable
from scplib.problem.instance import Instance
from scplib.study.comparison import gap_of
from scplib.trials.computing import Computer, stored_outcomes
from scplib.trials.keys import Outcome
from scplib.trials.own_code import name_in
from scplib.trials.planning import Method, Settings, Trial, planned
from scplib.trials.store import open_store

PUBLISHED_MACHINE = "our published run: "


def run_trials(
    instances: Iterable[str | Instance] | str | Instance,
    methods: Iterable[Method] | Mapping[str, Method | Settings] | str | Function,
    seeds: Iterable[int] | int = 1,
    *,
    include: Any = None,
    exclude: Any = None,
    start: Any = None,
    jobs: int | None = None,
    store: str | os.PathLike[str] | None = None,
    scheduler: str | None = None,
) -> pd.DataFrame:
    """Solve each instance with each method and seed. Returns a table with one row a run.

    instances: catalogue names, files or `Instance`s.
    methods: each a name or a function, or a pair of that and its parameters. A mapping also gives
        each its label in the column `variant`. Parameters may be a function of the instance.
    seeds: a list of seeds, or how many of 0, 1, 2 and so on.
    include, exclude, start: as in `solve`, for every method, or functions of the instance.
    jobs: how many processes; the default is one a core.
    store: the SQLite file of finished trials; the default is `SCPLIB_STORE`, or one in the cache.
    scheduler: the address of a Dask scheduler, whose workers then take the place of `jobs`.

    docs/running.md describes the table's columns.
    """
    shared = {"include": include, "exclude": exclude, "start": start}
    trials, computer = planned(instances, methods, seeds, shared), Computer(jobs, scheduler)
    path = Path(store or path_setting("SCPLIB_STORE") or writable(cache_folder() / "trials.sqlite"))
    with open_store(path.expanduser()) as stored:
        outcomes = stored_outcomes(trials, stored)
        try:
            computer.compute([t for t in trials if t.key not in outcomes], stored, into=outcomes)
        except OwnCodeError as error:
            done = [trial for trial in trials if trial.key in outcomes]
            kept = f" The error's `trials` has the {len(done):,} that had finished."
            failure = OwnCodeError(f"{error}{kept}" if done else str(error))
            failure.trials = as_table(done, [outcomes[trial.key] for trial in done])
            raise failure from None
    return as_table(trials, [outcomes[trial.key] for trial in trials])


def as_table(trials: list[Trial], outcomes: list[Outcome]) -> pd.DataFrame:
    rows = [_row(trial, outcome) for trial, outcome in zip(trials, outcomes, strict=True)]
    return pd.DataFrame(rows) if rows else pd.DataFrame(columns=TRIAL_COLUMNS)


def _row(trial: Trial, outcome: Outcome) -> dict[str, Any]:
    cost, columns = outcome["cost"], outcome["columns"]
    if trial.question:
        columns = trial.question.without_excluded(columns).tolist()
        cost = trial.question.instance.cost_of(columns)
    best = None if isinstance(trial.instance, Deferred) else best_known(trial.instance)
    return {
        "instance": trial.name,
        "variant": trial.variant,
        "method": name_in(trial.key.method),
        "seed": trial.parameters["seed"],
        "cost": cost,
        "best_known": np.nan if best is None else best,
        "gap": np.nan if best is None else _gap(cost, best),
        "lower_bound": np.nan if outcome["lower_bound"] is None else outcome["lower_bound"],
        "seconds": outcome["seconds"],
        "cpu_seconds": outcome.get("cpu_seconds", np.nan),
        "seconds_to_best": outcome["trace"][-1][1],
        "timed": trial.key.is_timed,
        **outcome["stats"],
        "columns": tuple(columns),
        "trace": tuple(map(tuple, outcome["trace"])),
        "parameters": trial.parameters,
        "fingerprint": trial.key.fingerprint,
        "machine": _machine(outcome["made"]),
    }


def _gap(cost: float, best: float) -> float:
    return 100 * (cost - best) / best if best else float(gap_of(cost, 0))


def _machine(made: dict[str, Any]) -> str:
    """The published run's is never taken for the reader's, even if it has the same processor."""
    machine = f"{made['cpu']}, {made['system']}"
    return PUBLISHED_MACHINE + machine if "is_archived" in made else machine
