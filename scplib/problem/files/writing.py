"""Writing an instance in the OR-Library layout or as CSV."""

import bz2
import gzip
import lzma
import os
import re
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path

import numpy as np

from scplib.errors import InputError, unknown_name
from scplib.paths import write_whole
from scplib.problem.files.records import defused, heading
from scplib.problem.instance import Instance

_COMPRESSORS: dict[str, Callable[[bytes], bytes]] = {
    ".gz": lambda content: gzip.compress(content, 6, mtime=0),
    ".bz2": bz2.compress,
    ".xz": lzma.compress,
}
_NUMBERS_A_LINE = 12
_MOST_MATRIX_CELLS = 100_000_000
_NEEDS_QUOTES = re.compile(r'[",;\t|\r\n]|^(#|//|%)')


def write(instance: Instance, path: str | os.PathLike[str], format: str | None = None) -> None:
    """Write an instance as "orlib", "csv" (a line for each set and element) or "matrix".

    The default is "csv" for a path with .csv, else "orlib", which keeps no names. A last suffix
    .gz, .bz2 or .xz compresses. An existing file is replaced only once the new one is whole.
    """
    if not isinstance(instance, Instance):
        raise InputError(
            f"write takes an Instance and then a path, not a {type(instance).__name__}."
        )
    file = Path(path).expanduser()
    writers = {"orlib": _orlib_lines, "csv": _pair_lines, "matrix": _matrix_lines}
    format = format or ("csv" if ".csv" in map(str.lower, file.suffixes) else "orlib")
    if format not in writers:
        raise unknown_name("format for writing", format, writers)
    _write_lines(file, writers[format](instance))


def write_cover(instance: Instance, columns: np.ndarray, path: str | os.PathLike[str]) -> None:
    """A CSV file of the chosen sets and their costs."""
    costs = instance.costs[columns].tolist()
    lines = [
        f"{_cell(name)},{cost}"
        for name, cost in zip(instance.names_of(columns), costs, strict=True)
    ]
    _write_lines(Path(path).expanduser(), ["set,cost", *lines])


def _write_lines(file: Path, lines: Iterable[str]) -> None:
    content = "".join(f"{line}\n" for line in lines).encode()
    write_whole(file, _COMPRESSORS.get(file.suffix.lower(), bytes)(content))


def _orlib_lines(instance: Instance) -> Iterator[str]:
    def wrapped(values: list) -> Iterator[str]:
        for first in range(0, len(values), _NUMBERS_A_LINE):
            yield " ".join(map(str, values[first : first + _NUMBERS_A_LINE]))

    yield f"{instance.n_rows} {instance.n_columns}"
    yield from wrapped(instance.costs.tolist())
    for columns in map(instance.columns_of, range(instance.n_rows)):
        yield str(len(columns))
        yield from wrapped((columns + 1).tolist())


def _pair_lines(instance: Instance) -> Iterator[str]:
    sets, elements = _cells(instance)
    yield "set,element,cost"
    for column, cost in enumerate(instance.costs.tolist()):
        for element in [elements[row] for row in instance.rows_of(column).tolist()] or [""]:
            yield f"{sets[column]},{element},{cost}"


def _matrix_lines(instance: Instance) -> Iterator[str]:
    if instance.n_rows * instance.n_columns > _MOST_MATRIX_CELLS:
        raise InputError(f"A matrix file takes {_MOST_MATRIX_CELLS:,} cells at most. Write 'csv'.")
    sets, elements = _cells(instance)
    for name in *(instance.column_names or ()), *(instance.row_names or ()):
        if heading(str(name)) in ("set", "cost"):
            raise InputError(
                f"In a matrix, the name {name!r} would read as a heading. Write 'csv'."
            )
    yield ",".join(["element", *sets])
    yield ",".join(["cost", *map(str, instance.costs.tolist())])
    for row, element in enumerate(elements):
        flags = np.full(instance.n_columns, "0")
        flags[instance.columns_of(row)] = "1"
        yield ",".join([element, *flags.tolist()])


def _cells(instance: Instance) -> tuple[list[str], list[str]]:
    """The names of the columns and of the rows, or their numbers from 1."""
    sets = instance.column_names or range(1, instance.n_columns + 1)
    elements = instance.row_names or range(1, instance.n_rows + 1)
    for names in sets, elements:
        texts = {str(name).strip() for name in names}
        if len(texts) < len(names) or "" in texts:
            raise InputError(
                "As text, some names are blank or equal, so a CSV file would lose them."
            )
    return [_cell(name) for name in sets], [_cell(name) for name in elements]


def _cell(name: object) -> str:
    text = defused(str(name))
    return '"' + text.replace('"', '""') + '"' if _NEEDS_QUOTES.search(text) else text
