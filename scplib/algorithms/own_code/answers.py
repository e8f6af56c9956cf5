"""What a reader's function may answer. Anything that could mean something else is refused."""

import json
from collections.abc import Generator, Iterable, Iterator, Mapping, Set
from itertools import chain
from numbers import Number
from typing import Any

import numpy as np

from scplib.algorithms.search import Result
from scplib.errors import InputError
from scplib.problem.instance import Instance, checked_columns

MASK = "a 0 or 1 for each column, and not the chosen columns. Give np.flatnonzero(mask)"
# A counter is a column of the table of trials, beside these.
TRIAL_COLUMNS = [
    "instance",
    "variant",
    "method",
    "seed",
    "cost",
    "best_known",
    "gap",
    "lower_bound",
    "seconds",
    "cpu_seconds",
    "seconds_to_best",
    "timed",
    "columns",
    "trace",
    "parameters",
    "fingerprint",
    "machine",
]
_TAKEN = {*TRIAL_COLUMNS, "time_limit", "cost_at_deadline"}  # those two are in runs.csv


class BadAnswer(Exception):
    pass


def covers_in(answer: Any) -> Generator[Any, None, None]:
    if not isinstance(answer, Iterator):
        yield answer
        return
    try:
        for first in answer:  # an iterator over numbers is a single cover
            is_number = isinstance(first, Number | np.bool_)
            yield from [[first, *answer]] if is_number else chain([first], answer)
    finally:
        if isinstance(answer, Generator):
            answer.close()


def columns_in(cover: Any, n_columns: int) -> np.ndarray:
    if isinstance(cover, Result):
        return cover.columns.astype(np.int64)
    if hasattr(cover, "uncovered"):  # a Solution
        return cover.columns
    if isinstance(cover, Mapping):
        raise BadAnswer(
            "it gave a mapping, and not the columns of a cover. If it maps columns to 0 and 1, "
            "give [column for column in mapping if mapping[column]]"
        )
    if not isinstance(cover, Iterable):
        raise BadAnswer(f"it gave {cover!r:.40}, and not the columns of a cover")
    items = cover if hasattr(cover, "__array__") else list(cover)
    if isinstance(items, list) and 1 < len(items) <= 4 and _holds_columns_and_more(items):
        raise BadAnswer("it gave several things, such as a cost and the columns. Give only those")
    try:
        array = np.asarray(items)
    except ValueError:  # lists of unequal lengths
        array = np.empty((1, 1))
    if array.size == n_columns and not isinstance(cover, Set) and _is_mask(array):
        raise BadAnswer(f"it gave {MASK}")
    if array.ndim != 1 or (array.size and array.dtype.kind not in "iu"):
        raise BadAnswer("it gave no flat list of whole numbers, as the columns of a cover are")
    return array.astype(np.int64)


def counters_in(stats: dict[Any, Any]) -> dict[str, Any]:
    """As a store would give them back."""
    for name in stats:
        if not isinstance(name, str) or name in _TAKEN:
            raise BadAnswer(f"its stats have {name!r}, which cannot name a counter. Rename that")
    try:
        return json.loads(json.dumps(stats, default=lambda array: array.tolist()))
    except (AttributeError, TypeError, ValueError):
        raise BadAnswer("its stats may hold only numbers, texts, and lists of those") from None


def why_no_cover(instance: Instance, columns: np.ndarray) -> str:
    is_from_one = columns.size and columns.min() >= 1 and columns.max() <= instance.n_columns
    if is_from_one and instance.is_cover(columns - 1):
        return "it seems to count the columns from 1. They count from 0, so subtract 1 from each"
    try:
        bare = np.flatnonzero(instance.cover_counts(checked_columns(instance, columns)) == 0)
    except InputError as error:
        return str(error)
    rows = f"row {bare[0]} and {len(bare) - 1:,} more" if len(bare) > 1 else f"row {bare[0]}"
    return f"its columns are no cover, since they leave {rows} uncovered"


def _holds_columns_and_more(items: list[Any]) -> bool:
    are_collections = {isinstance(item, Iterable) and not isinstance(item, str) for item in items}
    return are_collections == {True, False}


def _is_mask(array: np.ndarray) -> bool:
    """Among one or two columns, [0] and [0, 1] are columns."""
    if array.dtype.kind == "b":
        return True
    if array.dtype.kind not in "iuf" or not np.isin(array, (0, 1)).all():
        return False
    return array.dtype.kind == "f" or sorted(array.flat) != list(range(array.size))
