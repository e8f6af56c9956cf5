"""Edits to a copy of scplib while Python is open. A result is kept only under its own code."""

import ast
import os
import shutil
import subprocess
import sys

import pytest

from scplib.loaded_code import _meaning
from scplib.paths import PACKAGE

# Of two equal columns each method takes the first, and after its edit the second.
PREAMBLE = """
import importlib, os, pathlib, scplib
instance = scplib.Instance.from_matrix([[1, 1]])
EDITS = {
    "greedy": ("greedy.py", "offer(chosen_columns", "offer(1 - chosen_columns"),
    "plain": ("plain.py", "ORDER = +1", "ORDER = -1"),
}

def edit(method, undo=False):
    name, *change = EDITS[method]
    file = pathlib.Path("scplib/algorithms", name)
    old, new = change[::-1] if undo else change
    assert old in file.read_text("utf-8")
    file.write_text(file.read_text("utf-8").replace(old, new), "utf-8")
    os.utime(file, (0, 0))  # as after two edits within a second

def show(method, seeds=range(4), jobs=2):
    print(*{cover[0] for cover in scplib.run_trials(instance, method, seeds, jobs=jobs)["columns"]})
"""
PLAIN = """
import numpy as np
from scplib.algorithms.parameters import CommonParameters as Parameters

ORDER = +1

def run(instance, parameters, search):
    firsts = [instance.columns_of(row)[::ORDER][0] for row in range(instance.n_rows)]
    search.offer(np.unique(firsts), 0)
    return {}
"""


@pytest.fixture(scope="module")
def kernels(tmp_path_factory):
    return tmp_path_factory.mktemp("edits")


@pytest.fixture
def python(kernels):
    """Runs a program in a new process, on a fresh copy that also has a method without a kernel."""
    copy = kernels / "scplib"
    shutil.rmtree(copy, ignore_errors=True)
    shutil.copytree(PACKAGE, copy)
    (copy / "algorithms/plain.py").write_text(PLAIN, "utf-8")
    register = copy / "register.py"
    register.write_text(
        register.read_text("utf-8").replace('("genetic",)', '("genetic", "plain")'), "utf-8"
    )

    def run(program, **settings):
        environment = os.environ | {"NUMBA_CACHE_DIR": str(kernels / "cache")} | settings
        command = [sys.executable, "-c", PREAMBLE + program]
        ended = subprocess.run(
            command, cwd=kernels, env=environment, capture_output=True, encoding="utf-8"
        )
        assert ended.returncode == 0, ended.stderr
        run.errors = ended.stderr
        return ended.stdout.splitlines()

    return run


@pytest.mark.parametrize("method", ["greedy", "plain"])
def test_an_edit_that_is_undone_leaves_nothing_behind(method, python):
    load = f"scplib.solve(instance, {method!r})"
    assert python(f"{load}; edit({method!r}); show({method!r}); edit({method!r}, True)") == ["0"]
    assert "Restart Python" in python.errors
    assert python(f"show({method!r})") == ["0"]


@pytest.mark.parametrize("jobs", [1, 2])
def test_old_code_is_not_filed_under_an_edit_that_came_after_its_import(jobs, python):
    assert python(
        f"scplib.solve(instance, 'plain'); edit('plain'); show('plain', jobs={jobs})"
    ) == ["0"]
    assert python("show('plain')") == ["1"]


def test_an_edit_that_was_imported_is_not_filed_under_the_file_that_is_back(python):
    program = "edit('plain'); scplib.solve(instance, 'plain'); edit('plain', True); show('plain')"
    assert python(program) == ["1"]
    assert python("show('plain')") == ["0"]


def test_workers_that_loaded_an_edit_are_replaced(python):
    program = """
import joblib
scplib.solve(instance, "plain")
edit("plain")
joblib.Parallel(2)(joblib.delayed(scplib.solve)(instance, "plain") for _ in range(20))
edit("plain", True)
show("plain")
"""
    assert python(program) == ["0"]
    assert python("show('plain')") == ["0"]


def test_a_reloaded_edit_is_used_and_not_kept(python):
    program = """
show("greedy", jobs=1)
edit("greedy")
importlib.reload(scplib.algorithms.greedy)
show("greedy", range(8))
edit("greedy", True)
"""
    assert python(program) == ["0", "1"]
    assert python("show('greedy', range(8))") == ["0"]


def test_a_solvers_release_counts_as_code_for_the_methods_that_call_it(python, tmp_path):
    program = """
from scplib.study.keys import key_of
for method in "greedy", "exact", "auto", "pycft", "cpsat", "ortools":
    print(key_of("", method, {}).code)
"""
    before = python(program)
    for package, callers in ("highspy", [1, 2]), ("pycft", [3]), ("ortools", [4, 5]):
        (folder := tmp_path / package / f"{package}-99.dist-info").mkdir(parents=True)
        (folder / "METADATA").write_text(f"Name: {package}\nVersion: 99\n", "utf-8")
        after = python(program, PYTHONPATH=str(folder.parent))
        assert [place for place in range(6) if before[place] != after[place]] == callers


def test_only_what_the_code_does_counts_in_its_digest():
    code = b'def f(x):\n    """Twice."""\n    return f"{2 * x:>3}"  # wide\n'
    assert _meaning(code) == _meaning(b"def f( x ):\r\n\treturn f'{2*x:>3}'\r\n")
    assert _meaning(code) == _meaning(ast.unparse(ast.parse(code)).encode())
    others = [code.replace(b"2", b"2.0"), code.replace(b">3", b"<3"), code.replace(b"(x)", b"(*x)")]
    assert len({_meaning(text) for text in [code, *others]}) == 4
