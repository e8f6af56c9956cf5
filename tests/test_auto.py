import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import linprog

import scplib
from scplib.algorithms.auto.lagrangian import Relaxation
from scplib.algorithms.auto.weighting import cover_of, new_weighting, search_below
from scplib.problem.instance import matrix_of
from tests.examples import AWKWARD, dense, instances, optimum, random_instance, shuffled

INSTANCE = random_instance(8, rows=80, columns=300, density=0.06, dearest=30)


@settings(max_examples=60)
@given(st.one_of(instances(), instances(AWKWARD)))
def test_a_tiny_instance_is_solved_to_optimality(instance):
    assert scplib.solve(instance).cost == pytest.approx(optimum(instance), rel=2e-9)


@pytest.mark.parametrize("scale", [1e-6, 1, 1e9])
def test_the_scale_of_the_costs_does_not_matter(scale):
    instance = scplib.Instance.from_matrix(INSTANCE.to_sparse(), scale * INSTANCE.costs)
    best = scplib.solve(instance, "exact").cost
    assert scplib.solve(instance, "greedy").cost > best
    assert scplib.solve(instance, target=best * (1 + 1e-9)).cost == pytest.approx(best, rel=1e-9)


def test_the_bound_is_the_lagrangians_and_comes_within_a_percent_of_the_lp():
    relaxation, matrix = Relaxation(INSTANCE), dense(INSTANCE)
    for _ in range(10):
        relaxation.improve(scplib.solve(INSTANCE, "greedy").cost, 50)
    reduced_costs = INSTANCE.costs - relaxation.prices @ matrix
    assert relaxation.prices.min() >= 0
    assert relaxation.reduced_costs == pytest.approx(reduced_costs)
    assert relaxation.bound == pytest.approx(
        relaxation.prices.sum() + reduced_costs.clip(max=0).sum()
    )
    lp = linprog(INSTANCE.costs, -matrix, -np.ones(INSTANCE.n_rows)).fun
    assert 0.99 * lp <= relaxation.bound <= lp


@pytest.mark.parametrize("size", [1, 10**6], ids=["scanned", "heap"])
def test_the_searchs_counters_equal_a_recount(size):
    matrix, rng = dense(INSTANCE), np.random.default_rng(0)
    state = new_weighting(INSTANCE, np.ones(INSTANCE.n_rows), np.arange(5), size)
    assert not search_below(matrix_of(INSTANCE), state, 30.0, rng, 10**6)
    chosen = np.isin(range(INSTANCE.n_columns), cover_of(state))
    counts = matrix @ chosen
    at_stake = matrix * (counts[:, None] == chosen)
    assert state.weight.max() > 100
    assert state.stake.tolist() == (state.weight @ at_stake).tolist()
    assert sorted(state.uncovered[: state.totals.uncovered]) == np.flatnonzero(counts == 0).tolist()
    assert state.totals.cost == INSTANCE.costs @ chosen <= 30
    if state.is_heap:
        losses = (state.stake * state.per_cost)[cover_of(state)]
        assert all(losses[(place - 1) // 2] <= losses[place] for place in range(1, len(losses)))


@pytest.mark.parametrize("name", ["scp41", "aa15", "bus1"])
def test_it_stops_with_a_proof_where_the_bound_is_close(name, load):
    result, best = scplib.solve(shuffled(load(name), 0)), scplib.best_known(name)
    assert (result.cost, result.lower_bound, result.stats["optimal"]) == (best, best, True)


@pytest.mark.parametrize("name", ["scpc3", "scpnre2", "scpclr10"])
def test_it_finds_the_optimum_and_claims_no_proof_where_the_bound_is_far(name, load):
    result, best = scplib.solve(shuffled(load(name), 0)), scplib.best_known(name)
    assert result.lower_bound < result.cost == best
    assert not result.stats["optimal"]
