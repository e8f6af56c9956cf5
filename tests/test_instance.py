import pickle

import numpy as np
import pytest
import scipy.sparse

import scplib
from scplib import Instance

MATRIX = [[1, 0, 1, 0], [0, 1, 1, 0]]
INSTANCE = Instance.from_matrix(MATRIX, [3, 2, 4, 1])


def test_both_views_show_the_matrix():
    assert [INSTANCE.rows_of(j).tolist() for j in range(4)] == [[0], [1], [0, 1], []]
    assert [INSTANCE.columns_of(i).tolist() for i in range(2)] == [[0, 2], [1, 2]]
    assert INSTANCE.to_sparse().toarray().tolist() == MATRIX
    assert INSTANCE.cover_counts([0, 2, 2]).tolist() == [2, 1]
    assert (INSTANCE.is_cover([2]), INSTANCE.is_cover([0, 3])) == (True, False)
    assert (INSTANCE.cost_of({0, 1}), INSTANCE.density) == (5, 0.5)


@pytest.mark.parametrize("instance", [INSTANCE, pickle.loads(pickle.dumps(INSTANCE))])
def test_an_instance_cannot_be_changed(instance):
    for array in instance.costs, instance.rows_of(2), instance.columns_of(0):
        with pytest.raises(ValueError, match="read-only"):
            array[0] = 1
    with pytest.raises(AttributeError):
        instance.costs = np.ones(4)


def test_the_callers_arrays_are_neither_shared_nor_frozen():
    matrix, costs = scipy.sparse.csr_array(MATRIX), np.array([3.0, 2, 4, 1])
    instance = Instance.from_matrix(matrix, costs)
    matrix.indices[0], costs[0] = 3, 99
    assert instance == INSTANCE


@pytest.mark.parametrize(
    "convert",
    [np.array, np.asfortranarray, scipy.sparse.csc_matrix, scipy.sparse.coo_array, np.bool_],
)
def test_the_fingerprint_depends_on_the_content_alone(convert):
    same = Instance.from_matrix(convert(MATRIX), [3.0, 2.0, 4.0, 1.0], name="other")
    assert same.fingerprint == INSTANCE.fingerprint


def test_the_fingerprint_notices_a_cost_or_an_entry():
    assert Instance.from_matrix(MATRIX, [3, 2, 4, 1.5]) != INSTANCE
    assert Instance.from_matrix([[1, 0, 1, 1], [0, 1, 1, 0]], [3, 2, 4, 1]) != INSTANCE


def test_a_stored_zero_is_no_entry():
    matrix = scipy.sparse.csr_array(([1, 0], [0, 1], [0, 2]))
    assert Instance.from_matrix(matrix).n_nonzeros == 1


@pytest.mark.parametrize(
    ("matrix", "costs", "message"),
    [
        ([[1, 0], [0, 0]], None, "No column covers row 1"),
        ([[1, 0], [0, 2]], None, "holds 2 in row 1, column 1"),
        ([[1, np.nan]], None, "holds nan in row 0, column 1"),
        ([[1, 0], [1]], None, "rectangular"),
        ([1, 1], None, "needs rows and columns"),
        (np.zeros((0, 3)), None, "needs rows and columns"),
        ([[1, 1]], [1, -2], r"Column 1 \(counting from 0\) costs -2"),
        ([[1, 1]], [np.inf, 1], "costs inf"),
        ([[1, 1]], [1, 2, 3], "one cost a column"),
        ([[1, 1]], ["a", "b"], "must be numbers"),
        ([[1, 1]], [1e308, 1e308], "add up to more"),
    ],
)
def test_a_bad_matrix_is_refused_with_the_cause(matrix, costs, message):
    with pytest.raises(scplib.InputError, match=message):
        Instance.from_matrix(matrix, costs)


@pytest.mark.parametrize("columns", [[-1], [4], [True, False, True, False], [1.5]])
def test_bad_column_indices_are_refused(columns):
    with pytest.raises(scplib.InputError, match="Column"):
        INSTANCE.cost_of(columns)
