"""How the other files in this folder were made, by release 0.2.0. They must never be made anew.

That release has `Deferred` in scplib.problem.recipes.

git archive 58ddd07 scplib | tar -x -C OLD
cd SCRATCH
PYTHONPATH=OLD SCPLIB_STORE=HERE/trials.sqlite SCPLIB_PUBLISHING=yes python HERE/record.py
mv build/trials/toy.jsonl.xz HERE
"""

from pathlib import Path

import scplib
from scplib.catalogue.recipes import Deferred
from scplib.report import Report

METHODS = {
    "greedy": {"ties": "sorted"},
    "descent": {"epsilon": 0.01, "start": [0, 1]},
    "genetic": {"children": 200, "population": 20, "record_every": 100},
    "metaraps": {"variant": "group2", "iterations": 4, "neighbours": 20},
    "annealing": {"work": 100_000, "replicates": 2},
    "local_search": {"starts": 30, "record": True},
    "tabu": {"iterations": 20, "tenure": 3},
    "core_annealing": {"optima": 3, "iterations": 30},
    "timed": ("tabu", {"time_limit": 0.01}),
}
TRIALS = 2 * len(METHODS) + 2 + 3


def experiments(report):
    clustered = Deferred.clustered(20, 60, 0.3, "near", seed=1)
    trials = report.trials(["CYC.6", clustered], METHODS)
    report.trials(clustered, ["auto", "exact"])
    optima = trials["optima"].dropna().iloc[0]
    pool = report.analyse("pool", "CYC.6", {"covers": optima, "steps": 50})["scpcyc06"]["covers"]
    report.analyse("landscape", "CYC.6", {"optima": optima, "pool": pool})
    report.analyse("costs", clustered)
    return trials


def run(profile, out):
    """A toy notebook. Returns its trials."""
    report = Report("toy", profile, out, 1)
    trials = experiments(report)
    report.conclude(findings="Some.", protocol="A toy.")
    return trials


if __name__ == "__main__":
    assert not Path(scplib.__file__).with_name("papers").exists(), "This is not release 0.2.0."
    run("paper", "build")
