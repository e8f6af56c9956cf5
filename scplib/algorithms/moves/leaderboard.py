"""The column with the highest score, when scores change often and mostly fall.

Columns stand in blocks, under a binary tree of upper bounds on each block's best score. A falling
score costs one store; a block is scanned again only when its stale bound reaches the top.
"""

from typing import NamedTuple

import numpy as np

from scplib.jit import inline
from scplib.problem.matrix import INDEX, Matrix

BLOCK = 64
TIE_RULES = ("lowest", "highest", "cheapest", "dearest", "random", "sorted")


class Leaderboard(NamedTuple):
    scores: np.ndarray  # by place
    place: np.ndarray  # by column; the first place wins a tie
    column_at: np.ndarray  # by place
    bounds: np.ndarray  # the tree: node i has children 2i and 2i + 1, and blocks are the leaves


def tie_order(matrix: Matrix, ties: str, rng: np.random.Generator) -> np.ndarray:
    """The columns, in the order in which they win ties."""
    costs = matrix.costs
    match ties:
        case "lowest":
            return np.arange(len(costs))
        case "highest":
            return np.arange(len(costs))[::-1]
        case "cheapest":
            return np.argsort(costs, kind="stable")
        case "dearest":
            return np.argsort(-costs, kind="stable")
        case "sorted":
            return np.lexsort((np.diff(matrix.by_column.starts), costs))
        case _:
            return rng.permutation(len(costs))


def new_leaderboard(scores: np.ndarray, order: np.ndarray) -> Leaderboard:
    size, column_at = len(scores), order.astype(INDEX)
    place = np.empty(size, INDEX)
    place[column_at] = np.arange(size)
    leaves = 1 << ((size - 1) // BLOCK).bit_length()
    return Leaderboard(scores[column_at], place, column_at, np.full(2 * leaves, np.inf))


@inline
def score_of(board: Leaderboard, column: int) -> float:
    return board.scores[board.place[column]]


@inline
def lower_score(board: Leaderboard, column: int, score: float) -> None:
    board.scores[board.place[column]] = score


@inline
def set_score(board: Leaderboard, column: int, score: float) -> None:
    board.scores[board.place[column]] = score
    node = len(board.bounds) // 2 + board.place[column] // BLOCK
    while node and board.bounds[node] < score:
        board.bounds[node] = score
        node //= 2


@inline
def leader(board: Leaderboard) -> int:
    bounds, leaves = board.bounds, len(board.bounds) // 2
    while True:
        node = 1
        while node < leaves:
            node = 2 * node + (bounds[2 * node + 1] > bounds[2 * node])
        first = (node - leaves) * BLOCK
        best = -np.inf
        for offset, score in enumerate(board.scores[first : first + BLOCK]):
            if score == bounds[node]:  # the bound holds, so no other block can do better
                return board.column_at[first + offset]
            best = max(best, score)
        bounds[node] = best
        while node := node // 2:
            bounds[node] = max(bounds[2 * node], bounds[2 * node + 1])
