import numpy as np
import pandas as pd
import pytest

import scplib
from scplib.algorithms import solve as register
from scplib.study import comparison
from tests.support.examples import optimum, random_instance

TRACE = [(0, 0.1, 9), (5, 0.4, 7), (8, 2.0, 6)]


def test_a_trace_is_read_as_a_staircase():
    assert comparison.cost_at(TRACE, [0, 0.1, 1, 3]).tolist() == [np.inf, 9, 7, 6]
    assert comparison.cost_at([], 1) == np.inf
    assert [comparison.seconds_to(TRACE, target) for target in (8, 6, 5)] == [0.4, 2.0, np.inf]
    merged = comparison.merged([TRACE, [(0, 0.2, 10), (1, 1.0, 6)]])
    assert merged == (*TRACE[:2], (1, 1.0, 6))


def test_holms_correction_by_hand():
    # Sorted: 0.005 * 4, 0.01 * 3, 0.03 * 2, and 0.04 * 1, which may not fall below the one before.
    assert comparison.holm([0.01, 0.04, 0.03, 0.005]) == pytest.approx([0.03, 0.06, 0.06, 0.02])


def test_a_run_without_a_cover_loses_the_pairwise_test():
    scores = pd.DataFrame({"a": np.arange(10.0), "b": np.arange(10.0) * 2 + 1, "c": np.inf})
    tests = comparison.pairwise_tests(scores)
    assert tests["wins"].tolist() == [10, 10, 10]
    assert tests["p"].tolist() == pytest.approx([3 * 2 / 2**10] * 3)


def test_the_winner_is_the_one_that_the_test_favours_and_not_the_one_with_more_wins():
    scores = pd.DataFrame({"often": [-0.1] * 51 + [5] * 49, "big": 0.0, "same": 0.0})
    tests = comparison.pairwise_tests(scores)
    assert (tests["wins"][0], tests["losses"][0]) == (51, 49)
    assert list(tests["winner"]) == ["big", "same", ""]


def test_a_choice_never_looks_at_the_instances_own_group():
    features = pd.DataFrame({"x": [0, 1, 10, 11.0]})
    ranks = pd.DataFrame({"low": [1, 1, 2, 2], "high": [2, 2, 1, 1]})
    choose = comparison.nearest_neighbour_choices
    assert list(choose(features, ranks, pd.Series(range(4)), 1)) == ["low", "low", "high", "high"]
    assert list(choose(features, ranks, pd.Series([*"aabb"]), 1)) == ["high", "high", "low", "low"]


@pytest.mark.parametrize("peer", register.PEERS)
def test_a_peer_solves_a_small_instance_with_an_empty_column(peer):
    if peer not in register.installed_peers():
        pytest.skip(f"needs the peer {peer}")
    small = random_instance(3, rows=8, columns=12, density=0.3)
    matrix = np.column_stack([np.zeros(8), small.to_sparse().toarray()])
    instance = scplib.Instance.from_matrix(matrix, [1, *small.costs])
    assert scplib.solve(instance, peer).cost == optimum(small)


def test_a_missing_peer_says_what_to_install(monkeypatch):
    monkeypatch.setattr(register, "find_spec", lambda package: None)
    with pytest.raises(scplib.InputError, match="pip install ortools"):
        scplib.solve(random_instance(0), "cpsat")
