"""What was written against a release, or stored by it, keeps working."""

import json
import platform
import shutil
import sqlite3
import subprocess
import sys
from contextlib import closing
from pathlib import Path

import pytest

import scplib
from scplib.cli import main
from scplib.trials import archive
from scplib.trials.archive import read_archive
from scplib.trials.keys import Key
from scplib.trials.store import open_store
from tests.releases.first.program import METHODS, WEIGHTED
from tests.releases.second import record
from tests.releases.third import record as third

RELEASED = Path(__file__).with_name("first")
SECOND = Path(__file__).with_name("second")
TRIALS = 22
# Of the second release's trials, all but the two timed ones and that of `auto`, whose covers may
# change between releases. That of `exact` repeats only on its own kind of machine.
IS_OTHER_MACHINE = (platform.system(), platform.machine()) != ("Linux", "x86_64")
COMPARABLE = record.TRIALS - 3 - IS_OTHER_MACHINE
THIRD = Path(__file__).with_name("third")
# Each name that the released manual takes from one of scplib's modules.
IMPORTS = {
    "algorithms.moves.cover": "Cover, add_column, chosen_columns, empty_cover",
    "algorithms.parameters": "CommonParameters, flag",
    "algorithms.search": "Search, Stats",
    "catalogue.recipes": "Deferred",
    "jit": "between, inline, kernel, scalars, view",
    "problem.generators": "clr, cyc",
    "problem.instance": "Instance, matrix_of",
    "problem.matrix": "Matrix, columns_of",
    "register": "NOTEBOOKS, Notebook",
    "report": "Laboratory, Report, verdict",
    "report.lesson": "Problem, at_hand, recorded, same_covers",
    "report.town": "make_town",
    "study": "analyses",
}


def rows_of(store):
    with closing(sqlite3.connect(store)) as connection:
        return set(connection.execute("SELECT * FROM trials"))


@pytest.mark.slow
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


def test_every_import_of_the_released_manual_works():
    for module, names in IMPORTS.items():
        exec(f"from scplib.{module} import {names}", {})


def summary_in(out):
    return json.loads((out / "tables/toy/summary.json").read_text("utf-8"))


def test_the_second_releases_store_serves_all_its_trials_but_autos_and_keeps_that_too(tmp_path):
    before = rows_of(store := shutil.copy(SECOND / "trials.sqlite", tmp_path))
    trials = record.run("paper", tmp_path)
    assert summary_in(tmp_path)["from_store"] + 1 == len(before) == record.TRIALS
    assert rows_of(store) > before
    assert [Key(*row[:4]).method for row in rows_of(store) - before] == ["auto"]
    archived = read_archive(SECOND / "toy.jsonl.xz").outcomes.values()
    assert set(trials["seconds"]) < {outcome["seconds"] for outcome in archived}


@pytest.mark.parametrize("has_its_store", [False, True])
def test_its_archive_opens_whole_and_passes_the_check(has_its_store, tmp_path, monkeypatch):
    monkeypatch.setattr(archive, "PUBLISHED", SECOND)
    if has_its_store:
        shutil.copy(SECOND / "trials.sqlite", tmp_path)
    record.run("check", tmp_path)
    summary = summary_in(tmp_path)
    assert summary["from_store"] + summary["from_archive"] == record.TRIALS
    assert summary["from_store"] == has_its_store * (record.TRIALS - 1)
    stored_exact = has_its_store and IS_OTHER_MACHINE  # made where the archive was, so it counts
    assert (summary["checked_so_far"], summary["edited"]) == (COMPARABLE + stored_exact, ["auto"])
    assert (summary["differences"], summary["unconfirmed"]) == ([], {})


def test_its_archive_verifies_with_exact_and_the_analyses(capsys):
    assert main(["verify", "--archive", str(SECOND), "--jobs", "1"]) == 0
    assert f"computed {COMPARABLE} trials again. All agree." in capsys.readouterr().out


def test_the_third_releases_store_serves_the_built_in_methods_and_keeps_the_rest(tmp_path):
    before = rows_of(store := shutil.copy(THIRD / "trials.sqlite", tmp_path))
    third.run("paper", tmp_path)
    assert (len(before), summary_in(tmp_path)["from_store"]) == (third.TRIALS, record.TRIALS)
    assert before < rows_of(store)
    assert [Key(*row[:4]).is_own for row in rows_of(store) - before] == [True, True]
    with open_store(Path(store)) as opened:
        assert all(opened.get(Key(*row[:4])) for row in before)


def test_its_archive_serves_its_functions_too_and_passes_the_check(tmp_path, monkeypatch):
    monkeypatch.setattr(archive, "PUBLISHED", THIRD)
    third.run("check", tmp_path)
    summary = summary_in(tmp_path)
    assert (summary["from_archive"], summary["variation"]) == (third.TRIALS, [])
    assert summary["checked_so_far"] >= COMPARABLE + 2
    assert main(["verify", "--archive", str(THIRD), "--jobs", "1"]) == 0
