"""Reading an instance from a file in any of the formats."""

import os
import re
from pathlib import Path

from scplib.errors import InputError, unknown_name
from scplib.problem.files.content import limited_read, plain_text, too_large
from scplib.problem.files.decimals import MARKS
from scplib.problem.files.headers import find_table
from scplib.problem.files.hypergraph import PROBLEM_LINE, read_hypergraph
from scplib.problem.files.layouts import LAYOUTS
from scplib.problem.files.streams import read_stream
from scplib.problem.files.tables import read_table
from scplib.problem.instance import Instance
from scplib.problem.limits import MOST_BYTES

FORMATS = (*LAYOUTS, "hgr", "csv", "matrix")

_HEAD_BYTES = 1 << 16
_SUFFIXES = re.compile(r"(?i)(\.(txt|csv|tsv|hgr))?(\.(gz|bz2|xz|zip))?$")
_NO_HEADER = {
    "csv": "no line has the headings `set` and `element`. Add them, and `cost` if sets have costs.",
    "matrix": "no line has the names of a matrix's columns.",
}


def read(
    path: str | os.PathLike[str],
    format: str | None = None,
    *,
    decimal: str | None = None,
    encoding: str | None = None,
) -> Instance:
    """Read an instance file, plain or compressed. docs/data.md describes the formats.

    format: "orlib", "rail", "balas", "steiner", "hgr", "csv" or "matrix". The default is to tell it
        from the content. A file that fits two with different meanings is an error, never a guess.
    decimal: "." or ",", for a file whose costs could be read with either.
    encoding: for text that is not in UTF-8, UTF-16 or Windows-1252.
    """
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"read takes a path, not a {type(path).__name__}.")
    file = Path(path).expanduser()
    for kind, value, known in ("format", format, FORMATS), ("decimal mark", decimal, MARKS):
        if value is not None and value not in known:
            raise unknown_name(kind, value, known)
    try:
        if file.stat().st_size > MOST_BYTES:
            raise too_large()
        with file.open("rb") as stream:
            content = limited_read(stream)
        return from_bytes(content, _SUFFIXES.sub("", file.name), format, decimal, encoding)
    except OSError as error:
        raise InputError(f"Cannot read {file}: {error.strerror}.") from None
    except InputError as error:
        raise InputError(f"{file}: {error}") from None


def from_bytes(
    content: bytes,
    name: str,
    format: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
) -> Instance:
    text = plain_text(content, encoding)
    if format == "hgr" or (format is None and _is_hypergraph(text)):
        return read_hypergraph(text, name)
    if format not in LAYOUTS and (table := find_table(text, format)):
        return read_table(text, table, name, decimal)
    if format in _NO_HEADER:
        raise InputError(_NO_HEADER[format])
    return read_stream(text, name, format, decimal)


def _is_hypergraph(text: bytes) -> bool:
    has_long_preface = re.match(rb"c\s", text)
    return bool(PROBLEM_LINE.search(text, 0, len(text) if has_long_preface else _HEAD_BYTES))
