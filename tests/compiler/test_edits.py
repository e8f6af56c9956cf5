"""Edits to a copy of scplib while Python is open. A result is kept only under its own code."""

import ast
import os
import shutil
import subprocess
import sys

import pytest

from scplib.compiler.source_text import meaning
from scplib.paths import PACKAGE

pytestmark = pytest.mark.slow

# Of two equal columns each method takes the first, and after its edit the second.
PREAMBLE = """
import importlib, os, pathlib, scplib
instance = scplib.Instance.from_matrix([[1, 1]])
EDITS = {
    "greedy": ("papers/bilal2013/greedy.py", "offer(chosen_columns", "offer(1 - chosen_columns"),
    "plain": ("algorithms/plain.py", "ORDER = +1", "ORDER = -1"),
}

def edit(method, undo=False):
    name, *change = EDITS[method]
    file = pathlib.Path("scplib", name)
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
importlib.reload(scplib.papers.bilal2013.greedy)
show("greedy", range(8))
edit("greedy", True)
"""
    assert python(program) == ["0", "1"]
    assert python("show('greedy', range(8))") == ["0"]


def test_a_function_that_calls_an_edited_method_is_computed_again(python):
    program = """
def mine(instance, seed):
    return scplib.solve(instance, "plain").columns
mine.version = 1
show(mine, jobs=1)
"""
    assert python(program + "edit('plain')") == ["0"]
    assert python(program) == ["1"]


def test_a_solvers_release_counts_as_code_for_the_methods_that_call_it(python, tmp_path):
    program = """
from scplib.trials.keys import key_of
for method in "greedy", "exact", "auto", "pycft", "cpsat", "ortools":
    print(key_of("", method, {}).code)
"""
    before = python(program)
    for package, callers in ("highspy", [1, 2]), ("pycft", [3]), ("ortools", [4, 5]):
        (folder := tmp_path / package / f"{package}-99.dist-info").mkdir(parents=True)
        (folder / "METADATA").write_text(f"Name: {package}\nVersion: 99\n", "utf-8")
        after = python(program, PYTHONPATH=str(folder.parent))
        assert [place for place in range(6) if before[place] != after[place]] == callers


IMPORTS = [
    "from scplib.algorithms import helper",
    "from scplib.algorithms import (  # both (of them)\n    search,\n    helper as h,\n)",
    "import os, scplib.algorithms.helper as h",
    "from . import helper",
    "from .helper import ORDER",
    "def later(): from scplib.algorithms.helper import ORDER",
    "from scplib.algorithms \\\n    import helper",
]
DIGESTS = """
from scplib.compiler import loaded_code
def changes(file, old, new, methods):
    def digests():
        importlib.reload(loaded_code)  # as after a restart
        return [loaded_code.source_digest(f"scplib.{method}") for method in methods]
    before, file = digests(), pathlib.Path("scplib", file)
    assert old in file.read_text("utf-8")
    file.write_text(file.read_text("utf-8").replace(old, new), "utf-8")
    print(*(then != now for then, now in zip(before, digests())))
"""


def test_an_edit_is_noticed_however_its_module_is_imported(python, kernels):
    folder = kernels / "scplib/algorithms"
    (folder / "helper.py").write_text("ORDER = 1", "utf-8")
    texts = [*IMPORTS, "# import scplib.algorithms.helper"]
    texts += [
        "from scplib.papers.bilal2013 import greedy",
        "import scplib\nscplib.solve(0, 'greedy')",
    ]
    for number, text in enumerate(texts):
        (folder / f"user{number}.py").write_text(text, "utf-8")
    users = [f"algorithms.user{number}" for number in range(len(texts))]
    program = f"""
changes("algorithms/helper.py", "1", "2", {users[:-2]})
changes("papers/bilal2013/greedy.py", "moves = 0", "moves = 1", {users[-2:]})
changes("papers/brusco1999/annealing.py", "120_000_000", "1", ["study.analyses"])
"""
    assert python(DIGESTS + program) == ["True " * len(IMPORTS) + "False", "True True", "True"]


def test_an_edit_that_cannot_change_a_result_keeps_the_digests(python):
    program = """
methods = ["papers.beasley1996.genetic", "solver.auto", "study.analyses"]
changes("problem/vocabulary.py", "import re", "import re; MORE_WORDS = 'depot'", methods)
changes("problem/instance.py", "Scale them down", "Scale them", methods)
changes("compiler/kernel_cache.py", "KEPT_DAYS = 30", "KEPT_DAYS = 9", methods)
changes("problem/instance.py", "2**53", "2**52", methods)
"""
    assert python(DIGESTS + program) == ["False False False"] * 3 + ["True True True"]


def test_only_what_the_code_does_counts_in_its_digest():
    code = b'def f(x):\n    """Twice."""\n    return f"{2 * x:>3}"  # wide\n'
    assert meaning(code) == meaning(b"def f( x: int ) -> str:\r\n\treturn f'{2*x:>3}'\r\n")
    assert meaning(code) == meaning(ast.unparse(ast.parse(code)).encode())
    others = [code.replace(b"2", b"2.0"), code.replace(b">3", b"<3"), code.replace(b"(x)", b"(*x)")]
    others += [b"raise KeyError('a')", b"raise ValueError('a')"]
    assert len({meaning(text) for text in [code, *others]}) == 6
