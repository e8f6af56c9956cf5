"""Small instances need no kernel, and strange ones do not run away."""

import os
import subprocess
import sys

import numpy as np
import pytest

import scplib
from scplib.methods import METHODS
from scplib.study import plateau
from tests.support.examples import separate_cliques

SOLVE = """
import sys, scplib
from scplib.algorithms.solve import compile_method
from scplib.terminal.progress import KERNELS
if sys.argv[2:]:
    compile_method("auto")
results = [scplib.solve(scplib.read(file)) for file in sys.argv[1].split(",")]
print([(one.columns.tolist(), one.stats) for one in results])
print(sum(bool(kernel.overloads) for kernel in KERNELS.values()))
"""


def python(*arguments, **variables):
    command, environment = [sys.executable, *map(str, arguments)], os.environ | variables
    return subprocess.run(command, env=environment, capture_output=True, text=True, check=True)


@pytest.mark.slow
def test_a_small_file_loads_no_kernel_and_gets_the_cover_that_the_kernels_give(tmp_path):
    files = [tmp_path / f"{seed}.{'csv' if seed < 6 else 'txt'}" for seed in range(8)]
    for seed, file in enumerate(files):
        plain = scplib.random_instance(8, 12, 0.3, seed=seed)
        costs = plain.costs % 3 * [1, 0.1][seed % 2]  # with ties and zeros
        scplib.write(scplib.Instance.from_matrix(plain.to_sparse(), costs), file)
    cold, warm = (
        python("-c", SOLVE, ",".join(map(str, files)), *more).stdout.splitlines()
        for more in ([], ["compiled"])
    )
    assert cold == [warm[0], "0"]
    assert int(warm[1]) > 20


@pytest.mark.slow
def test_the_wait_is_counted_out_only_while_kernels_compile(tmp_path):
    scplib.write(scplib.random_instance(10, 20, 0.3), file := tmp_path / "small.csv")
    program = "from scplib import cli; cli.solving._LOG_SECONDS = 0.01; cli.main()"
    first, second = (
        python("-c", program, "solve", file, "--method", "greedy", NUMBA_CACHE_DIR=str(tmp_path))
        for _ in range(2)
    )
    assert "once only: 0 of 5 done" in first.stderr
    assert "once only: 4 of 5 done" in first.stderr
    assert "compiling" not in second.stderr


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("unit", [1e-318, 5e-324])
@pytest.mark.filterwarnings("error::RuntimeWarning")
def test_every_method_returns_on_the_tiniest_costs(method, unit):
    plain = scplib.random_instance(100, 500, 0.05)
    for costs in unit * plain.costs, np.full(500, unit):
        instance = scplib.Instance.from_matrix(plain.to_sparse(), costs)
        result = scplib.solve(instance, method, time_limit=0.05)
        assert instance.is_cover(result.columns)
        assert (result.lower_bound or 0) <= result.cost


def test_auto_finds_the_optimum_on_the_tiniest_costs():
    plain = scplib.random_instance(60, 200, 0.05, seed=1)
    result = scplib.solve(scplib.Instance.from_matrix(plain.to_sparse(), 1e-318 * plain.costs))
    assert plain.cost_of(result.columns) == scplib.solve(plain, "exact").cost


def test_a_pool_is_cut_and_says_so(monkeypatch):
    assert "cut" not in scplib.landscape(separate_cliques(3), optima=5).note
    monkeypatch.setattr(plateau, "MOST_IN_A_POOL", 3000)
    monkeypatch.setattr(sys.modules["scplib.study.landscape"], "MOST_IN_A_POOL", 3000)
    land = scplib.landscape(separate_cliques(10), optima=5)
    assert (land.pool_size, land.best_cost) == (100, 30)
    assert "cut at 100 covers" in land.note


def test_a_pool_that_is_dearer_than_the_best_known_says_so():
    instance = scplib.load("CYC.6")
    rough = scplib.solve(instance, "greedy", remove_redundant=False).columns
    dear = np.union1d(rough, range(20))
    note = scplib.landscape(instance, 5, [dear]).note
    assert f"costs {len(dear)}, where the best known is 60" in note
    assert "best known" not in scplib.landscape(instance, 5, [scplib.solve(instance).columns]).note
