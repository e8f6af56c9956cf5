import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import linprog

import scplib
from scplib.algorithms import search as search_module
from scplib.algorithms.auto import incumbent, lagrangian
from scplib.algorithms.auto.budget import Budget
from scplib.algorithms.auto.containment import simplified
from scplib.algorithms.auto.lagrangian import Relaxation
from scplib.algorithms.auto.neighbourhoods import all_but_a_region
from scplib.algorithms.auto.ranking import first_place, key_of, new_ranking, set_key
from scplib.algorithms.auto.weighting import cover_of, new_weighting, search_below
from scplib.algorithms.parameters import CommonParameters
from scplib.problem.instance import matrix_of
from scplib.problem.parts import remainder, whole
from tests.examples import AWKWARD, covers, dense, instances, optimum, random_instance, shuffled
from tests.twins.auto import weighting_search

INSTANCE = random_instance(8, rows=80, columns=300, density=0.06, dearest=30)


def relaxation_of(instance):
    search = search_module.Search(instance, CommonParameters())
    return Relaxation(instance, Budget(instance, search))


@settings(max_examples=150)
@given(st.one_of(instances(), instances(AWKWARD)))
def test_a_tiny_instance_is_solved_to_optimality_and_the_bound_is_true(instance):
    result, best = scplib.solve(instance), optimum(instance)
    assert result.cost == pytest.approx(best, rel=2e-9)
    assert result.lower_bound <= best * (1 + 1e-15)


@pytest.mark.parametrize("seed", range(12))
def test_the_cover_and_the_bound_agree_with_highs(seed):
    pattern = random_instance(seed, rows=70, columns=120, density=0.04).to_sparse()
    rng = np.random.default_rng(seed)
    costs = [np.ones(120), rng.integers(0, 9, 120), rng.lognormal(0, 3, 120)][seed % 3]
    instance = scplib.Instance.from_matrix(pattern, costs)
    result, best = scplib.solve(instance), scplib.solve(instance, "exact").cost
    assert result.cost == pytest.approx(best, rel=1e-8)
    assert result.lower_bound <= best * (1 + 1e-12)


@pytest.mark.parametrize("scale", [1e-6, 1, 1e9])
def test_the_scale_of_the_costs_does_not_matter(scale):
    instance = scplib.Instance.from_matrix(INSTANCE.to_sparse(), scale * INSTANCE.costs)
    best = scplib.solve(instance, "exact").cost
    assert scplib.solve(instance, "greedy").cost > best
    assert scplib.solve(instance, target=best * (1 + 1e-9)).cost == pytest.approx(best, rel=1e-9)


def test_the_bound_is_the_lagrangians_and_comes_within_a_percent_of_the_lp():
    relaxation, matrix = relaxation_of(INSTANCE), dense(INSTANCE)
    for _ in range(10):
        relaxation.improve(scplib.solve(INSTANCE, "greedy").cost)
    reduced_costs = INSTANCE.costs - relaxation.prices @ matrix
    assert relaxation.prices.min() >= 0
    assert relaxation.reduced_costs == pytest.approx(reduced_costs)
    assert relaxation.bound == pytest.approx(
        relaxation.prices.sum() + reduced_costs.clip(max=0).sum()
    )
    lp = linprog(INSTANCE.costs, -matrix, -np.ones(INSTANCE.n_rows)).fun
    assert 0.99 * lp <= relaxation.bound <= lp


def test_a_core_has_each_rows_columns_of_least_reduced_cost():
    relaxation = relaxation_of(INSTANCE)
    relaxation.reduced_costs[:] = np.random.default_rng(0).integers(-9, 9, INSTANCE.n_columns) / 4
    rows = map(np.flatnonzero, dense(INSTANCE))
    expected = {j for row in rows for j in sorted(row, key=relaxation.reduced_costs.item)[:3]}
    assert set(np.flatnonzero(relaxation.promising(3))) == expected


@pytest.mark.parametrize("is_gentle", [False, True])
def test_the_search_takes_the_steps_of_its_twin(is_gentle):
    matrix, weights = matrix_of(INSTANCE), np.arange(1, INSTANCE.n_rows + 1)
    state = new_weighting(INSTANCE, weights, np.arange(0), is_gentle=is_gentle)
    assert not search_below(matrix, state, 30.0, np.random.default_rng(1), 200_000)
    steps, rng = state.totals.step, np.random.default_rng(1)
    chosen, weights = weighting_search(
        dense(INSTANCE), matrix.costs, weights, [], 30, rng, steps, is_gentle
    )
    assert steps > 100
    assert sorted(cover_of(state)) == chosen
    is_uncovered = INSTANCE.cover_counts(chosen) == 0
    assert (state.weight + is_uncovered * state.totals.clock).tolist() == weights.tolist()


def test_the_ranking_finds_the_least_key_among_many_blocks():
    rng, ranking, entries = np.random.default_rng(0), new_ranking(300), {}
    for step, place in enumerate([*range(300), *rng.integers(300, size=500)]):
        entries[place] = rng.integers(20) / 7, step
        set_key(ranking, place, key_of(*entries[place]))
        assert first_place(ranking, len(entries)) == min(entries, key=entries.get)


@given(st.one_of(instances(st.integers(0, 2)), instances(AWKWARD)))
def test_the_reductions_keep_the_optimum(instance):
    part = simplified(whole(instance), always=True)
    rest = optimum(part.instance) if part.instance.n_rows else 0
    assert instance.cost_of(part.included) + rest == pytest.approx(optimum(instance), rel=1e-14)
    assert covers(instance, part.restore(np.arange(len(part.columns))))


def test_the_reductions_alone_solve_a_chain():
    # Column j covers rows j and j + 1, and the end rows have one column each.
    chain = scplib.Instance.from_matrix(np.eye(8, 7) + np.eye(8, 7, -1))
    result = scplib.solve(chain)
    assert (result.columns.tolist(), result.lower_bound) == ([0, 2, 4, 6], 4)


@given(instances(), st.integers(0, 3))
def test_a_remainder_has_the_cheapest_column_for_each_set_of_open_rows(instance, fixed):
    included = np.arange(min(fixed, instance.n_columns))
    rest = dense(instance)[~dense(instance)[:, included].any(axis=1)]
    cheapest = {}
    for column in np.argsort(instance.costs, kind="stable"):
        cheapest.setdefault(rest[:, column].tobytes(), column)
    expected = sorted(column for column in cheapest.values() if rest[:, column].any())
    part = remainder(whole(instance), included, merge_twins=True)
    assert part.columns.tolist() == expected
    assert dense(part.instance).tolist() == rest[:, expected].tolist()


def test_a_region_is_a_run_of_neighbours_on_a_chain():
    chain = scplib.Instance.from_matrix(np.eye(200, 199) + np.eye(200, 199, -1))
    cover = np.arange(0, 199, 2)
    kept = all_but_a_region(chain, chain, cover, 5, np.random.default_rng(0))
    assert np.diff(np.setdiff1d(cover, kept)).tolist() == [2, 2, 2, 2]


@pytest.mark.parametrize("costs", ["unit", "near"])
def test_the_length_of_a_slice_changes_nothing(costs, monkeypatch):
    instance = scplib.clustered_instance(60, 300, 0.08, costs)
    usual = scplib.solve(instance)
    for module in incumbent, lagrangian:
        monkeypatch.setattr(module, "SLICE_WORK", 30_000)
    sliced = scplib.solve(instance)
    assert (sliced.columns.tolist(), sliced.stats) == (usual.columns.tolist(), usual.stats)


def test_a_target_only_stops_the_run(load):
    steps = [(step.iteration, step.cost) for step in scplib.solve(load("scpa1")).trace]
    stopped = scplib.solve(load("scpa1"), target=steps[-2][1])
    assert [(step.iteration, step.cost) for step in stopped.trace] == steps[:-1]


@pytest.mark.parametrize("name", ["scp41", "aa15", "bus1", "rail516"])
def test_it_stops_with_a_proof_where_the_bound_is_close(name, load):
    result, best = scplib.solve(shuffled(load(name), 0)), scplib.best_known(name)
    assert (result.cost, result.lower_bound, result.stats["optimal"]) == (best, best, True)


@pytest.mark.parametrize("name", ["scpc3", "scpnre2", "scpclr10", "scpcyc08"])
def test_it_finds_the_optimum_and_claims_no_proof_where_the_bound_is_far(name, load):
    result, best = scplib.solve(shuffled(load(name), 0)), scplib.best_known(name)
    assert result.lower_bound < result.cost == best
    assert not result.stats["optimal"]
