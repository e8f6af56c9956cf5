"""The records of a CSV file, and how its cells are told from formulas and comments."""

import csv
import re
from collections.abc import Iterator
from io import BytesIO, TextIOWrapper
from typing import NamedTuple

from scplib.errors import InputError

DELIMITERS = ",;\t|"

_FORMULA = re.compile(r"'*[=+\-@\t\r]")
_COMMENT = re.compile(r"\s*(#|//|%)")
_SURE_COMMENT = re.compile(r"\s*(#+|//+|%+)(\s|$)")


class Record(NamedTuple):
    line: int
    cells: list[str]  # without spaces around them, or empty ones at the end
    is_marked: bool  # whether it starts like `#1`, which may be a comment or a name

    def cell(self, place: int | None) -> str:
        return self.cells[place] if place is not None and place < len(self.cells) else ""


def records(text: bytes, delimiter: str) -> Iterator[Record]:
    """Empty rows and sure comments are left out."""
    first_line, is_marked, has_ended = 0, False, False

    def lines() -> Iterator[str]:
        nonlocal first_line, is_marked, has_ended
        for number, line in enumerate(TextIOWrapper(BytesIO(text), "utf-8", "replace", "\n"), 1):
            if not first_line:  # or a quoted cell goes on in this line
                is_marked = bool(_COMMENT.match(line))
                if is_marked and _SURE_COMMENT.match(line) and line.lstrip()[1:2] != delimiter:
                    continue
                first_line = number
            yield line
        has_ended = True

    try:
        for row in csv.reader(lines(), delimiter=delimiter, skipinitialspace=True):
            cells = [cell.strip() for cell in row]
            if has_ended:
                raise csv.Error("a quotation mark is never closed")
            while cells and not cells[-1]:
                cells.pop()
            if cells and not (cells[0].startswith("# ") and len(cells) == 1):
                yield Record(first_line, cells, is_marked)
            first_line = 0
    except csv.Error as error:
        raise InputError(f"line {first_line}: this is not valid CSV ({error}).") from None


def comment_or_name(record: Record) -> InputError:
    return InputError(
        f"line {record.line}: {record.cells[0]!r} may start a comment or be a name. Put a space "
        "after the comment's mark, or quotation marks around the name."
    )


def heading(cell: str) -> str:
    """ "cost" for " Costs (EUR)"."""
    return re.sub(r"\s|[(\[].*", "", cell.lower().lstrip("#")).removesuffix("s")


def defused(text: str) -> str:
    """With an apostrophe in front, if a spreadsheet would run it as a formula."""
    return f"'{text}" if _FORMULA.match(text) else text


def as_typed(cell: str) -> str:
    """The reverse of `defused`."""
    return cell[1:] if cell.startswith("'") and _FORMULA.match(cell) else cell
