"""The kernels of Meta-RaPS: construction (section 3.1) and the neighbour search (3.2)."""

from typing import Any, NamedTuple

import numpy as np

from scplib.algorithms.moves.cover import (
    Cover,
    add_column,
    clear,
    cost_of,
    drop_column,
    empty_cover,
    is_redundant,
    members_of,
    sort_few,
)
from scplib.algorithms.moves.draws import draw_distinct
from scplib.algorithms.moves.tally import Tally, count_rows, empty_tally, row_bitsets
from scplib.jit import between, inline, kernel, scalars
from scplib.papers.lan2007.priority import Ranking, draw_column, draw_rule, forget_candidates
from scplib.problem.instance import Instance, matrix_of
from scplib.problem.matrix import INDEX, Matrix, columns_of, rows_of


class Solution(NamedTuple):
    cover: Cover
    new_rows: Tally  # k_j, as in Figure 2
    columns: np.ndarray  # the first `totals.columns` are X, while `cover` holds a neighbour
    cover_count: np.ndarray  # by row, under X
    witness: np.ndarray  # by column: one of its rows
    added: np.ndarray  # room for the columns of one construction
    redundant: np.ndarray  # room for ranks
    dearest: np.ndarray  # the columns, by falling cost and then index
    rank: np.ndarray  # by column: its place among them
    in_core: np.ndarray  # by column: whether it has been on a candidate list
    totals: Any  # the `columns` and `cost` of X


class Neighbourhood(NamedTuple):
    magnitude: float  # search_magnitude
    accept_equal: bool
    new_first: bool  # whether redundant new columns go before old ones, whatever their costs


def empty_solution(instance: Instance) -> Solution:
    matrix, cover = matrix_of(instance), empty_cover(instance)
    starts, rows = matrix.by_column
    columns, added, redundant, dearest, rank = np.empty((5, instance.n_columns), INDEX)
    dearest[:] = np.argsort(instance.costs, kind="stable")[::-1]
    rank[dearest] = np.arange(instance.n_columns)
    return Solution(
        cover=cover,
        new_rows=empty_tally(matrix, row_bitsets(matrix, int(np.diff(starts).max()))),
        columns=columns,
        cover_count=cover.cover_count.copy(),
        witness=rows[np.minimum(starts[:-1], len(rows) - 1)],  # an empty column is never chosen
        added=added,
        redundant=redundant,
        dearest=dearest,
        rank=rank,
        in_core=np.zeros(instance.n_columns, np.bool_),
        totals=scalars(columns=0, cost=0.0),
    )


@kernel
def construct(
    matrix: Matrix, solution: Solution, ranking: Ranking, rng: np.random.Generator
) -> None:
    """Figure 1: build X from nothing. Its candidate lists join the core (section 3.4.2)."""
    clear(solution.cover)
    ranking.effort.steps += _count_uncovered(matrix, solution.cover, solution.new_rows)
    added = _complete(matrix, solution, ranking, rng, True)
    _drop_dearest_redundant(matrix, solution, solution.added[:added])
    _adopt(matrix, solution)


@kernel
def start_from(matrix: Matrix, solution: Solution, columns: np.ndarray) -> None:
    """Make a cover X."""
    clear(solution.cover)
    for column in columns:
        add_column(matrix, solution.cover, column)
    _adopt(matrix, solution)


@kernel
def search_neighbours(
    matrix: Matrix,
    solution: Solution,
    ranking: Ranking,
    rng: np.random.Generator,
    neighbourhood: Neighbourhood,
    steps: int,
    record: float,
) -> int:
    """Figure 3. Returns how many neighbours it tried, early after a move to one below `record`."""
    cover, totals = solution.cover, solution.totals
    for step in range(steps):
        columns = solution.columns[: totals.columns]
        removed = max(1, int(neighbourhood.magnitude * len(columns) + 1e-9))
        for drawn in range(removed):
            draw_distinct(rng, columns, drawn)
        for column in between(columns, 0, removed):
            drop_column(matrix, cover, column)
        raised = _count_uncovered(matrix, cover, solution.new_rows)
        ranking.effort.steps += 2 * raised  # since each k_j will fall to 0 again
        added = solution.added[: _complete(matrix, solution, ranking, rng, False)]
        if neighbourhood.new_first:  # as the construction does
            _drop_dearest_redundant(matrix, solution, added)
        _drop_dearest_redundant(matrix, solution, members_of(cover))

        ceiling = totals.cost * (1 + 1e-13 if neighbourhood.accept_equal else 1 - 1e-13)
        if cost_of(matrix, members_of(cover)) >= ceiling:
            _go_back(solution)
        else:
            _adopt(matrix, solution)
            if totals.cost < record:
                return step + 1
    return steps


@inline
def _complete(
    matrix: Matrix,
    solution: Solution,
    ranking: Ranking,
    rng: np.random.Generator,
    grow_core: bool,
) -> int:
    """Add columns until every row is covered. Returns how many, and lists them in `added`."""
    cover, count = solution.cover, 0
    forget_candidates(ranking)
    while cover.totals.uncovered:
        rule, is_new_list = draw_rule(ranking, solution.new_rows, rng)
        if grow_core and is_new_list:
            for candidate in ranking.candidates[rule, : ranking.length[rule]]:
                solution.in_core[candidate] = True
        column = draw_column(ranking, solution.new_rows, rule, rng)
        covered = between(cover.turned, 0, add_column(matrix, cover, column))
        count_rows(matrix, solution.new_rows, covered, -1)
        solution.added[count] = column
        count += 1
    return count


@inline
def _count_uncovered(matrix: Matrix, cover: Cover, new_rows: Tally) -> int:
    """Raise each k_j from 0, where the last cover left it. Returns the sum of them all."""
    count, total = INDEX(0), 0
    for row in range(len(cover.cover_count)):
        cover.turned[count] = row  # kept only if counted, which spares a mispredicted branch
        count += INDEX(cover.cover_count[row] == 0)
    uncovered = between(cover.turned, 0, count)
    count_rows(matrix, new_rows, uncovered, 1)
    for row in uncovered:
        total += len(columns_of(matrix, row))
    return total


@inline
def _drop_dearest_redundant(matrix: Matrix, solution: Solution, columns: np.ndarray) -> None:
    """Among equally dear columns, the highest index goes first."""
    queue, count = solution.redundant, 0
    for column in columns:
        if not _is_needed(matrix, solution.cover.cover_count, solution.witness, column):
            queue[count] = solution.rank[column]
            count += 1
    sort_few(between(queue, 0, count))
    for rank in between(queue, 0, count):
        column = solution.dearest[rank]
        if is_redundant(matrix, solution.cover, column):
            drop_column(matrix, solution.cover, column)


@inline
def _is_needed(matrix: Matrix, counts: np.ndarray, witness: np.ndarray, column: int) -> bool:
    """The row that it last covered alone is mostly still its own, and spares a search."""
    if counts[witness[column]] == 1:
        return True
    for row in rows_of(matrix, column):
        if counts[row] == 1:
            witness[column] = row
            return True
    return False


@inline
def _go_back(solution: Solution) -> None:
    """To X. Copying its counts is quicker than undoing each flip."""
    cover = solution.cover
    for column in members_of(cover):
        cover.chosen[column] = False
    cover.totals.columns = solution.totals.columns
    for place, column in enumerate(solution.columns[: solution.totals.columns]):
        cover.chosen[column], cover.members[place], cover.slot[column] = True, column, place
    for row in range(len(cover.cover_count)):
        cover.cover_count[row] = solution.cover_count[row]


@inline
def _adopt(matrix: Matrix, solution: Solution) -> None:
    """Make the present cover X."""
    count = 0
    for column in range(len(matrix.costs)):
        if solution.cover.chosen[column]:
            solution.columns[count] = column
            count += 1
    for row in range(len(solution.cover_count)):
        solution.cover_count[row] = solution.cover.cover_count[row]
    solution.totals.columns = count
    solution.totals.cost = cost_of(matrix, solution.columns[:count])
