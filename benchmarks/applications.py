"""The default method on 17 public instances from other applications, beside the best open solver.

applications.csv has each file's source, its best-known cost, and the recorded cost of the best peer
after 10 s. docs/benchmarks.md says how those were measured. Odd seeds get a shuffled instance.
"""

import csv
import os
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path
from statistics import median

import numpy as np
import pooch

import scplib
from benchmarks.measuring import PEAK_MEMORY, Row, timed_solve
from scplib.paths import cache_folder, path_setting
from tests.support.examples import shuffled

with Path(__file__).with_suffix(".csv").open(encoding="utf-8") as listing:
    APPLICATIONS = {entry["name"]: entry for entry in csv.DictReader(listing)}

SEEDS, SECONDS, CLOSE = range(5), 10, 1.001
LARGEST = "pace_ds_priv_029"
SOLVE = f"""
import sys, scplib
scplib.solve(scplib.read(sys.argv[1]), time_limit=10)
print({PEAK_MEMORY})
"""


def measure() -> Iterator[Row]:
    cheaper, misses = 0, []
    for entry in APPLICATIONS.values():
        peer_cost, instance = int(entry["peer_cost"]), instance_of(entry)
        costs = [solved(instance, seed, time_limit=SECONDS).cost for seed in SEEDS]
        cheaper += median(costs) < peer_cost
        beside = f"{entry['peer']}'s {peer_cost:,}; ours from {min(costs):,} to {max(costs):,}"
        yield Row(f"{entry['name']}: above the best peer", median(costs) - peer_cost, "", 0, beside)
        if entry["best_known"]:
            best = int(entry["best_known"])
            cost = solved(instance, 1, time_limit=60, target=CLOSE * best).cost
            if cost > CLOSE * best:
                misses.append(f"{entry['name']} by {cost / best - 1:.2%}")
    yield Row("Cheaper than the best peer", cheaper, "instances", at_least=6)
    known = sum(bool(entry["best_known"]) for entry in APPLICATIONS.values())
    beside = f"of {known}; missed: {', '.join(misses) or 'none'}"
    what = "Within 0.1% of the best known in 60 s"
    yield Row(what, known - len(misses), "instances", beside=beside, at_least=9)
    largest = file_of(APPLICATIONS[LARGEST])
    peak = int(subprocess.check_output([sys.executable, "-c", SOLVE, largest]))
    yield Row(f"{LARGEST}: peak memory", peak, "MB", 1000)


def instance_of(entry: dict[str, str]) -> scplib.Instance:
    if entry["name"].startswith("weighted_"):  # column j, counted from 1, costs j mod 200 + 1
        matrix = scplib.read(file_of(entry)).to_sparse()
        return scplib.Instance.from_matrix(matrix, np.arange(1, matrix.shape[1] + 1) % 200 + 1)
    return scplib.read(file_of(entry))


def file_of(entry: dict[str, str]) -> Path:
    """From `SCPLIB_DATA` or its folder `applications`, and otherwise from its pinned commit."""
    data, kept = path_setting("SCPLIB_DATA"), cache_folder() / "applications"
    for folder in [data / "applications", data, kept] if data else [kept]:
        if (folder / entry["file"]).is_file():
            return folder / entry["file"]
    address = "https://raw.githubusercontent.com/{repository}/{commit}/{path}".format(**entry)
    if os.environ.get("SCPLIB_SOURCES") == "none":
        raise scplib.MissingDataError(f"Get {address}, and save it as {kept / entry['file']}.")
    return Path(pooch.retrieve(address, None, entry["file"], kept))


def solved(instance: scplib.Instance, seed: int, **parameters: float) -> scplib.Result:
    given = shuffled(instance, seed) if seed % 2 else instance
    return timed_solve(given, "auto", seed=seed, **parameters)
