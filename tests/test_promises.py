"""What was written against release 0.1.0, or stored by it, keeps working."""

import json
import shutil
import sqlite3
import subprocess
import sys
from contextlib import closing
from pathlib import Path

import scplib
from scplib.cli import main
from scplib.study.archive import read_archive
from scplib.study.keys import Key
from scplib.study.store import open_store
from tests.first_release.program import METHODS, WEIGHTED

RELEASED = Path(__file__).with_name("first_release")
TRIALS = 22


def rows_of(store):
    with closing(sqlite3.connect(store)) as connection:
        return set(connection.execute("SELECT * FROM trials"))


def test_a_program_for_the_first_release_prints_the_same(tmp_path):
    printed = subprocess.check_output([sys.executable, RELEASED / "program.py"], cwd=tmp_path)
    assert printed.splitlines() == (RELEASED / "printed.jsonl").read_bytes().splitlines()


def test_its_archive_opens_whole_and_verifies(capsys):
    assert len(read_archive(RELEASED / "toy.jsonl.xz").outcomes) == TRIALS
    assert main(["verify", "--archive", str(RELEASED), "--jobs", "1"]) == 0
    # All but the two timed ones, and those of `auto` and `exact`.
    again = f"{TRIALS} trials on 2 instances, and computed {TRIALS - 4} trials again. All agree."
    assert again in capsys.readouterr().out


def test_its_store_opens_whole_and_keeps_its_trials_beside_new_ones(tmp_path):
    store = Path(shutil.copy(RELEASED / "trials.sqlite", tmp_path))
    before, instances = rows_of(store), [WEIGHTED, scplib.load("CYC.6")]
    trials = scplib.run_trials(instances, METHODS, seeds=1, jobs=1, store=store)
    assert len(before) == TRIALS
    assert before < rows_of(store)

    covers = set()
    with open_store(store) as opened:
        for key in (Key(*row[:4]) for row in before):
            (instance,) = (each for each in instances if each.fingerprint == key.fingerprint)
            columns, cost = opened.get(key)["columns"], opened.get(key)["cost"]
            assert instance.is_cover(columns)
            assert instance.cost_of(columns) == cost
            covers.add((key.fingerprint, key.method, json.loads(key.parameters)["seed"], *columns))
    assert {(t.fingerprint, t.method, t.seed, *t.columns) for t in trials.itertuples()} < covers
