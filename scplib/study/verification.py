"""`scplib verify`: does the archive hold true covers, and does the code still find them?"""

import json
import math
from collections import defaultdict
from collections.abc import Iterator
from contextlib import closing
from itertools import chain, zip_longest
from pathlib import Path
from typing import NamedTuple

import joblib
import numpy as np

from scplib.errors import InputError
from scplib.problem.instance import Instance, Recipe
from scplib.problem.recipes import made
from scplib.progress import Progress
from scplib.study.archive import SUFFIX, read_archive
from scplib.study.comparing import difference
from scplib.study.keys import Key, Outcome
from scplib.study.landscape import incidence
from scplib.study.workers import run_locally

_WITH_HIGHS = ("auto", "exact")  # which cover it finds depends on its release


class Verification(NamedTuple):
    trials: int
    instances: int
    covers: int  # with the local optima that some trials list, and the pools of best covers
    recomputed: int
    faults: list[str]
    archived: dict[Key, Outcome]


def verify(folder: Path, sample: int, seed: int = 0, jobs: int | None = None) -> Verification:
    """Check every cover in the folder's archives, and compute `sample` of their trials again."""
    if not (files := sorted(folder.glob(f"*{SUFFIX}"))):
        raise InputError(f"There is no archive in {folder}.")
    recipes: dict[str, Recipe] = {}
    trials: dict[str, list[tuple[Key, Outcome]]] = defaultdict(list)
    everything: dict[Key, Outcome] = {}
    for archive in map(read_archive, files):
        everything |= archive.outcomes
        recipes |= archive.recipes
        for key, outcome in archive.outcomes.items():
            if (key, outcome) not in trials[key.fingerprint]:  # two notebooks may share a trial
                trials[key.fingerprint].append((key, outcome))
    archived = {key: outcome for key, outcome in everything.items() if not key.is_analysis}
    chosen = set(sampled(list(archived), sample, seed))

    calls: dict[Key, Instance] = {}
    faults, covers = [], 0
    with closing(Progress("instances", len(trials))) as progress:
        for fingerprint, on_instance in trials.items():
            progress.update()
            try:
                instance = _remade(fingerprint, recipes)
            except InputError as error:
                faults.append(f"{len(on_instance)} trials are unchecked: {error}")
                continue
            for key, outcome in on_instance:
                faults += [_fault(key, instance, what) for what in _false_parts(instance, outcome)]
                covers += len(_covers_in(outcome))
            calls |= {key: instance for key, _ in on_instance if key in chosen}

    fresh = run_locally(dict(calls), jobs or joblib.cpu_count())
    with closing(Progress("trials", len(calls))) as progress, closing(fresh):
        for key, outcome in fresh:
            progress.update()
            if what := difference(archived[key], outcome):
                faults.append(_fault(key, calls[key], what))
    return Verification(len(archived), len(trials), covers, len(calls), faults, everything)


def sampled(keys: list[Key], size: int, seed: int) -> list[Key]:
    """Random trials that repeat exactly, from each method in turn."""
    by_method, ordered = defaultdict(list), sorted(keys)
    for place in np.random.default_rng(seed).permutation(len(keys)):
        key = ordered[place]
        if key.method not in _WITH_HIGHS and not (key.is_timed or key.is_analysis):
            by_method[key.method].append(key)
    return [key for key in chain(*zip_longest(*by_method.values())) if key][:size]


def _remade(fingerprint: str, recipes: dict[str, Recipe]) -> Instance:
    try:
        instance = made(recipes[fingerprint])
    except InputError:
        raise
    except (KeyError, TypeError, ValueError):
        raise InputError(f"the instance {fingerprint} has no usable recipe.") from None
    if instance.fingerprint != fingerprint:
        raise InputError(
            f"the recipe of {instance.name or fingerprint} now makes another instance. "
            "A generated one needs the random numbers of the pinned NumPy."
        )
    return instance


def _covers_in(outcome: Outcome) -> list[list[int]]:
    if "value" not in outcome:
        return [outcome["columns"], *outcome["stats"].get("optima", [])]
    return outcome["value"].get("covers", []) if isinstance(outcome["value"], dict) else []


def _false_parts(instance: Instance, outcome: Outcome) -> Iterator[str]:
    if not (covers := _covers_in(outcome)):
        return
    if not all(cover and min(cover) >= 0 and max(cover) < instance.n_columns for cover in covers):
        yield "a cover has columns that the instance lacks"
        return
    if not instance.is_cover(covers[0]):
        yield "its columns leave a row uncovered"
    if len(covers) > 1:
        counts = incidence(instance, [np.array(c) for c in covers[1:]]) @ instance.to_sparse().T
        if counts.nnz < instance.n_rows * (len(covers) - 1):
            yield "one of its local optima leaves a row uncovered"
    if "value" in outcome:
        if {instance.cost_of(cover) for cover in covers} != {outcome["value"]["cost"]}:
            yield "its covers do not all have the cost on record"
        return
    cost = instance.cost_of(covers[0])
    if not cost == outcome["cost"] == outcome["trace"][-1][2]:
        yield f"its cover costs {cost}, which is not the cost on record"
    if (outcome["lower_bound"] or -math.inf) > cost:
        yield "its lower bound is above its cost"


def _fault(key: Key, instance: Instance, what: str) -> str:
    seed = "" if key.is_analysis else f" with seed {json.loads(key.parameters)['seed']}"
    return f"{key.method} on {instance.name or key.fingerprint}{seed}: {what}."
