"""The index of a run: the findings, gallery, scoreboard and slips of all its reports."""

from pathlib import Path
from typing import NamedTuple

import pandas as pd

from scplib.paths import write_whole
from scplib.register import NOTEBOOKS
from scplib.report.markup import render, thumbnail
from scplib.report.replacing import write_result
from scplib.report.summary import UNRANKED, Summary, read_summary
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
    write_result(root / tables / "claims.csv", to_csv(pd.DataFrame(claims, columns=CLAIM_COLUMNS)))
    findings = [
        (entry, finding)
        for entry in entries
        for finding in (entry.summary["questions"] if entry.summary else [])
    ]
    page = render(
        "index.html",
        entries=entries,
        finished=finished,
        findings=sorted(findings, key=lambda pair: pair[1].get("rank", UNRANKED)),
        tables=tables.as_posix(),
        thumbnail=lambda key, name: thumbnail(root / "figures" / key / f"{name}.png"),
    )
    return write_whole(root / "reports/index.html", page)
