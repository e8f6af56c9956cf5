"""`Solution`, `repair`, `prices` and `core`, against plain sets and HiGHS."""

import copy
import gc
import math
import os
import subprocess
import sys

import numba
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import linprog

import scplib
from tests.support.examples import AWKWARD, instances, is_minimal_cover, random_instance, row_sets

INSTANCE = random_instance(0, rows=30, columns=80, density=0.1)
ADD, DROP, WEIGH, REPAIR, PRUNE, COPY = range(6)


class Twin:
    def __init__(self, instance, columns=()):
        self.sets, self.costs = row_sets(instance), instance.costs.tolist()
        self.chosen, self.weights = set(columns), [1.0] * instance.n_rows
        self.order = sorted(
            range(len(self.sets)), key=lambda j: (self.costs[j], -len(self.sets[j]))
        )

    def uncovered(self, without=None):
        covered = set().union(*(self.sets[j] for j in self.chosen - {without}))
        return set(range(len(self.weights))) - covered

    def stakes(self):
        def weight(j):
            return sum(self.weights[row] for row in self.sets[j] & self.uncovered(without=j))

        return [
            (0, weight(j)) if j in self.chosen else (weight(j), 0) for j in range(len(self.sets))
        ]

    def move(self, kind, column, row, amount):
        if kind == ADD:
            self.chosen.add(column)
        elif kind == DROP:
            self.chosen.discard(column)
        elif kind == WEIGH:
            self.weights[row] += amount
        while kind == REPAIR and (bare := self.uncovered()):
            rivals = [j for j in self.order if min(bare) in self.sets[j]]
            self.chosen.add(min(rivals, key=lambda j: self.costs[j] / len(self.sets[j] & bare)))
        for j in reversed(self.order) if kind in (REPAIR, PRUNE) else ():
            if self.uncovered(without=j) == self.uncovered():
                self.chosen.discard(j)


def moved(solution, moves):
    """Returns the solution, and all that it tells."""
    for kind, column, row, quarters in moves:
        if kind == ADD:
            solution.add(column)
        elif kind == DROP:
            solution.drop(column)
        elif kind == WEIGH:
            solution.add_weight(row, amount=quarters / 4)
        elif kind == REPAIR:
            solution.repair()
        elif kind == PRUNE:
            solution.prune()
        else:
            original, solution = solution, solution.copy()
            original.add(column)
            original.add_weight(row, 5)
    n_rows, n_columns = solution.shape
    stakes = [(solution.gain(j), solution.loss(j)) for j in range(n_columns)]
    chosen = [j for j in range(n_columns) if solution.has(j)]
    weights = [solution.weight(row) for row in range(n_rows)]
    return solution, solution.cost, solution.columns, solution.uncovered, stakes, chosen, weights


@pytest.mark.parametrize("move", [moved, numba.njit(moved)], ids=["python", "numba"])
@settings(max_examples=60)
@given(instance=instances(st.integers(0, 6), rows=70, columns=140), seed=st.integers(0, 99))
def test_a_solution_follows_its_twin(move, instance, seed):
    rng = np.random.default_rng(seed)
    start = rng.integers(instance.n_columns, size=seed % 5)
    solution, twin = scplib.Solution(instance, start), Twin(instance, start.tolist())
    for length in 0, 1, 2, 30, 3, 9, 8:
        kinds = rng.choice(6, length, p=[0.4, 0.3, 0.15, 0.05, 0.05, 0.05])
        others = rng.integers([0, 0, -6], [instance.n_columns, instance.n_rows, 9], (length, 3))
        for kind, (column, row, quarters) in zip(kinds, others.tolist(), strict=True):
            twin.move(kind, column, row, quarters / 4)
        told = move(solution, np.column_stack([kinds, others]))
        solution, cost, columns, uncovered, stakes, chosen, weights = told
        assert columns.tolist() == chosen == sorted(twin.chosen)
        assert uncovered.tolist() == sorted(twin.uncovered())
        assert (cost, weights) == (sum(twin.costs[j] for j in chosen), twin.weights)
        assert stakes == twin.stakes()


def test_a_solution_shows_the_matrix_after_its_instance_has_gone():
    look = numba.njit(lambda one: (one.rows_of(3), one.columns_of(2), one.costs, one.copy()))
    rows, columns, costs, solution = look(scplib.Solution(random_instance(0, 30, 80, 0.1), [3]))
    gc.collect()
    assert rows.tolist() == solution.rows_of(3).tolist() == INSTANCE.rows_of(3).tolist()
    assert columns.tolist() == solution.columns_of(2).tolist() == INSTANCE.columns_of(2).tolist()
    assert costs.tolist() == solution.costs.tolist() == INSTANCE.costs.tolist()
    assert not any(array.flags.writeable for array in (rows, columns, costs))


def emptied(solution):
    before = solution.columns
    for column in solution.columns:
        solution.drop(column)
        solution.columns[:] = -1
    return before, solution.columns, solution.uncovered


@pytest.mark.parametrize("empty", [emptied, numba.njit(emptied)], ids=["python", "numba"])
def test_a_list_that_was_handed_out_and_the_solution_do_not_change_each_other(empty):
    before, after, uncovered = empty(scplib.Solution(INSTANCE, range(20)))
    assert [before.tolist(), after.size, uncovered.size] == [list(range(20)), 0, 30]


def test_fractions_do_not_drift():
    costs = np.geomspace(1e12, 1e-6, 80)
    solution = scplib.Solution(scplib.Instance.from_matrix(INSTANCE.to_sparse(), costs), [78, 79])
    for step in range(240):
        solution.add_weight(step % 30, 0.1)
        (solution.drop if solution.has(step % 60) else solution.add)(step % 60)
    assert solution.cost == pytest.approx(math.fsum(costs[78:]), rel=1e-9)
    solution.repair()
    assert [solution.gain(j) for j in range(80)] == [0] * 80


@pytest.mark.parametrize(
    "name", ["add", "drop", "has", "gain", "loss", "rows_of", "columns_of", "weight"]
)
def test_a_bad_index_is_an_error(name):
    plain = eval(f"lambda solution, index: solution.{name}(index)")
    solution, limit = scplib.Solution(INSTANCE), 30 if name in ("columns_of", "weight") else 80
    for call in plain, numba.njit(plain):
        for index in -1, limit:
            with pytest.raises(IndexError, match="outside 0 to"):
                call(solution, index)
        call(solution, limit - 1)
    with pytest.raises(TypeError):
        plain(solution, 1.5)


def test_numba_refuses_a_fraction_as_an_index_and_a_weight_that_is_no_number():
    solution = scplib.Solution(INSTANCE)
    with pytest.raises(numba.TypingError):
        numba.njit(lambda one: one.add(1.5))(solution)
    with pytest.raises(scplib.InputError, match="finite"):
        numba.njit(lambda one: one.add_weight(0, np.nan))(solution)
    with pytest.raises(scplib.InputError, match="row outside"):
        numba.njit(lambda one: one.add_weight(30, 1))(solution)
    assert copy.deepcopy(solution).weight(0) == 1


_COUNTING = """
import numba, scplib
from numba.core.runtime import rtsys

@numba.njit
def work(solution, column):
    kept = [solution.copy() for _ in range(3)]
    try:
        kept[0].add(-1)
    except Exception:
        kept[0].repair()
    return kept[0].copy(), kept[1].uncovered, kept[2].rows_of(column), solution.columns

solution, held = scplib.Solution(scplib.random_instance(20, 50, 0.2), [1]), []
for _ in range(3):
    assert len(work(solution, 2)[0].uncovered) == 0
    held.append(rtsys.get_allocation_stats().alloc - rtsys.get_allocation_stats().free)
assert held[1] == held[2], held
for _ in range(100):
    try:
        numba_gain = numba.njit(lambda one: one.gain(-1)) if _ == 0 else numba_gain
        numba_gain(solution)
    except IndexError:
        assert solution.columns.tolist() == [1]
"""


@pytest.mark.slow
def test_memory_is_freed_once_and_no_sooner():
    settings = os.environ | {"NUMBA_NRT_STATS": "1", "NUMBA_DEBUG_NRT": "0", "MALLOC_PERTURB_": "7"}
    subprocess.run([sys.executable, "-c", _COUNTING], env=settings, check=True)


@settings(max_examples=60)
@given(instance=instances(st.integers(0, 6), rows=70, columns=140), seed=st.integers(0, 99))
def test_repair_is_the_twins_for_each_member(instance, seed):
    masks = np.random.default_rng(seed).random((4, instance.n_columns)) < [[1], [0], [0.3], [0.02]]
    given = masks.copy()
    repaired = scplib.repair(instance, masks)
    assert (masks == given).all()
    for mask, result in zip(masks, repaired, strict=True):
        (twin := Twin(instance, np.flatnonzero(mask).tolist())).move(REPAIR, 0, 0, 0)
        assert np.flatnonzero(result).tolist() == sorted(twin.chosen)
    assert (scplib.repair(instance, masks[2].astype(int).tolist()) == repaired[2]).all()
    assert (scplib.repair(instance, np.asfortranarray(masks)) == repaired).all()


@settings(max_examples=40)
@given(instance=instances(AWKWARD))
def test_both_repairs_give_a_minimal_cover_at_any_costs(instance):
    (solution := scplib.Solution(instance)).repair()
    assert is_minimal_cover(instance, solution.columns)
    mask = scplib.repair(instance, np.zeros(instance.n_columns, bool))
    assert np.flatnonzero(mask).tolist() == solution.columns.tolist()


@pytest.mark.parametrize("masks", [[1, 5], np.full(80, 0.5), np.ones((80, 2), bool), np.arange(80)])
def test_repair_refuses_what_is_no_mask(masks):
    with pytest.raises(scplib.InputError, match="mask"):
        scplib.repair(INSTANCE, masks)


@pytest.mark.parametrize("dearest", [1, 9, 100])
def test_the_prices_give_a_bound_close_to_the_linear_relaxations(dearest):
    instance = random_instance(1, rows=60, columns=400, density=0.05, dearest=dearest)
    matrix, prices = instance.to_sparse(), scplib.prices(instance)
    assert (prices.rows >= 0).all()
    assert prices.reduced_costs == pytest.approx(instance.costs - prices.rows @ matrix)
    bound = prices.rows.sum() + np.minimum(prices.reduced_costs, 0).sum()
    assert prices.lower_bound == pytest.approx(bound)
    relaxed = linprog(instance.costs, -matrix, -np.ones(60), bounds=(0, 1)).fun
    assert 0.99 * relaxed <= prices.lower_bound <= relaxed

    wanted = set()
    for row in range(60):
        wanted.update(sorted(instance.columns_of(row), key=prices.reduced_costs.__getitem__)[:3])
    assert scplib.core(instance, per_row=3).tolist() == sorted(wanted)


@settings(max_examples=40)
@given(instance=instances(AWKWARD))
def test_a_core_covers_every_row_and_a_bound_is_true(instance):
    assert instance.is_cover(scplib.core(instance, per_row=1))
    assert 0 <= scplib.prices(instance).lower_bound <= scplib.solve(instance).cost
