"""Checking the matrices, costs and names that users give in Python."""

from collections import Counter
from collections.abc import Hashable, Mapping
from typing import Any

import numpy as np

from scplib.errors import InputError, uncovered
from scplib.problem.limits import check_size
from scplib.problem.matrix import Lists, frozen_lists

Names = tuple[Hashable, ...] | None


def labels_of(matrix: Any) -> tuple[Names, Names]:
    """A DataFrame's row and column names. Other matrices have none."""
    if not (hasattr(matrix, "index") and hasattr(matrix, "columns")):
        return None, None
    labels = tuple(matrix.index.tolist()), tuple(matrix.columns.tolist())
    for kind, names in zip(("rows", "columns"), labels, strict=True):
        if len(set(names)) < len(names):
            raise InputError(f"Two {kind} are called {Counter(names).most_common(1)[0][0]!r}.")
    return labels


def row_lists(matrix: Any, row_names: Names, column_names: Names) -> tuple[Lists, int]:
    """Each row's columns, and the number of columns."""
    from scipy.sparse import csr_array, issparse

    if isinstance(matrix, Mapping) and not issparse(matrix):
        raise InputError("For a mapping from sets to their elements, call Instance.from_sets.")
    if column_names and hasattr(matrix, "sparse") and not any(t.fill_value for t in matrix.dtypes):
        matrix = matrix.sparse.to_coo()
    if not issparse(matrix):
        matrix = _numbers(matrix, "The matrix must be a rectangular table of zeros and ones")
    if matrix.ndim != 2 or 0 in matrix.shape:
        raise InputError(f"The matrix needs rows and columns, but its shape is {matrix.shape}.")
    check_size(*matrix.shape)
    sparse = csr_array(matrix, copy=True)
    try:
        sparse.check_format(full_check=True)
    except ValueError as error:
        raise InputError(f"The sparse matrix is malformed: {error}.") from None
    sparse.eliminate_zeros()
    if (others := np.flatnonzero(sparse.data != 1)).size:
        entry = others[0]
        row = int(np.searchsorted(sparse.indptr, entry, side="right")) - 1
        place = f"row {row}, column {sparse.indices[entry]} (counting from 0)"
        if row_names and column_names:
            place = f"row {row_names[row]!r}, column {column_names[sparse.indices[entry]]!r}"
        raise InputError(
            f"The matrix holds {sparse.data[entry]} in {place}. Its entries must be 0 or 1."
        )
    if (bare := np.flatnonzero(np.diff(sparse.indptr) == 0)).size:
        if len(bare) == 1:
            row_name = _called(bare[0], row_names)
            raise InputError(f"No column covers row {row_name}, so no cover exists.")
        names = [row_names[row] if row_names else row for row in bare[:10].tolist()]
        numbering = "" if row_names else " (counting from 0)"
        raise InputError(f"No {uncovered(names, ('column', 'row'), len(bare))}{numbering}.")
    return frozen_lists(sparse.indptr, sparse.indices), sparse.shape[1]


def checked_costs(costs: Any, n_columns: int, names: Names) -> np.ndarray:
    """Where the columns have names, a mapping or a Series is matched by them."""
    if costs is None:
        return np.ones(n_columns)
    if names and hasattr(costs, "keys"):
        by_name = dict(costs.items())
        if len(by_name) < len(costs):
            twice = Counter(costs.keys()).most_common(1)[0][0]
            raise InputError(f"The set {twice!r} has two costs. Give it one.")
        if missing := [name for name in names if name not in by_name]:
            raise InputError(f"The set {missing[0]!r} has no cost. Costs are matched by name.")
        costs = [by_name[name] for name in names]
    array = _numbers(costs, "The costs must be numbers").astype(np.float64)
    if array.shape != (n_columns,):
        raise InputError(
            f"The matrix has {n_columns} columns, but the costs have shape {array.shape}. "
            "Give one cost a column."
        )
    if (bad := np.flatnonzero(~np.isfinite(array) | (array < 0))).size:
        raise InputError(
            f"Column {_called(bad[0], names)} costs {array[bad[0]]:g}. "
            "Costs must be finite and not negative."
        )
    return array


def _called(index: int, names: Names) -> str:
    return repr(names[index]) if names else f"{index} (counting from 0)"


def _numbers(values: Any, requirement: str) -> np.ndarray:
    try:
        array = np.asarray(values)
        if array.dtype.kind == "c":
            raise TypeError("found complex numbers")
        return array if array.dtype.kind in "biu" else array.astype(np.float64)
    except (TypeError, ValueError, OverflowError) as error:
        raise InputError(f"{requirement} ({error}).") from None
