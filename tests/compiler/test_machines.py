"""What readers' machines do to a program: damaged or read-only caches, open files, other types."""

import os
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pytest

import scplib
from scplib.compiler.kernel_cache import KEPT_DAYS
from scplib.problem.generators import clr, cyc
from scplib.report.replacing import put_in_place, write_result
from tests.support.examples import random_instance

pytestmark = pytest.mark.slow

# It prints the cover's cost, and how often a kernel was compiled.
PROGRAM = """
import scplib
from scplib.algorithms.moves.cover import drop_redundant as kernel, empty_cover
from scplib.problem.instance import matrix_of
instance = scplib.Instance.from_matrix([[1, 1]], [3, 2])
kernel(matrix_of(instance), empty_cover(instance), instance.costs[:0])
print(instance.cost_of([1]), sum(kernel.stats.cache_misses.values()))
"""
COMPILED, LOADED = "2 1\n", "2 0\n"


def start(cache, program=PROGRAM):
    settings = os.environ | {"SCPLIB_CACHE": str(cache), "NUMBA_CACHE_DIR": "", "SCPLIB_STORE": ""}
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "encoding": "utf-8"}
    return subprocess.Popen([sys.executable, "-c", program], env=settings, **pipes)


def test_processes_may_fill_the_cache_at_once_and_damage_is_mended(tmp_path):
    for process in [start(tmp_path) for _ in range(3)]:
        assert process.communicate() in [(COMPILED, ""), (LOADED, "")]
    assert start(tmp_path).communicate() == (LOADED, "")

    (file,) = tmp_path.glob("kernels/*/*")
    damages = [lambda _: b"", lambda b: b[: len(b) // 2], lambda b: b[:999] + b"?" * 9 + b[1008:]]
    for damage in damages:
        file.write_bytes(damage(file.read_bytes()))
        assert start(tmp_path).communicate() == (COMPILED, "")
    assert start(tmp_path).communicate() == (LOADED, "")


def test_only_kernel_folders_that_lay_unused_for_long_are_removed(tmp_path):
    ages = {"0" * 16: KEPT_DAYS + 1, "1" * 16: KEPT_DAYS - 1, "notes": KEPT_DAYS + 1}
    for name, days in ages.items():
        (folder := tmp_path / "kernels" / name).mkdir(parents=True)
        (folder / "file").touch()
        os.utime(folder, (0, time.time() - days * 86_400))
    assert start(tmp_path).communicate() == (COMPILED, "")
    assert [(tmp_path / "kernels" / name).exists() for name in ages] == [False, True, True]


def test_a_cache_that_cannot_be_written_costs_only_time(tmp_path):
    (tmp_path / "file").touch()  # not even root can make a folder in it
    trials = "print(len(scplib.run_trials(instance, 'greedy', seeds=2, jobs=1)))"
    printed, warned = start(tmp_path / "file" / "cache", PROGRAM + trials).communicate()
    assert printed == COMPILED + "2\n"
    assert warned.count("set SCPLIB_CACHE") == 1


@pytest.fixture
def open_in_excel(tmp_path, monkeypatch):
    """As on Windows: the file cannot be replaced or deleted, nor its folder renamed."""
    (file := tmp_path / "tables" / "open.csv").parent.mkdir()
    file.write_text("old", "utf-8")

    def refusing(act):
        def unless_open(*paths, **options):
            if {file, file.parent} & set(paths):
                raise PermissionError(13, "The file is in use")
            return act(*paths, **options)

        return unless_open

    for name in "replace", "unlink":
        monkeypatch.setattr(Path, name, refusing(getattr(Path, name)))
    return file


def contents(folder):
    return {file.name: file.read_text("utf-8") for file in folder.iterdir()}


def test_a_folder_with_an_open_file_still_gets_every_new_one(open_in_excel, tmp_path, capsys):
    tables, stage = open_in_excel.parent, tmp_path / "stage"
    stage.mkdir()
    for file in tables / "stale.csv", tables / "shut.csv", stage / "shut.csv", stage / "open.csv":
        file.write_text(file.parent.name, "utf-8")
    put_in_place(stage, tables, aside=tmp_path / "aside")
    assert contents(tables) == {"open.csv": "old", "open.new.csv": "stage", "shut.csv": "stage"}
    assert "open.new.csv" in capsys.readouterr().err


def test_a_table_is_written_beside_an_open_one_until_that_is_closed(open_in_excel, monkeypatch):
    write_result(open_in_excel, "new")
    assert contents(open_in_excel.parent) == {"open.csv": "old", "open.new.csv": "new"}
    monkeypatch.undo()
    write_result(open_in_excel, "newer")
    assert contents(open_in_excel.parent) == {"open.csv": "newer"}


INSTANCE = random_instance(2)
BUDGETS = {
    "greedy": {},
    "descent": {"epsilon": 1},
    "auto": {"threads": 1},
    "genetic": {"children": 100, "population": 100, "elite": 3, "record_every": 50},
    "metaraps": {"iterations": 3, "neighbours": 100, "rules": 2},
    "annealing": {"iterations": 100, "replicates": 3, "morph_list": 100},
    "core_annealing": {"optima": 3, "work": 120},
    "local_search": {"starts": 3},
    "tabu": {"iterations": 100, "tenure": 100},
    "exact": {"nodes": 100},
}


def with_whole_numbers(n):
    for method in BUDGETS:
        parameters = {name: n(value) for name, value in BUDGETS[method].items()}
        result = scplib.solve(INSTANCE, method, seed=n(1), target=n(0), **parameters)
        yield result.columns.tolist(), [step.iteration for step in result.trace]
    yield scplib.random_instance(n(100), n(120), 0.1, seed=n(1))
    yield scplib.clustered_instance(n(100), n(120), 0.1, seed=n(1), cluster=n(100))
    yield cyc(n(8)), clr(n(9))
    yield scplib.coverage_correlation(INSTANCE, sample=n(5), seed=n(1))
    yield INSTANCE.rows_of(n(1)).tolist(), INSTANCE.columns_of(n(1)).tolist()
    yield INSTANCE.names_of([n(1)]), INSTANCE.cost_of([n(1)])
    for seeds in n(2), [n(1), n(5)]:
        methods = {"tabu": {"iterations": n(5)}}
        trials = scplib.run_trials(INSTANCE, methods, seeds, jobs=n(1))
        yield trials[["seed", "cost", "parameters"]].to_json()
    pool = scplib.best_covers(INSTANCE, [result.columns], steps=n(100), seed=n(1))
    yield pool, scplib.landscape(INSTANCE, optima=n(100), pool=pool, seed=n(1)).costs.tolist()


@pytest.mark.parametrize("kind", [np.int8, np.uint64, np.int64])
def test_numpys_integers_do_what_pythons_do(kind):
    assert list(with_whole_numbers(kind)) == list(with_whole_numbers(int))
