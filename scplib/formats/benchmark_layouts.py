"""The layouts of the benchmark files and their kin, read from a stream of numbers.

Each is a header of two sizes, perhaps the costs, and then one list of indices for each row or for
each column. A header cannot tell them apart, so each is tried on the whole file.
"""

from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np

from scplib.errors import uncovered
from scplib.jit import for_a_moment, kernel
from scplib.problem.instance import Instance, from_column_lists, from_row_lists, with_names
from scplib.problem.limits import MOST_COLUMNS, MOST_ROWS
from scplib.problem.matrix import INDEX, frozen_lists, starts_from

_HEADER = 2
_FEW = 10_000  # numbers, which Python goes through sooner than a kernel is loaded
_SPARE_COLUMNS = 1_000_000  # that cover nothing, as many a camera does
_LARGEST_SIZE = max(MOST_ROWS, MOST_COLUMNS)


@dataclass(frozen=True)
class Layout:
    header_starts_with: Literal["row", "column"]
    one_list_per: Literal["row", "column"]
    costs: Literal["before the lists", "before each list", "all 1"]
    fixed_length: int = 0  # 0: each list starts with its length
    is_numbered: bool = False  # each list starts with its own index, and all count from 0


LAYOUTS = {
    "orlib": Layout("row", "row", "before the lists"),
    "rail": Layout("row", "column", "before each list"),
    "balas": Layout("column", "column", "before the lists"),
    "steiner": Layout("column", "row", "all 1", fixed_length=3),
    "camera": Layout("row", "row", "all 1", is_numbered=True),
    "orlib-no-costs": Layout("row", "row", "all 1"),
    "orlib-by-set": Layout("row", "column", "before the lists"),
}
BENCHMARK_LAYOUTS = ["orlib", "rail", "balas", "steiner"]  # tried first


class Misfit(NamedTuple):
    """Why a layout does not fit, and how near it came."""

    message: str
    token: int | None  # the number to blame, if one is
    understood: int  # how many numbers made sense before the trouble
    lengths_add_up: bool = False


class _Frame(NamedTuple):
    """Where the lists lie among the numbers, as far as they could be followed."""

    firsts: np.ndarray
    lengths: np.ndarray
    misfit: Misfit | None


def parse(values: np.ndarray, layout: Layout, name: str) -> Instance | Misfit:
    """Read at least two numbers in one layout."""
    for token in range(_HEADER):
        if not (1 <= values[token] <= _LARGEST_SIZE and values[token].is_integer()):
            message = f"the header gives {values[token]:.15g} as a number of rows or columns"
            return Misfit(
                f"{message}, which must be from 1 to scplib's limit of {_LARGEST_SIZE:,}", token, 0
            )
    sizes = int(values[0]), int(values[1])
    n_rows, n_columns = sizes if layout.header_starts_with == "row" else sizes[::-1]
    by_row = layout.one_list_per == "row"
    n_lists, limit = (n_rows, n_columns) if by_row else (n_columns, n_rows)

    frame = _frame(values, layout, n_lists, n_columns)
    starts = starts_from(frame.lengths)
    entries = np.empty(starts[-1], INDEX)
    lowest = int(not layout.is_numbered)
    copy_indices = for_a_moment(_copy_indices, len(values) <= _FEW)
    bad_token = copy_indices(values, frame.firsts, frame.lengths, lowest, limit, entries)
    cost_tokens = _cost_tokens(layout, frame, min(n_columns, len(values) - _HEADER))
    misfits = [
        _bad_cost(values, cost_tokens),
        _bad_index(values, layout, frame, bad_token, limit),
        _bad_number(values, frame) if layout.is_numbered else None,
        frame.misfit,
    ]
    if found := [misfit for misfit in misfits if misfit]:
        first = min(found, key=lambda misfit: misfit.understood)
        return first._replace(lengths_add_up=frame.misfit is None)

    if misfit := _bare_rows(frame, entries, n_rows, by_row, lowest):
        return misfit._replace(understood=len(values))
    spare = _SPARE_COLUMNS if layout.is_numbered else 0
    if n_columns > len(values) + spare:  # only where no costs are listed
        unused = f"the header gives {n_columns} columns, far more than the file could mention"
        return Misfit(unused, 0, len(values), True)
    costs = np.ones(n_columns) if layout.costs == "all 1" else values[cost_tokens]
    lists = frozen_lists(starts, entries)
    if layout.is_numbered:  # without names, its sets would be shown from 1
        return with_names(from_row_lists(lists, costs, name), None, range(n_columns))
    if by_row:
        return from_row_lists(lists, costs, name)
    return from_column_lists(lists, n_rows, costs, name)


def _frame(values: np.ndarray, layout: Layout, n_lists: int, n_columns: int) -> _Frame:
    total, kind = len(values), layout.one_list_per
    start = _HEADER + (n_columns if layout.costs == "before the lists" else 0)
    room = min(n_lists, total)  # a header alone must not claim memory
    firsts, lengths = np.empty(room, np.int64), np.empty(room, np.int64)
    lead = int(layout.costs == "before each list" or layout.is_numbered)
    follow_lists = for_a_moment(_follow_lists, len(values) <= _FEW)
    whole, end = follow_lists(values, start, lead, layout.fixed_length, firsts, lengths)

    misfit, count_token = None, end + lead
    if start > total:
        ends = f"the file is truncated: it ends after {total - _HEADER} of {n_columns} costs"
        misfit = Misfit(ends, total - 1, total)
    elif whole == n_lists:
        if end < total:
            extra = f"{total - end} more numbers follow the last of the {n_lists} {kind}s"
            misfit = Misfit(extra, end, end)
    elif layout.fixed_length or count_token >= total or _is_count(values[count_token]):
        ends = f"the file is truncated: it ends in {kind} {whole + 1} of {n_lists}"
        # A list cut short shows little of a layout: its length may be any misread number.
        misfit = Misfit(ends, total - 1, min(end, total))
    else:
        length = f"{kind} {whole + 1} gives {values[count_token]:g} as its number of entries"
        misfit = Misfit(length, count_token, count_token)
    return _Frame(firsts[:whole], lengths[:whole], misfit)


def _is_count(value: float) -> bool:
    return value >= 0 and value.is_integer()


def _cost_tokens(layout: Layout, frame: _Frame, n_costs: int) -> np.ndarray:
    if layout.costs == "before each list":
        return frame.firsts - 2
    return _HEADER + np.arange(0 if layout.costs == "all 1" else n_costs)


def _bad_cost(values: np.ndarray, cost_tokens: np.ndarray) -> Misfit | None:
    costs = values[cost_tokens]
    if not (bad := np.flatnonzero((costs < 0) | np.isinf(costs))).size:
        return None
    column, token = bad[0], int(cost_tokens[bad[0]])
    kind = "a negative" if costs[column] < 0 else "an infinite"
    return Misfit(f"column {column + 1} has {kind} cost, {costs[column]:g}", token, token)


def _bad_index(
    values: np.ndarray, layout: Layout, frame: _Frame, token: int, limit: int
) -> Misfit | None:
    if token < 0:
        return None
    owner = f"{layout.one_list_per} {np.searchsorted(frame.firsts, token, side='right')}"
    listed = "column" if layout.one_list_per == "row" else "row"
    message = f"{owner} lists {listed} {values[token]:.15g}, which is out of range: "
    lowest = int(not layout.is_numbered)
    message += f"{listed}s are numbered from {lowest} to {limit - 1 + lowest}"
    if values[token] == 0:
        message += ". If the file counts from 0, add 1 to every index"
    return Misfit(message, token, token)


def _bad_number(values: np.ndarray, frame: _Frame) -> Misfit | None:
    tokens = frame.firsts - 2
    if not (bad := np.flatnonzero(values[tokens] != np.arange(len(tokens)))).size:
        return None
    token = int(tokens[bad[0]])
    return Misfit(f"row {bad[0]} is numbered {values[token]:.15g}", token, token)


def _bare_rows(
    frame: _Frame, entries: np.ndarray, n_rows: int, by_row: bool, lowest: int
) -> Misfit | None:
    if by_row:
        covered = frame.lengths > 0
    else:
        covered = np.zeros(n_rows, bool)
        covered[entries] = True
    if covered.all():
        return None
    first_bare = np.flatnonzero(~covered[: len(entries) + 10])[:10]
    token = int(frame.firsts[first_bare[0]]) - 1 if by_row else None
    names, count = (first_bare + lowest).tolist(), n_rows - int(covered.sum())
    return Misfit(f"no {uncovered(names, ('column', 'row'), count)}", token, 0, True)


@kernel
def _follow_lists(
    values: np.ndarray,
    token: int,
    lead: int,
    fixed_length: int,
    firsts: np.ndarray,
    lengths: np.ndarray,
) -> tuple[int, int]:
    """Step from list to list. Returns how many are whole, and the token after the last of them."""
    for index in range(len(firsts)):
        first = token + lead + (0 if fixed_length else 1)
        if first > len(values):
            return index, token
        length = fixed_length if fixed_length else values[first - 1]
        if not 0 <= length <= len(values) - first or length != int(length):
            return index, token
        firsts[index], lengths[index] = first, length
        token = first + int(length)
    return len(firsts), token


@kernel
def _copy_indices(
    values: np.ndarray,
    firsts: np.ndarray,
    lengths: np.ndarray,
    lowest: int,
    limit: int,
    entries: np.ndarray,
) -> int:
    """Copy the lists' entries, 0-based. Returns the first token that is no index, or -1."""
    copied = 0
    for index in range(len(firsts)):
        for token in range(firsts[index], firsts[index] + lengths[index]):
            value = values[token]
            if not lowest <= value < lowest + limit or value != int(value):
                return token
            entries[copied] = int(value) - lowest
            copied += 1
    return -1
