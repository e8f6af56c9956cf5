"""Instances that follow from a rule."""

from itertools import combinations

import numpy as np

from scplib.errors import InputError
from scplib.problem.instance import Instance, from_row_lists
from scplib.problem.matrix import frozen_lists


def cyc(dimension: int) -> Instance:
    """Grossman and Wool's CYC: choose edges of the hypercube so that every 4-cycle has one.

    Rows and columns come in the order of the OR-Library files.
    """
    dimension = require_whole("dimension", dimension, 2, 16)
    vertices, bits = range(2**dimension), [1 << bit for bit in range(dimension)]
    edges = sorted((vertex, vertex - bit) for vertex in vertices for bit in bits if vertex & bit)
    column = {edge: index for index, edge in enumerate(edges)}
    cycles = [
        [column[v + i, v], column[v + j, v], column[v + i + j, v + i], column[v + i + j, v + j]]
        for v in vertices
        for j in bits
        for i in bits
        if i < j and not v & (i | j)
    ]
    by_row = frozen_lists(4 * np.arange(len(cycles) + 1), np.ravel(cycles))
    return from_row_lists(by_row, np.ones(len(edges)), f"scpcyc{dimension:02}")


def clr(points: int) -> Instance:
    """Grossman and Wool's CLR: choose 4-subsets so that every 2-colouring leaves one monochrome.

    Rows and columns come in the order of the OR-Library files.
    """
    points = require_whole("points", points, 7, 16)  # six can be coloured three and three
    bits = [1 << (points - 1 - point) for point in range(points)]
    subsets = np.array([sum(subset) for subset in combinations(bits, 4)], np.uint16)
    colourings = np.arange(1, 2 ** (points - 1), dtype=np.uint16)
    colours = colourings[:, None] & subsets
    return Instance.from_matrix((colours == 0) | (colours == subsets), name=f"scpclr{points}")


def require_whole(name: str, value: int, lowest: int, highest: int) -> int:
    """Gives Python's own kind, since a product of NumPy's small ones would overflow."""
    if not isinstance(value, int | np.integer) or not lowest <= value <= highest:
        raise InputError(f"{name} must be a whole number from {lowest} to {highest}: {value!r}.")
    return int(value)
