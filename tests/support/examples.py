"""Small instances for the tests, and the independent answers to them."""

from itertools import combinations, product

import numpy as np
from hypothesis import strategies as st

import scplib

WHOLE = st.integers(1, 6)
AWKWARD = st.sampled_from([0, 1e-6, 0.1, 0.2, 0.3, 1, 2.5, 7, 1e12, 1e12 + 0.5])

# Five towns and four depots, which the tests of the readers spell in many ways.
DEPOTS = {"Ash": "ab", "Elm": "bce", "Fir": "acd", "Oak": "de"}
PRICES = {"Ash": 4, "Elm": 3, "Fir": 5, "Oak": 2}


def content(instance):
    """Each set's elements and cost by name, whatever their order."""
    return {
        name: ("".join(sorted(str(instance.row_names[row]) for row in instance.rows_of(j))), cost)
        for j, (name, cost) in enumerate(zip(instance.column_names, instance.costs, strict=True))
    }


def depots(has_costs=True):
    return {name: (towns, PRICES[name] if has_costs else 1) for name, towns in DEPOTS.items()}


def random_instance(seed, rows=12, columns=30, density=0.2, dearest=9):
    rng = np.random.default_rng(seed)
    matrix = rng.random((rows, columns)) < density
    matrix[np.arange(rows), rng.integers(columns, size=rows)] = True
    return scplib.Instance.from_matrix(matrix, rng.integers(1, dearest + 1, columns))


@st.composite
def instances(draw, costs=WHOLE, rows=8, columns=9):
    shape = draw(st.integers(1, rows)), draw(st.integers(1, columns))
    density = draw(st.sampled_from([0.05, 0.25, 0.5, 0.9]))
    pattern = random_instance(draw(st.integers(0, 10**6)), *shape, density)
    prices = draw(st.lists(costs, min_size=shape[1], max_size=shape[1]))
    return scplib.Instance.from_matrix(pattern.to_sparse(), prices)


def dense(instance):
    return instance.to_sparse().toarray()


def row_sets(instance):
    return [set(np.flatnonzero(column).tolist()) for column in dense(instance).T]


def covers(instance, columns):
    return dense(instance)[:, list(columns)].any(axis=1).all()


def is_minimal_cover(instance, columns):
    chosen = set(columns)
    return covers(instance, chosen) and not any(covers(instance, chosen - {j}) for j in chosen)


def optimum(instance):
    """By brute force."""
    choices = np.array(list(product([0, 1], repeat=instance.n_columns)))
    return (choices @ instance.costs)[(choices @ dense(instance).T).all(axis=1)].min()


def shuffled(instance, seed):
    rng = np.random.default_rng(seed)
    rows, columns = rng.permutation(instance.n_rows), rng.permutation(instance.n_columns)
    return scplib.Instance.from_matrix(
        instance.to_sparse()[rows][:, columns], instance.costs[columns]
    )


def as_text(instance, layout):
    """The instance in one of the benchmark layouts."""
    matrix, costs = dense(instance), instance.costs.tolist()
    m, n = matrix.shape
    by_row = [(np.flatnonzero(row) + 1).tolist() for row in matrix]
    by_column = [(np.flatnonzero(column) + 1).tolist() for column in matrix.T]
    lines = {
        "orlib": [[m, n], costs, *([len(row), *row] for row in by_row)],
        "rail": [
            [m, n],
            *([c, len(rows), *rows] for c, rows in zip(costs, by_column, strict=True)),
        ],
        "balas": [[n, m], costs, *([len(rows), *rows] for rows in by_column)],
        "steiner": [[n, m], *by_row],
    }[layout]
    return "".join(" ".join(map(str, line)) + "\n" for line in lines)


def uniform_crossover(first, second, costs, rng):
    """As a reader might write it: one pass over both parents, with a coin where they differ."""
    child = np.empty(len(first) + len(second), np.int64)
    i = j = size = 0
    while i < len(first) or j < len(second):
        one = first[i] if i < len(first) else len(costs)
        other = second[j] if j < len(second) else len(costs)
        child[size] = min(one, other)
        size += one == other or (rng.random() < 0.5) == (one < other)
        i, j = i + (one <= other), j + (other <= one)
    return child[:size]


def separate_cliques(count):
    """The vertex cover of so many cliques of four, each of which has four best covers."""
    edges = np.eye(4, dtype=int)[list(combinations(range(4), 2))].sum(axis=1)
    return scplib.Instance.from_matrix(np.kron(np.eye(count, dtype=int), edges))
