"""The PACE challenge's hitting set files: `p hs n m`, then each of m edges' vertices on a line."""

import re

import numpy as np

from scplib.errors import InputError
from scplib.problem.files.tokens import tokenise, without_comments
from scplib.problem.instance import Instance, from_row_lists
from scplib.problem.limits import check_size
from scplib.problem.matrix import frozen_lists, starts_from

PROBLEM_LINE = re.compile(
    rb"(?im)^[ \t]*p[ \t]+([a-z]+)[ \t]+([0-9]{1,30})[ \t]+([0-9]{1,30})[ \t]*$"
)

_COMMENT = re.compile(rb"(?m)^[ \t]*[cC].*")
_SPARE_VERTICES = 1_000_000  # in no edge; they cost memory that the file does not pay for


def read_hypergraph(text: bytes, name: str) -> Instance:
    """A vertex is a column of cost 1, and an edge is a row."""
    header = PROBLEM_LINE.search(text)
    if not header or header[1].lower() != b"hs":
        raise InputError("a PACE hitting set file needs a line `p hs VERTICES EDGES`.")
    n_columns, n_rows = int(header[2]), int(header[3])
    check_size(n_rows, n_columns)
    above = text[: header.start()]
    if stray := re.search(rb"(?m)^[ \t0-9]*[0-9][ \t]*$", above):
        line = 1 + above.count(b"\n", 0, stray.start())
        raise InputError(f"line {line}: an edge stands before the line `p hs`.")
    tokens = tokenise(
        b"\n" * above.count(b"\n") + _COMMENT.sub(b"", without_comments(text[header.end() :]))
    )
    values, lines = tokens.values, tokens.lines()
    if (
        bad := np.flatnonzero((values < 1) | (values > n_columns) | (values != np.floor(values)))
    ).size:
        advice = " If the file counts from 0, add 1 to every vertex." if values[bad[0]] == 0 else ""
        raise InputError(
            f"line {lines[bad[0]]}: there is no vertex {values[bad[0]]:.15g}. "
            f"Vertices are numbered from 1 to {n_columns}.{advice}"
        )
    lengths = np.unique(lines, return_counts=True)[1]
    if len(lengths) != n_rows or not n_rows:
        raise InputError(
            f"the header gives {n_rows} edges, and the file has {len(lengths)}. "
            "It needs at least one, and each on a line of its own."
        )
    if n_columns > len(values) + _SPARE_VERTICES:
        raise InputError(f"the header gives {n_columns} vertices, far more than the file mentions.")
    return from_row_lists(frozen_lists(starts_from(lengths), values - 1), np.ones(n_columns), name)
