import pickle

import numpy as np
import pandas as pd
import pytest
import scipy.sparse
from scipy import sparse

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


FRAME = pd.DataFrame({"007": [1, 0, 1], "NA": [0, 1, 1]}, index=["x", "y", "z"])


@pytest.mark.parametrize("kind", [int, bool, float, "Int64", "boolean", pd.SparseDtype(int, 0)])
def test_a_dataframe_keeps_its_names_and_matches_costs_by_them(kind):
    instance = scplib.Instance.from_matrix(FRAME.astype(kind), pd.Series({"NA": 2, "007": 5}))
    assert (instance.row_names, instance.names_of([1, 0])) == (("x", "y", "z"), ["007", "NA"])
    assert instance == scplib.Instance.from_matrix(FRAME.to_numpy(), [5, 2])
    assert pickle.loads(pickle.dumps(instance)).column_names == ("007", "NA")


def test_a_mapping_gives_the_same_instance_in_any_order_of_its_elements():
    instance = scplib.Instance.from_sets(
        {"b": {"x10", 3, "x2"}, "a": ["x2", "x2"], "c": ()}, {"a": 1, "b": 2, "c": 3}
    )
    assert (instance.row_names, instance.column_names) == ((3, "x2", "x10"), ("b", "a", "c"))
    assert instance == scplib.Instance.from_matrix([[1, 0, 0], [1, 1, 0], [1, 0, 0]], [2, 1, 3])
    only = scplib.Instance.from_sets({"a": ["x", "z"], "b": ["y"]}, elements=["z", "y"])
    assert only.to_sparse().toarray().tolist() == [[1, 0], [0, 1]]


@pytest.mark.parametrize(
    ("make", "arguments", "message"),
    [
        ("from_sets", [{"a": "xy"}], r"must be a collection of elements, such as \['xy'\]"),
        ("from_sets", [{"a": [[1]]}], "cannot be a name"),
        ("from_sets", [{}], "no element to cover"),
        ("from_sets", [7], "takes a mapping"),
        ("from_sets", [{"a": [1]}, {"A": 1}], "'a' has no cost"),
        ("from_sets", [{"a": [1]}, {"a": -1}], "Column 'a' costs -1"),
        ("from_matrix", [{"a": [1]}], "call Instance.from_sets"),
        ("from_matrix", [FRAME * 2], "holds 2 in row 'x', column '007'"),
        ("from_matrix", [FRAME[["NA"]]], "No column covers row 'x'"),
        ("from_matrix", [FRAME[["NA", "007", "NA"]]], "Two columns are called 'NA'"),
        ("from_matrix", [FRAME, pd.Series([1, 2, 3], ["NA", "007", "NA"])], "'NA' has two costs"),
        ("from_matrix", [sparse.coo_array(([1], ([0], [0])), (10**12, 1))], "limit of 20,000,000"),
    ],
)
def test_bad_named_input_is_refused_by_name(make, arguments, message):
    with pytest.raises(scplib.InputError, match=message):
        getattr(scplib.Instance, make)(*arguments)


@pytest.mark.parametrize("generator", [scplib.random_instance, scplib.clustered_instance])
@pytest.mark.parametrize("size", [(30_000_000, 10), (10, 30_000_000), (10**6, 10**6)])
def test_a_generator_refuses_a_size_beyond_the_limits_before_it_draws(generator, size, monkeypatch):
    monkeypatch.delattr(np.random, "default_rng")
    with pytest.raises(scplib.InputError, match="more than scplib's limit"):
        generator(*size, 0.5)
