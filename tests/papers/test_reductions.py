import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import Bounds, LinearConstraint, milp

import scplib
from scplib.papers.lan2007.preprocessing import (
    DOMINATION_TESTS,
    dominated_columns,
    reduced,
    simply_dominated_columns,
)
from tests.support.examples import (
    AWKWARD,
    covers,
    dense,
    instances,
    optimum,
    random_instance,
    shuffled,
)


def optimal_cover(instance):
    """By HiGHS."""
    rows = LinearConstraint(instance.to_sparse(), lb=1)
    answer = milp(instance.costs, integrality=1, bounds=Bounds(0, 1), constraints=rows)
    return np.flatnonzero(answer.x > 0.5)


@given(
    st.one_of(instances(st.integers(1, 20)), instances(AWKWARD)), st.sampled_from(DOMINATION_TESTS)
)
def test_the_optimum_survives(instance, test):
    reduction = reduced(instance, test)
    rest = optimum(reduction.instance) if reduction.instance.n_rows else 0
    assert instance.cost_of(reduction.included) + rest == pytest.approx(
        optimum(instance), rel=1e-14
    )


@given(instances(st.integers(1, 20)))
def test_a_dominated_columns_rows_can_be_covered_for_less(instance):
    for column in np.flatnonzero(dominated_columns(instance)):
        if len(rows := instance.rows_of(column)):
            part = scplib.Instance.from_matrix(dense(instance)[rows], instance.costs)
            assert optimum(part) < instance.costs[column]


@given(instances(st.integers(1, 20)))
def test_the_simple_test_sums_the_cheapest_cost_of_each_row(instance):
    cheapest = [min(instance.costs[instance.columns_of(row)]) for row in range(instance.n_rows)]
    sums = [sum(cheapest[row] for row in instance.rows_of(j)) for j in range(instance.n_columns)]
    assert simply_dominated_columns(instance).tolist() == (instance.costs > sums).tolist()


@pytest.mark.parametrize("seed", range(5))
def test_an_optimal_cover_of_the_rest_maps_back_to_an_optimal_cover(seed):
    instance = shuffled(
        random_instance(seed, rows=60, columns=200, density=0.03, dearest=100), seed
    )
    reduction = reduced(instance)
    assert len(reduction.included)
    assert reduction.instance.n_columns < 100
    restored = reduction.restore(optimal_cover(reduction.instance))
    assert covers(instance, restored)
    assert instance.cost_of(restored) == instance.cost_of(optimal_cover(instance))


def test_the_example_of_domination_then_inclusion():
    # Columns 1 and 2 cover column 0's rows for 3. Each is then alone in a row.
    reduction = reduced(scplib.Instance.from_matrix([[1, 1, 0], [1, 0, 1]], [4, 2, 1]))
    assert (reduction.instance.n_rows, reduction.included.tolist()) == (0, [1, 2])
    tied = scplib.Instance.from_matrix([[1, 1, 0], [1, 0, 1]], [3, 2, 1])
    assert not dominated_columns(tied).any()
