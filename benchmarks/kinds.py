"""Kinds of instance from outside the benchmark sets, made from a seed."""

from collections.abc import Callable

import numpy as np
from scipy.sparse import csc_array
from scipy.spatial import KDTree

import scplib


def facility_location(seed: int, homes: int = 3000, sites: int = 1500) -> scplib.Instance:
    """Each site serves the homes within its own reach, and a longer reach costs more."""
    rng = np.random.default_rng(seed)
    places, centres = rng.random((homes, 2)), rng.random((sites, 2))
    reach = rng.uniform(0.04, 0.08, sites)
    served = KDTree(places).query_ball_point(centres, reach)
    costs = np.round(1000 * reach * rng.uniform(0.8, 1.2, sites))
    return _from_lists(list(served), costs, homes, "facility location")


def dominating_set(seed: int, towns: int = 4000) -> scplib.Instance:
    """A town serves itself and its near neighbours, at unit cost."""
    places = np.random.default_rng(seed).random((towns, 2))
    served = KDTree(places).query_ball_point(places, 1.7 / towns**0.5)
    return _from_lists(list(served), np.ones(towns), towns, "dominating set")


def shift_scheduling(seed: int, periods: int = 672, shifts: int = 20_000) -> scplib.Instance:
    """Quarter-hours of a week. A duty works the same hours, less a break, on two to four days."""
    rng = np.random.default_rng(seed)
    duties, costs = [], []
    for _ in range(shifts):
        length, days = rng.integers(12, 33), rng.choice(7, rng.integers(2, 5), replace=False)
        hours = np.delete(np.arange(length), rng.integers(4, length - 6) + np.arange(2))
        duties.append(((96 * days[:, None] + rng.integers(96) + hours) % periods).ravel())
        costs.append(40 + len(days) * (10 + length) + rng.integers(20))
    return _from_lists(duties, np.array(costs), periods, "shift scheduling")


def routes(seed: int, stops: int = 400, tours: int = 20_000) -> scplib.Instance:
    """Tours from a depot. Stops lie at very different distances, so the costs spread widely."""
    rng = np.random.default_rng(seed)
    places = rng.normal(size=(stops, 2)) * rng.lognormal(0, 1.5, (stops, 1))
    neighbours = KDTree(places).query(places, 20)[1]
    visits, costs = [], []
    for _ in range(tours):
        visit = rng.choice(neighbours[rng.integers(stops)], rng.integers(2, 9), replace=False)
        path = np.vstack([[0, 0], places[visit], [0, 0]])
        visits.append(visit)
        costs.append(np.linalg.norm(np.diff(path, axis=0), axis=1).sum())
    return _from_lists(visits, np.array(costs), stops, "routes")


def consecutive_shifts(seed: int, periods: int = 2000, shifts: int = 10_000) -> scplib.Instance:
    """Unbroken shifts. The linear program has a whole optimum, so this is HiGHS's home ground."""
    rng = np.random.default_rng(seed)
    starts, lengths = rng.integers(periods, size=shifts), rng.integers(8, 40, shifts)
    duties = [np.arange(s, min(s + n, periods)) for s, n in zip(starts, lengths, strict=True)]
    return _from_lists(duties, lengths * rng.uniform(1, 1.5, shifts), periods, "consecutive shifts")


def suite_reduction(seed: int, branches: int = 5000, tests: int = 3000) -> scplib.Instance:
    """The quickest tests that reach every branch. A few branches are reached by most tests."""
    rng = np.random.default_rng(seed)
    popularity = 1 / np.arange(10, branches + 10)
    sizes = rng.lognormal(3.5, 0.8, tests).astype(int) + 1
    reached = [np.unique(rng.choice(branches, n, p=popularity / popularity.sum())) for n in sizes]
    return _from_lists(reached, sizes * rng.lognormal(0, 1, tests), branches, "test suite")


def random_triples(seed: int, columns: int = 20_000) -> scplib.Instance:
    """Hitting three times as many random triples, at unit cost."""
    rng = np.random.default_rng(seed)
    triples = [rng.choice(columns, 3, replace=False) for _ in range(3 * columns)]
    matrix = _from_lists(triples, np.ones(len(triples)), columns, "").to_sparse()
    return scplib.Instance.from_matrix(matrix.T, name="random triples")


KINDS: list[Callable[[int], scplib.Instance]] = [
    facility_location,
    dominating_set,
    shift_scheduling,
    routes,
]
KINDS += [consecutive_shifts, suite_reduction]


def _from_lists(lists: list, costs: np.ndarray, n_rows: int, name: str) -> scplib.Instance:
    """Rows that nothing covers are left out."""
    starts, rows = np.cumsum([0, *map(len, lists)]), np.concatenate(lists).astype(int)
    matrix = csc_array((np.ones(len(rows)), rows, starts), (n_rows, len(lists))).tocsr()
    return scplib.Instance.from_matrix(matrix[np.unique(rows)], costs, name=name)
