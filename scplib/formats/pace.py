"""The PACE challenge's files: `p hs` for hitting set, and `p ds` for dominating set."""

import re
from collections.abc import Iterator

import numpy as np

from scplib.errors import InputError
from scplib.formats.read_options import Reading
from scplib.formats.tokens import tokenise, without_comments
from scplib.problem.instance import Instance, from_row_lists
from scplib.problem.limits import check_size
from scplib.problem.matrix import Lists, frozen_lists, grouped, starts_from

PROBLEM_LINE = re.compile(
    rb"(?im)^[ \t]*p[ \t]+([a-z]+)[ \t]+([0-9]{1,30})[ \t]+([0-9]{1,30})[ \t]*$"
)

_PROBLEMS = {"hgr": b"hs", "gr": b"ds"}
_COMMENT = re.compile(rb"(?m)^[ \t]*[cC].*")
_SPARE_VERTICES = 1_000_000  # in no edge; they cost memory that the file does not pay for


def read_hypergraph(text: bytes, name: str, reading: Reading) -> Instance:
    """A vertex is a column of cost 1. A row is an edge to hit, or a vertex to dominate."""
    header = PROBLEM_LINE.search(text)
    if not header or header[1].lower() != _PROBLEMS[reading.found]:
        raise InputError(
            "a PACE file needs a line `p hs VERTICES EDGES` for hitting set (hgr), or "
            "`p ds VERTICES EDGES` for dominating set (gr)."
        )
    n_vertices, n_edges, is_graph = int(header[2]), int(header[3]), reading.found == "gr"
    check_size(1 if is_graph else n_edges, n_vertices)
    above, below = text[: header.start()], without_comments(text[header.end() :])
    if stray := re.search(rb"(?m)^[ \t0-9]*[0-9][ \t]*$", above):
        line = 1 + above.count(b"\n", 0, stray.start())
        raise InputError(f"line {line}: an edge stands before the line `p`.")
    if b"c" in below or b"C" in below:
        below = _COMMENT.sub(b"", below)
    tokens = tokenise(b"\n" * above.count(b"\n") + below)
    values, lines = tokens.values, tokens.lines()
    is_vertex = (values >= 1) & (values <= n_vertices) & (values == np.floor(values))
    if (bad := np.flatnonzero(~is_vertex)).size:
        advice = " If the file counts from 0, add 1 to every vertex." if values[bad[0]] == 0 else ""
        raise InputError(
            f"line {lines[bad[0]]}: there is no vertex {values[bad[0]]:.15g}. "
            f"Vertices are numbered from 1 to {n_vertices}.{advice}"
        )
    edge_lines, lengths = np.unique(lines, return_counts=True)
    if len(lengths) != n_edges or not (n_vertices if is_graph else n_edges):
        raise InputError(
            f"the header gives {n_edges} edges, and the file has {len(lengths)}. "
            "It needs at least one, and each on a line of its own."
        )
    if n_vertices > len(values) + _SPARE_VERTICES:
        raise InputError(
            f"the header gives {n_vertices} vertices, far more than the file mentions."
        )
    if is_graph and (odd := np.flatnonzero(lengths != 2)).size:
        raise InputError(f"line {edge_lines[odd[0]]}: an edge of a graph needs two vertices.")
    by_row = frozen_lists(starts_from(lengths), values - 1)
    by_row = _neighbourhoods(by_row.entries, n_vertices) if is_graph else by_row
    return from_row_lists(by_row, np.ones(n_vertices), name)


def hypergraph_lines(instance: Instance) -> Iterator[str]:
    yield f"p hs {instance.n_columns} {instance.n_rows}"
    for columns in map(instance.columns_of, range(instance.n_rows)):
        yield " ".join(map(str, (columns + 1).tolist()))


def graph_lines(instance: Instance) -> Iterator[str]:
    matrix = instance.to_sparse()
    if (
        instance.n_rows != instance.n_columns
        or (matrix != matrix.T).nnz
        or not matrix.diagonal().all()
    ):
        raise InputError("The instance is no dominating set problem, which gr is for. Write 'hgr'.")
    edges = [(u + 1, v + 1) for u, v in zip(*matrix.nonzero(), strict=True) if u < v]
    yield f"p ds {instance.n_rows} {len(edges)}"
    yield from (f"{u} {v}" for u, v in edges)


def _neighbourhoods(ends: np.ndarray, n_vertices: int) -> Lists:
    """Each vertex with its neighbours, from the two ends of each edge."""
    vertices = np.arange(n_vertices, dtype=ends.dtype)
    owners = np.concatenate([vertices, ends[0::2], ends[1::2]])
    others = np.concatenate([vertices, ends[1::2], ends[0::2]])
    return grouped(owners, others, n_vertices)
