"""The cells of a CSV file, and how they are told from formulas and comments."""

import csv
import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from io import BytesIO, TextIOWrapper
from itertools import chain, islice

import numpy as np

from scplib.errors import InputError
from scplib.problem.files.cells import Cells, Chunk, cells_from_text
from scplib.problem.limits import MOST_BYTES

DELIMITERS = ",;\t| "

_ROWS_A_CHUNK = 500  # few enough to stay in the cache, and out of the garbage collector's way
_END = "\0"  # no text file has it, so a last row without it shows an open quotation
_FORMULA = re.compile(r"'*[=+\-@\t\r]")
_COMMENT = re.compile(rb"\n[ \t]*(?:#|//|%)")
_SURE_COMMENT = re.compile(rb"[ \t]*(#+|//+|%+)(\s|$)")


def delimited_cells(text: bytes, delimiter: str, is_sample: bool = False) -> Cells:
    """A sample may end anywhere, and may have the wrong delimiter."""
    if not text.isascii():  # files that were joined keep their byte-order marks
        text = text.replace("\n\ufeff".encode(), b"\n")
    if delimiter == " ":
        text = re.sub(rb"(?m)^ +", b"", text)
    text, marked_lines = _without_comments(text, delimiter.encode())
    with _long_cells():
        cells = cells_from_text(_chunks(text, delimiter, is_sample), as_typed)
    return replace(cells, usual_mark="," if delimiter == ";" else ".", marked_lines=marked_lines)


def defused(text: str) -> str:
    """With an apostrophe in front, if a spreadsheet would run it as a formula."""
    return f"'{text}" if _FORMULA.match(text) else text


def as_typed(cell: str) -> str:
    """The reverse of `defused`."""
    return cell[1:] if cell[:1] == "'" and _FORMULA.match(cell) else cell


@contextmanager
def _long_cells() -> Iterator[None]:
    """One cell may list a whole set."""
    usual = csv.field_size_limit(MOST_BYTES)
    try:
        yield
    finally:
        csv.field_size_limit(usual)


def _chunks(text: bytes, delimiter: str, is_sample: bool) -> Iterator[Chunk]:
    lines = chain(TextIOWrapper(BytesIO(text), "utf-8", "replace", "\n"), [_END])
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    done = 0
    while rows := list(islice(reader, _ROWS_A_CHUNK)):
        first_lines = done + 1 + np.arange(len(rows), dtype=np.int32)
        if reader.line_num - done > len(rows):  # some cells have line breaks
            breaks = [sum(cell.count("\n") for cell in row) for row in rows[:-1]]
            first_lines[1:] += np.cumsum(breaks, dtype=np.int32)
        done = reader.line_num
        if rows[-1] and rows[-1][-1].endswith(_END):
            if reader.line_num > first_lines[-1] and not is_sample:
                trouble = "this is not valid CSV (a quotation mark is never closed)"
                raise InputError(f"line {first_lines[-1]}: {trouble}.")
            rows, first_lines = rows[:-1], first_lines[:-1]
        yield rows, first_lines


def _without_comments(text: bytes, delimiter: bytes) -> tuple[bytes, list[int]]:
    """Sure comments become empty lines. Also gives the lines that may be comments."""
    if not any(mark in text for mark in b"#%/"):
        return text, []
    text = b"\n" + text
    end = max((found.end() for found in _COMMENT.finditer(text)), default=0)
    end = text.find(b"\n", end) % (len(text) + 1) if end else 0
    quotation = rb'(?<=[\n%s]) *"(?:[^"]++|"")*+"?|' % re.escape(delimiter)
    comment = rb"(?<=\n)(?P<comment>[ \t]*(?:#|//|%).*)"
    pattern = re.compile(quotation * (b'"' in text) + comment)
    pieces, marked_lines, kept, line, counted = [], [], 1, 0, 0
    for found in pattern.finditer(text, 0, end):
        if not found["comment"]:
            continue
        is_cell = delimiter != b" " and found[0].lstrip()[1:2] == delimiter
        if _SURE_COMMENT.match(found[0]) and not is_cell:
            pieces.append(text[kept : found.start()])
            kept = found.end()
        else:
            line, counted = line + text.count(b"\n", counted, found.start()), found.start()
            marked_lines.append(line)
    return b"".join([*pieces, text[kept:]]), marked_lines
