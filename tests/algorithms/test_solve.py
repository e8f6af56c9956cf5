import subprocess
import sys

import numpy as np
import pytest
from hypothesis import given, settings

import scplib
from scplib.algorithms import search
from scplib.algorithms.solve import METHODS
from scplib.papers.bilal2013 import greedy
from scplib.problem.matrix import frozen_lists, transposed
from tests.support.examples import AWKWARD, covers, dense, instances, optimum, random_instance

SHORT = {
    "row_weighting": {"work": 100_000},
    "genetic": {"children": 300},
    "core_annealing": {"iterations": 20, "optima": 3},
    "tabu": {"iterations": 20},
    "annealing": {"work": 100_000, "replicates": 2},
    "metaraps": {"iterations": 4, "neighbours": 20},
}  # budgets that keep a method brief
INSTANCE = random_instance(0, rows=30, columns=80, density=0.1)


def solve_briefly(instance, method, **parameters):
    return scplib.solve(instance, method, **SHORT.get(method, {}) | parameters)


@pytest.mark.parametrize("method", METHODS)
@settings(max_examples=60)
@given(instance=instances(costs=AWKWARD))
def test_every_method_ends_with_a_cover_and_its_true_cost(method, instance):
    result = solve_briefly(instance, method)
    assert covers(instance, result.columns)
    assert result.columns.tolist() == sorted(set(result.columns))
    assert result.cost == pytest.approx(instance.costs[result.columns].sum())
    assert result.cost >= optimum(instance) * (1 - 1e-12)
    assert result.lower_bound is None or result.lower_bound <= optimum(instance) * (1 + 1e-12)
    costs = [step.cost for step in result.trace]
    assert costs == sorted(set(costs), reverse=True)
    assert costs[-1] == result.cost


CORNERS = {
    "one cell": ([[1]], [3]),
    "one row": ([[1, 0, 1, 1]], [5, 1, 2, 2]),
    "one column": ([[1]] * 70, [2.5]),
    "a single cover": (np.eye(65), None),
    "empty columns": ([[0, 1, 0, 0], [0, 0, 1, 0]], [0, 1, 1, 0]),
    "equal columns": (np.ones((3, 5)), None),
    "all free": (dense(INSTANCE), np.zeros(80)),
    "some free": (dense(INSTANCE), INSTANCE.costs * (np.arange(80) % 7 > 0)),
    "1e-6 to 1e12": (dense(INSTANCE), np.geomspace(1e12, 1e-6, 80)),
    "all tiny": (dense(INSTANCE), 1e-6 * INSTANCE.costs),
    "all huge": (dense(INSTANCE), 1e11 * INSTANCE.costs),
}


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("corner", CORNERS)
def test_every_method_ends_with_a_cover_in_the_corners(method, corner):
    instance = scplib.Instance.from_matrix(*CORNERS[corner])
    for result in solve_briefly(instance, method), scplib.solve(instance, method, time_limit=0.01):
        assert covers(instance, result.columns)
        assert type(result.lower_bound) in (int, float, type(None))
        assert (result.lower_bound or 0) <= result.cost


def test_the_tests_run_with_bounds_checking():
    with pytest.raises(IndexError):
        transposed(frozen_lists(np.array([0, 1]), np.array([5])), 2)


@pytest.mark.parametrize("method", METHODS)
def test_the_result_does_not_depend_on_the_slice_length(method, monkeypatch):
    def essence(result):
        stats = {name: value for name, value in result.stats.items() if "seconds" not in name}
        return result.columns.tolist(), stats, [(i, cost) for i, _, cost in result.trace]

    usual = essence(solve_briefly(INSTANCE, method, seed=5))
    monkeypatch.setattr(search, "SLICE_SECONDS", 0)
    assert essence(solve_briefly(INSTANCE, method, seed=5)) == usual


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("stop", [{"time_limit": 0}, {"target": 10**6}])
def test_a_run_that_may_stop_at_once_still_returns_a_cover(method, stop):
    assert covers(INSTANCE, scplib.solve(INSTANCE, method, **stop).columns)


def test_whole_costs_give_an_int_and_fractions_a_float():
    assert type(scplib.solve(INSTANCE).cost) is int
    assert scplib.solve(scplib.Instance.from_matrix(np.eye(2), [0.25, 1])).cost == 1.25


def test_columns_that_are_no_cover_never_reach_the_caller(monkeypatch):
    scplib.solve(INSTANCE, "greedy")
    monkeypatch.setattr(greedy, "chosen_columns", lambda cover: np.array([0]))
    with pytest.raises(RuntimeError, match="no cover"):
        scplib.solve(INSTANCE, "greedy", remove_redundant=False)


@pytest.mark.parametrize(
    ("method", "parameters", "message"),
    [
        ("gredy", {}, "Did you mean 'greedy'"),
        ("descent", {"epsilom": 1}, "Did you mean 'epsilon'"),
        ("greedy", {"ties": "higest"}, "Did you mean 'highest'"),
        ("greedy", {"remove_redundant": "no"}, "True or False"),
        ("descent", {"epsilon": 0}, "epsilon must be a finite number above 0"),
        ("descent", {"start": [80]}, "Column 80 is outside 0 to 79"),
        ("descent", {"start": [0.5]}, "list of 0-based column indices"),
        ("auto", {"seed": -1}, "seed must be a whole number"),
        ("auto", {"seed": None}, "seed must be a whole number"),
        ("auto", {"time_limit": float("nan")}, "time_limit must be a finite number"),
        ("auto", {"target": "429"}, "target must be a finite number"),
    ],
)
def test_a_bad_parameter_is_named(method, parameters, message):
    with pytest.raises(ValueError, match=message):
        scplib.solve(INSTANCE, method, **parameters)


def test_a_name_in_place_of_an_instance_gets_advice():
    with pytest.raises(ValueError, match=r"scplib\.load"):
        scplib.solve("scp41")


def test_importing_loads_no_heavy_library_and_leaves_numba_as_it_was():
    program = """
import sys, numba
before = numba.config.CACHE_DIR
import scplib
assert numba.config.CACHE_DIR == before
assert not {"matplotlib", "IPython", "papermill", "pandas", "pooch"} & set(sys.modules)
"""
    subprocess.run([sys.executable, "-c", program], check=True)


@pytest.mark.slow
def test_the_runner_starts_without_the_slow_imports_that_it_does_not_need():
    program = """
import sys, scplib.cli
assert scplib.cli.main(["reproduce", "--only", "nothing"]) == 2
assert not {"matplotlib", "rfc3987_syntax"} & set(sys.modules)
"""
    subprocess.run([sys.executable, "-c", program], check=True)


@pytest.mark.slow
def test_the_warm_up_compiles_every_kernel_that_a_real_run_needs():
    program = """
import gc, numba, scplib
from scplib.algorithms.solve import METHODS, compile_method

def kernels():
    return [k for k in gc.get_objects() if isinstance(k, numba.core.dispatcher.Dispatcher)]

def compiled():
    return {(k.py_func.__name__, signature) for k in kernels() for signature in k.signatures}

instances = scplib.random_instance(60, 400, 0.1), scplib.clustered_instance(90, 300, 0.03, "near")
instances += (scplib.random_instance(300, 2000, 0.05),)
for method in METHODS:
    compile_method(method)
    before = compiled()
    for instance in instances:
        scplib.solve(instance, method, time_limit=None if method == "auto" else 0.1)
    assert compiled() == before, (method, [name for name, _ in compiled() - before])
    if method != "greedy":
        scplib.solve(instances[0], method, start=range(400), time_limit=0)
        before = compiled()
        scplib.solve(instances[2], method, start=range(2000), time_limit=0.1)
        assert compiled() == before, (method, [name for name, _ in compiled() - before])
# Some kernels run only late in a long search.
homes = "scplib.algorithms", "scplib.papers", "scplib.solver"
scplib.coverage_correlation(instances[0])
scplib.solve(instances[0], "metaraps", iterations=1, domination="simple")
scplib.solve(instances[0], lambda instance, seed: range(instance.n_columns))
ours = [k for k in kernels() if k.py_func.__module__.startswith(homes)]
assert [k for k in ours if k.targetoptions.get("nogil") and not k.signatures] == []
"""
    subprocess.run([sys.executable, "-c", program], check=True)
