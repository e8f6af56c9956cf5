"""Finding a CSV file's delimiter and header, and telling its two forms apart."""

import re
from contextlib import suppress
from itertools import islice
from typing import NamedTuple

from scplib.errors import InputError
from scplib.problem.files.decimals import is_number
from scplib.problem.files.records import DELIMITERS, Record, heading, records

FLAG = re.compile(r"(?i)([01]([.,]0*)?(e[+-]?0+)?|true|false)?")  # a cell of a matrix

_SAMPLE_BYTES, _SAMPLE_LINES, _MOST_SAMPLE_BYTES = 1 << 16, 60, 1 << 25
_MOSTLY = 0.7


class Table(NamedTuple):
    format: str  # "csv" or "matrix"
    delimiter: str
    header: Record


def find_table(text: bytes, format: str | None) -> Table | None:
    """The delimiter and the header, below any title. None if there is no table of that format."""
    end = 0
    for _ in range(_SAMPLE_LINES):
        end = text.find(b"\n", end) + 1 or len(text)
    sample = text[: min(max(end, _SAMPLE_BYTES), _MOST_SAMPLE_BYTES)]
    if format is None and not any(mark.encode() in sample for mark in DELIMITERS):
        return None
    samples = {delimiter: _first_records(sample, delimiter) for delimiter in DELIMITERS}
    for delimiter, rows in samples.items() if format != "matrix" else ():
        for row in rows:
            if {"set", "element"} <= set(map(heading, row.cells)):
                return Table("csv", delimiter, row)
    matrices = [
        Table("matrix", delimiter, header)
        for delimiter, rows in (samples.items() if format != "csv" else ())
        if (header := _matrix_header(rows, is_sure=format == "matrix"))
    ]
    return max(matrices, key=lambda table: len(table.header.cells), default=None)


def _first_records(sample: bytes, delimiter: str) -> list[Record]:
    found: list[Record] = []
    with suppress(InputError):  # the wrong delimiter, or a fault that the full reading will name
        found.extend(islice(records(sample, delimiter), _SAMPLE_LINES))
    return found


def _matrix_header(rows: list[Record], is_sure: bool) -> Record | None:
    """The first of the widest records, if mostly zeros and ones follow it."""
    rows = [row for row in rows if not row.is_marked or is_flags(row)]
    header = max(rows, key=lambda row: len(row.cells), default=None)
    if header is None or len(header.cells) < 2:
        return None
    below = [row for row in rows if row.line > header.line and heading(row.cells[0]) != "cost"]
    cost_places = [place for place, cell in enumerate(header.cells) if heading(cell) == "cost"]
    cells = [c for row in below for p, c in enumerate(row.cells) if p and p not in cost_places]
    flags = sum(bool(FLAG.fullmatch(cell)) for cell in cells)
    is_named, is_mostly_flags = not all(map(is_number, header.cells)), flags > _MOSTLY * len(cells)
    return header if is_sure or (is_named and is_mostly_flags and _opens(below)) else None


def _opens(below: list[Record]) -> bool:
    """Whether these records start like a matrix, and not like a benchmark below its title."""
    return is_flags(below[0]) or not is_number(below[0].cells[0]) or len(below[0].cells) > 2


def is_flags(record: Record) -> bool:
    return len(record.cells) > 1 and all(map(FLAG.fullmatch, record.cells[1:]))
