"""How the other files in this folder were made, by release 0.3.0. They must never be made anew.

git archive 317874b scplib | tar -x -C OLD
cd SCRATCH
PYTHONPATH=OLD:CLONE SCPLIB_STORE=HERE/trials.sqlite python HERE/record.py
mv build/trials/toy.jsonl.xz HERE
"""

from dataclasses import replace
from unittest.mock import patch

import scplib
from scplib.report import Laboratory
from scplib.trials.settings import TrialSettings
from tests.releases.second.record import TRIALS as BUILT_IN
from tests.releases.second.record import experiments

TRIALS = BUILT_IN + 2


def last_of_each_row(instance, seed, step=-1):
    return {instance.columns_of(row)[step] for row in range(instance.n_rows)}


def first_parent(first, second, costs, rng):
    return first


def run(profile, out):
    """The toy notebook of 0.2.0, and then a function and a crossover."""
    report = Laboratory("toy", profile, out, 1)
    experiments(report)
    bred = {"crossover": report.example(first_parent), "children": 50}
    report.trials("CYC.6", {"own": report.example(last_of_each_row), "bred": ("genetic", bred)})
    report.conclude(findings="Some.", protocol="A toy.")


if __name__ == "__main__":
    assert scplib.__version__ == "0.3.0"
    usual = TrialSettings.usual
    with patch.object(TrialSettings, "usual", lambda *x: replace(usual(*x), is_publishing=True)):
        run("paper", "build")
