"""A function's trial is never taken for another, and `run_trials` agrees with `solve`."""

import json
import subprocess
import sys
import threading
from functools import partial
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import scplib
from scplib.algorithms.own_code.contents import contents_of
from scplib.report import Laboratory
from scplib.trials import archive
from scplib.trials.own_code import text_digest_of
from tests.releases.third import record

WIDE = scplib.Instance.from_matrix(np.ones((1, 50)), np.arange(50) + 1)  # any column is a cover
JOBS = [1, pytest.param(2, marks=pytest.mark.slow)]

# Each is a notebook's cell that makes `method`, whose cover is the column K plus the seed.
FORMS = {
    "code": "def method(instance, seed): return [K + seed]",
    "default": "def method(instance, seed, k=K): return [k + seed]",
    "global": "G = {'k': [K]}\ndef method(instance, seed): return [G['k'][0] + seed]",
    "array": "G = np.full(9999, K)\ndef method(instance, seed): return [G[5000] + seed]",
    "helper": "def h(k=K): return k\ndef method(instance, seed): return [h() + seed]",
    "cached": "h = functools.cache(lambda: K)\ndef method(instance, seed): return [h() + seed]",
    "closure": "method = (lambda k: lambda instance, seed: [k + seed])(K)",
    "keyword": "method = functools.partial(lambda instance, seed, k: [k + seed], k=K)",
    "argument": "method = functools.partial(lambda k, instance, seed: [k + seed], K)",
    "object": """@dataclasses.dataclass
class C:
    k: int
    def __call__(self, instance, seed): return [self.k + seed]
method = C(K)""",
    "class": """class C:
    k = K
    def run(self, instance, seed): return [self.k + seed]
C.run.version = 1
method = C().run""",
    "enum": "E = enum.Enum('E', {'k': K})\nmethod = lambda instance, seed: [E.k.value + seed]",
    "wrapper": """def plain(instance, seed, k=0): return [k + seed]
plain.version = 1
method = functools.wraps(plain)(lambda *given: plain(*given, k=K))""",
    "counter": """calls = []
def method(instance, seed):
    calls.append(seed)
    return [K + sum(calls) + len(calls) - 1]""",
    "partial parameter": """def method(instance, seed, rule): return [rule() + seed]
rule = functools.partial(lambda k: k, k=K)
rule.version = 1
parameters = {'rule': rule}""",
    "tuple keys": """def method(instance, seed, table): return [table[0, 1] + seed]
parameters = {'table': {(0, 1): K}}""",
    "changed list": """def method(instance, seed, left): return [left.pop() + seed]
parameters = {'left': [40, K]}""",
}


def made(form, k, version=1):
    names = {"__name__": "__main__", "parameters": {}}
    exec("import dataclasses, enum, functools, numpy as np", names)
    exec(FORMS[form].replace("K", str(k)), names)
    if not hasattr(names["method"], "version"):
        names["method"].version = version
    return names["method"], names["parameters"]


def columns(methods, jobs, seeds=2):
    table = scplib.run_trials(WIDE, methods, seeds, jobs=jobs)
    return [column for (column,) in table["columns"]]


@pytest.mark.parametrize("form", FORMS)
def test_a_version_keeps_a_trial_until_anything_in_its_function_changes(form):
    first, edited, again = (
        scplib.run_trials(WIDE, {"mine": made(form, k)}, 2, jobs=1) for k in (3, 7, 3)
    )
    assert [list(table["columns"]) for table in (first, edited)] == [[(3,), (4,)], [(7,), (8,)]]
    assert again["seconds"].equals(first["seconds"])


VARIANTS = st.tuples(st.sampled_from(list(FORMS)), st.integers(2, 4), st.sampled_from([None, 1]))


@pytest.mark.parametrize("jobs", JOBS)
@settings(max_examples=20)
@given(calls=st.lists(st.lists(VARIANTS, min_size=1, max_size=5), min_size=2, max_size=3))
def test_any_mix_of_functions_with_edits_between_the_calls_gives_what_solve_gives(jobs, calls):
    def solved(variant, seed):
        method, parameters = made(*variant)
        return scplib.solve(WIDE, method, seed=seed, **parameters).columns[0]

    for variants in calls:
        methods = {f"variant {place}": made(*variant) for place, variant in enumerate(variants)}
        assert columns(methods, jobs) == [solved(one, seed) for one in variants for seed in (0, 1)]


def test_without_a_version_or_with_a_hidden_state_a_trial_is_computed_again():
    lock, calls = threading.Lock(), []

    def locked(instance, seed, left):
        with lock:
            calls.append(seed)
        return [left.pop()]

    locked.version = 1
    assert [columns({"a": (locked, {"left": [1, 2]})}, 1) for _ in range(2)] == [[2, 2]] * 2
    assert len(calls) == 4
    for versions in (None, None), (1, 2):
        runs = (scplib.run_trials(WIDE, [made("code", 1, one)], jobs=1) for one in versions)
        assert len({table["seconds"][0] for table in runs}) == 2


def test_a_list_of_methods_loses_none_to_a_shared_label():
    def shifted(instance, seed, k=0, rule=None):
        return [rule() if rule else k]

    assert columns([partial(shifted, k=1), partial(shifted, k=2)], 1, seeds=1) == [1, 2]
    with pytest.raises(scplib.InputError, match="Two methods are called"):
        columns([(shifted, {"rule": lambda: 1}), (shifted, {"rule": lambda: 2})], 1)


def test_a_trial_leaves_the_readers_class_reading_the_readers_globals():
    names = {"__name__": "__main__", "K": 1}
    exec("class C:\n    def __call__(self, instance, seed): return [K]", names)
    assert columns(names["C"](), 1) == [1, 1]
    names["K"] = 2
    assert columns(names["C"](), 1) == [2, 2]


COMPILED = """import numba, numpy as np
inner = numba.njit(lambda: K)
outer = numba.njit(lambda: inner())
def method(instance, seed): return [outer()]
def crossover(first, second, costs, rng): return np.array([K + outer()])
method.version = crossover.version = 1"""


@pytest.mark.slow
def test_compiled_code_follows_a_global_that_it_reads():
    exec(COMPILED, names := {"__name__": "__main__"})
    bred = {"crossover": names["crossover"], "children": 1, "record_every": 1, "mutation": "none"}
    for names["K"] in 10, 20:
        for jobs in 2, 1:
            seeds = [2 * jobs, 2 * jobs + 1]
            assert columns(names["method"], jobs, seeds) == [names["K"]] * 2
            table = scplib.run_trials(WIDE, {"genetic": bred | {"population": 2}}, seeds, jobs=jobs)
            assert {child["crossed"][0] for child in table["last_child"]} == {2 * names["K"]}
    names["K"] = 24
    assert scplib.solve(WIDE, "genetic", **bred).stats["last_child"]["crossed"] == [48]
    assert scplib.solve(WIDE, names["method"]).columns.tolist() == [24]


@pytest.mark.slow
def test_workers_get_the_present_code_of_a_file_and_of_what_it_imports(tmp_path):
    program = """
import importlib, pathlib, scplib, sys
sys.dont_write_bytecode = True
instance = scplib.Instance.from_matrix([[1, 1, 1, 1]])
pathlib.Path("mine.py").write_text('''import first
def pick(instance, seed):
    from second import K
    return [first.K + K]
pick.version = 1''')
for first, second in (0, 0), (1, 0), (1, 2):
    pathlib.Path("first.py").write_text(f"K = {first}")
    pathlib.Path("second.py").write_text(f"K = {second}")
    importlib.invalidate_caches()
    for name in "first", "second", "mine":
        mine = importlib.reload(importlib.import_module(name))
    print(*set(scplib.run_trials(instance, mine.pick, 6, jobs=2)["columns"]))
"""
    printed = subprocess.check_output([sys.executable, "-c", program], cwd=tmp_path, text=True)
    assert printed.split() == ["(0,)", "(1,)", "(3,)"]


@pytest.mark.slow
def test_another_process_knows_the_same_function_again():
    program = """
from scplib.algorithms.own_code.contents import contents_of
from tests.trials.test_identity import FORMS, made
print(contents_of([{"a", "b", "c"}, *(made(form, 1) for form in FORMS)]).digest)
"""
    printed = subprocess.check_output([sys.executable, "-c", program], text=True)
    here = contents_of([{"c", "b", "a"}, *(made(form, 1) for form in FORMS)])
    assert printed.strip() == here.digest


STEPS = [0]


def example(instance, seed):
    return [STEPS[0]]


def test_an_example_is_the_readers_once_any_value_that_it_reads_has_changed(monkeypatch):
    before = text_digest_of(example)
    monkeypatch.setitem(globals(), "STEPS", [1])
    assert text_digest_of(example) != before


def test_the_archive_serves_no_function_that_only_shares_an_examples_label(tmp_path, monkeypatch):
    monkeypatch.setattr(archive, "PUBLISHED", Path(record.__file__).parent)
    report = Laboratory("toy", "check", tmp_path, 1)
    ours = report.example(record.last_of_each_row)

    def last_of_each_row(instance, seed, step=-1):
        return range(instance.n_columns)

    last_of_each_row.version = ours.version
    trials = report.trials("CYC.6", {"ours": ours, "other": last_of_each_row})
    report.conclude(findings="", protocol="")
    assert trials["cost"][0] < trials["cost"][1] == 192
    assert json.loads((tmp_path / "tables/toy/summary.json").read_bytes())["from_archive"] == 1


@pytest.mark.slow
@pytest.mark.parametrize("key", ["finger2002", "lan2007"])
def test_no_two_archived_trials_share_their_variant_instance_and_seed(key):
    assert not scplib.archived(key).duplicated(["instance", "variant", "seed"]).any()
