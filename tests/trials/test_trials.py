import os
import shutil
import sqlite3
import subprocess
import sys

import pandas as pd
import pytest

import scplib
from scplib.paths import PACKAGE
from scplib.trials import workers
from tests.support.examples import random_instance

INSTANCES = [random_instance(seed, rows=30, columns=80, dearest=2) for seed in range(2)]
METHODS = {"GH": ("greedy", {"ties": "random"}), "DH": "descent"}


@pytest.fixture
def solved(monkeypatch):
    """The seeds that this process solves. It is interrupted on reaching `limit` of them."""

    class Log(list):
        limit = None

    def logged_solve(instance, method, **parameters):
        if len(log) == log.limit:
            raise KeyboardInterrupt
        log.append(parameters["seed"])
        return scplib.solve(instance, method, **parameters)

    log = Log()
    monkeypatch.setattr(workers, "solve", logged_solve)
    return log


def test_each_row_is_what_solve_gives():
    table = scplib.run_trials(INSTANCES, METHODS, range(3), jobs=1)
    assert table["variant"].tolist() == (["GH"] * 3 + ["DH"] * 3) * 2
    for row, instance in zip(table.iloc, [i for i in INSTANCES for _ in range(6)], strict=True):
        result = scplib.solve(instance, row["method"], **row["parameters"])
        assert (row["cost"], row["moves"]) == (result.cost, result.stats["moves"])
        assert list(row["columns"]) == result.columns.tolist()


@pytest.mark.slow
def test_the_covers_do_not_depend_on_the_number_of_workers(tmp_path):
    one, two = (
        scplib.run_trials(INSTANCES, METHODS, range(4), jobs=jobs, store=tmp_path / f"{jobs}")
        for jobs in (1, 2)
    )
    assert one["columns"].nunique() > 4
    assert one["columns"].tolist() == two["columns"].tolist()


def test_a_stored_trial_comes_back_the_same_without_being_solved(solved):
    first = scplib.run_trials(INSTANCES, METHODS, range(2), jobs=1)
    solved.clear()
    pd.testing.assert_frame_equal(scplib.run_trials(INSTANCES, METHODS, range(2), jobs=1), first)
    assert not solved


def test_a_stopped_run_resumes(solved):
    solved.limit = 3
    with pytest.raises(KeyboardInterrupt):
        scplib.run_trials(INSTANCES[0], "greedy", range(8), jobs=1)
    solved.limit = None
    assert len(scplib.run_trials(INSTANCES[0], "greedy", range(8), jobs=1)) == 8
    assert sorted(solved) == list(range(8))


def test_a_default_spelled_out_is_the_same_trial(solved):
    table = scplib.run_trials(INSTANCES[0], ["descent", ("descent", {"epsilon": 1e-5})], jobs=1)
    assert table["variant"].tolist() == ["descent", "descent(epsilon=1e-05)"]
    assert len(solved) == 1


def test_a_count_of_seeds_and_a_mapping_from_names_to_parameters_are_understood():
    table = scplib.run_trials(INSTANCES[0], {"greedy": {"ties": "random"}}, 2, jobs=1)
    assert table[["method", "seed"]].to_numpy().tolist() == [["greedy", 0], ["greedy", 1]]


def test_parameters_may_depend_on_the_instance_and_gaps_use_the_catalogue():
    methods = {"to best": ("greedy", lambda name: {"target": scplib.best_known(name)})}
    (row,) = scplib.run_trials("CYC.6", methods).iloc
    assert (row["instance"], row["parameters"]["target"]) == ("scpcyc06", 60)
    assert row["gap"] == pytest.approx(100 * (row["cost"] / 60 - 1))


@pytest.mark.slow
def test_an_edit_to_a_shared_helper_reaches_both_the_kernels_and_the_store(tmp_path):
    copy = shutil.copytree(PACKAGE, tmp_path / "scplib")
    program = """
import scplib
instance = scplib.Instance.from_matrix([[1, 1]])
(row,) = scplib.run_trials(instance, "greedy").iloc
print(row["columns"], row["seconds"])
"""

    def run_after(old, new):
        helper = copy / "algorithms/moves/leaderboard.py"
        assert old in helper.read_text("utf-8")
        helper.write_text(helper.read_text("utf-8").replace(old, new), "utf-8")
        environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "kernels")}
        command = [sys.executable, "-B", "-c", program]
        return subprocess.check_output(command, cwd=tmp_path, env=environment, encoding="utf-8")

    first = run_after("BLOCK = 64", "BLOCK = 64")
    assert first.startswith("(0,)")
    assert run_after("BLOCK = 64", "BLOCK = 64  # only a comment") == first
    second_wins = "first + offset]", "first + offset + (len(board.scores) == 2)]"
    assert run_after(*second_wins).startswith("(1,)")


def test_a_store_that_cannot_be_read_is_refused_and_left_alone(tmp_path):
    newer, foreign = tmp_path / "newer", tmp_path / "foreign"
    sqlite3.connect(newer).execute("PRAGMA user_version = 99").connection.close()
    foreign.write_text("somebody's notes " * 100, "utf-8")
    sqlite3.connect(other := tmp_path / "other").execute("CREATE TABLE a (b)").connection.close()
    causes = {newer: "has format 99", foreign: "not a database", other: "of another kind"}
    for store, message in causes.items():
        before = store.read_bytes()
        with pytest.raises(scplib.InputError, match=message):
            scplib.run_trials(INSTANCES, "greedy", store=store)
        assert store.read_bytes() == before


@pytest.mark.parametrize(
    ("methods", "options", "message"),
    [
        ([("greedy", {"tie": "lowest"})], {}, "Did you mean 'ties'"),
        ([("greedy", {"seed": 1})], {}, "Give the seeds in"),
        ([3], {}, "A method is a name"),
        ("greedy", {"seeds": 1.5}, "seeds must list"),
        ("greedy", {"jobs": 0}, "jobs must be"),
    ],
)
def test_a_bad_request_fails_before_anything_runs(methods, options, message, solved):
    with pytest.raises(scplib.InputError, match=message):
        scplib.run_trials(INSTANCES, methods, **options)
    assert not solved
