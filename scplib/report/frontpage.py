"""The index of a run: the scoreboard, findings, slips and gallery of all its reports."""

import base64
import io
from pathlib import Path
from typing import NamedTuple

import pandas as pd
from PIL import Image

from scplib.paths import write_whole
from scplib.register import NOTEBOOKS
from scplib.report.markup import render
from scplib.report.summary import Summary, read_summary
from scplib.report.tables import to_csv

CLAIM_COLUMNS = [
    "paper",
    "claim",
    "published",
    "measured",
    "rule",
    "verdict",
    "cause",
    "cause_kind",
]

_THUMBNAIL_WIDTH = 900


class _Entry(NamedTuple):
    key: str
    authors: str
    title: str
    summary: Summary | None
    failure: str | None


def write_index(root: Path, failures: dict[str, str], tables: Path = Path("tables")) -> Path:
    """Over every report under `root`, from this run or earlier. Also writes the table of claims."""
    entries = []
    for notebook in NOTEBOOKS:
        key = notebook.key
        has_page = (root / "reports" / f"{key}.html").exists()
        summary = read_summary(root / tables, key) if has_page else None
        if summary or key in failures:
            entries.append(
                _Entry(key, notebook.authors, notebook.title, summary, failures.get(key))
            )
    finished = [entry for entry in entries if entry.summary]
    claims = [claim for entry in entries if entry.summary for claim in entry.summary["claims"]]
    write_whole(root / tables / "claims.csv", to_csv(pd.DataFrame(claims, columns=CLAIM_COLUMNS)))
    page = render(
        "index.html",
        entries=entries,
        finished=finished,
        tables=tables.as_posix(),
        thumbnail=lambda key, name: _thumbnail(root / "figures" / key / f"{name}.png"),
    )
    return write_whole(root / "reports/index.html", page)


def _thumbnail(file: Path) -> str:
    """As base64, so that the page is one file. Empty if the figure has been deleted."""
    if not file.exists():
        return ""
    with Image.open(file) as figure:
        picture = figure.convert("RGB")
    picture.thumbnail((_THUMBNAIL_WIDTH, 2 * _THUMBNAIL_WIDTH), Image.Resampling.LANCZOS)
    picture.save(encoded := io.BytesIO(), "WEBP", quality=88, method=2)
    return base64.b64encode(encoded.getvalue()).decode()
