"""Cells that hold several names, such as `Mill, Quay` or `['Mill', 'Quay']`."""

import ast
import re
from collections.abc import Sequence
from typing import NamedTuple

from scplib.problem.files.cells import clean
from scplib.problem.vocabulary import is_plural

_PLAIN_SEPARATORS, _WEAK_SEPARATORS = "\n;|,", "/+& "  # the second kind is common inside names
_BRACKETED = re.compile(r"(?s)(?:c(?=\()|set(?=\())?([\[{(])(.*)[\]})]")
_QUOTED = re.compile(r"""'(?:[^'\\\n]|\\.)*+'|"(?:[^"\\\n]|\\.)*+\"""")
_MOST_JUDGED = 2000


class Lists(NamedTuple):
    names: list[list[str]] | None  # those in each cell, if the cells are lists
    doubt: str = ""


def as_lists(cells: Sequence[str], title: str, has_one_line_each: bool) -> Lists:
    """Split the distinct cells of a column, if the evidence says that they are lists.

    A name may hold a comma, so a separator alone proves nothing. Where each owner has one line,
    brackets or a plural heading do. So do pieces that mix across the cells, as members do.
    """
    sample, plural = cells[:_MOST_JUDGED], is_plural(title)
    brackets = [_BRACKETED.fullmatch(cell) for cell in sample]
    # A pair in parentheses may be one point's coordinates.
    is_bracketed = all(found and (plural or found[1] != "(") for found in brackets)
    if cells and is_bracketed and (has_one_line_each or plural):
        return Lists([_unbracketed(cell) for cell in cells])
    text = "".join(cells)
    for separator in (mark for mark in _PLAIN_SEPARATORS + _WEAK_SEPARATORS if mark in text):
        pieces = [_split(cell, separator) for cell in sample if separator in cell]
        pieces += [[cell] for cell in sample if separator not in cell]
        is_plain = separator in _PLAIN_SEPARATORS or all(x.isdecimal() for p in pieces for x in p)
        do_mix = _do_mix(pieces)
        example = next(cell for cell in cells if separator in cell)[:40]
        if has_one_line_each and (do_mix or (plural and is_plain)):
            is_sure = plural and is_plain and (do_mix or len({len(p) for p in pieces}) > 1)
            doubt = (
                f"cells such as {example!r} under {title!r} were split as lists. If each is one "
                "name, add a line that has the same owner and nothing under that heading."
            )
            return Lists([_split(cell, separator) for cell in cells], "" if is_sure else doubt)
        if (has_one_line_each and (plural or is_plain)) or (is_plain and do_mix):
            return Lists(
                None,
                f"a cell such as {example!r} under {title!r} was taken for one name. If it is a "
                "list of several, give each a line of its own.",
            )
    return Lists(None)


def _do_mix(lists: list[list[str]]) -> bool:
    """In `Salem, OR` and `Portland, OR` each piece keeps its place. In lists it does not."""
    from_left: dict[str, set[int]] = {}
    from_right: dict[str, set[int]] = {}
    for pieces in lists:
        for place, piece in enumerate(pieces):
            from_left.setdefault(piece, set()).add(place)
            from_right.setdefault(piece, set()).add(len(pieces) - place)
    moving = [piece for piece in from_left if len(from_left[piece]) + len(from_right[piece]) > 2]
    return len(moving) > 1 and any(len(from_left[piece]) > 1 for piece in moving)


def _split(cell: str, separator: str) -> list[str]:
    return [name for piece in cell.split(separator) if (name := piece.strip())]


def _unbracketed(cell: str) -> list[str]:
    inner = found[2] if (found := _BRACKETED.fullmatch(cell)) else cell
    if not _QUOTED.sub("", inner).strip(", \n"):
        return [name for quoted in _QUOTED.findall(inner) if (name := clean(_unquoted(quoted)))]
    separator = next((mark for mark in ",;" if mark in inner), None)
    if separator is None and not re.fullmatch(r"[-0-9.\s]*", inner):
        separator = ","  # one name, which may have spaces
    return [name for piece in inner.split(separator) if (name := piece.strip().strip("'\""))]


def _unquoted(quoted: str) -> str:
    try:
        return ast.literal_eval(quoted) if "\\" in quoted else quoted[1:-1]
    except (SyntaxError, ValueError):
        return quoted[1:-1]
