"""The index of a run: an article on the main claims and the findings of all its reports."""

import re
from collections import Counter
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from scplib.register import NOTEBOOKS, Notebook
from scplib.report.markup import render
from scplib.report.output_folder import home_of_the_page
from scplib.report.pictures import shown_small
from scplib.report.replacing import update_result
from scplib.report.summary import UNRANKED, DamagedSummary, Summary, read_summary
from scplib.report.tables import Grid, Heading, counted, in_words, to_csv
from scplib.study.claims import MISSED, Verdict

CLAIM_COLUMNS = [
    "paper",
    "claim",
    "published",
    "measured",
    "rule",
    "verdict",
    "cause",
    "cause_kind",
    "reason",
    "follows_from",
    "revised",
    "importance",
]


class _Entry(NamedTuple):
    key: str
    authors: str
    title: str
    summary: Summary | None
    failure: str | None
    is_damaged: bool
    parts: dict[str, str]  # the names of its further pages

    @property
    def is_own_study(self) -> bool:
        return not self.authors


def write_index(root: Path, failures: dict[str, str], tables: Path = Path("tables")) -> Path:
    """Over every report under `root`, from this run or earlier. Also writes the table of claims."""
    entries = [_entry(notebook, root, tables, failures.get(notebook.key)) for notebook in NOTEBOOKS]
    entries = [entry for entry in entries if entry.summary or entry.failure or entry.is_damaged]
    finished = [entry for entry in entries if entry.summary]
    claims = [claim for entry in entries for claim in _claims_of(entry)]
    table = pd.DataFrame(claims, columns=CLAIM_COLUMNS)
    update_result(root / tables / "claims.csv", to_csv(table))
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
        thumbnail=partial(_thumbnail, root),
        as_grid=_as_grid,
        first_sentence=_first_sentence,
        verdicts_in_words=verdicts_in_words,
        misses_in_words=misses_in_words,
    )
    return update_result(root / "reports/index.html", page)


def damaged_summaries(root: Path) -> list[str]:
    """What is wrong with each one that the index has to leave out."""
    messages = []
    for notebook in NOTEBOOKS:
        try:
            read_summary(home_of_the_page(root, notebook.key) / "tables", notebook.key)
        except DamagedSummary as error:
            advice = f"The index leaves it out, until a run with --only {notebook.key} remakes it."
            messages.append(f"{error} {advice}")
    return messages


def verdicts_in_words(claims: list[dict[str, Any]]) -> str:
    counts = Counter(claim["verdict"] for claim in claims)
    parts = [
        f"{counts[verdict]} {'is' if counts[verdict] == 1 else 'are'} {verdict}"
        for verdict in Verdict
        if counts[verdict]
    ]
    return in_words(parts)


def misses_in_words(claims: list[dict[str, Any]]) -> str:
    """Misses of one paper share a cause if their causes begin with the same sentence."""
    misses = [claim for claim in claims if claim["verdict"] in MISSED and not claim["follows_from"]]
    if len(misses) < 2:
        return ""
    causes = Counter((x["paper"], _first_sentence(x["cause"])) for x in misses if x.get("cause"))
    groups = [count for count in causes.values() if count > 1]
    unknown = sum(claim.get("cause_kind") == "unknown" for claim in misses)
    words = f"{len(misses)} claims are partly or not reproduced, {unknown} for an unknown reason."
    if groups:
        words += (
            f" The misses are not independent: {sum(groups)} of them fall into "
            f"{counted(len(groups), 'group')} with one cause or one experiment in common."
        )
    return words


def _first_sentence(text: str) -> str:
    return re.split(r"(?<=[.?]) (?=[A-Z])", text.replace("**", ""))[0]


def _as_grid(saved: list[Any]) -> Grid:
    levels, *rest = saved
    return Grid([[Heading(*cell) for cell in level] for level in levels], *rest)


def _thumbnail(root: Path, key: str, name: str) -> Any:
    return shown_small(home_of_the_page(root, key) / "figures" / key / f"{name}.png")


def _claims_of(entry: _Entry) -> list[dict[str, Any]]:
    """A notebook that has just failed stands behind no verdict of its earlier run."""
    claims = entry.summary["claims"] if entry.summary else []
    if not entry.failure:
        return claims
    unjudged = {"measured": "Needs a run that ends.", "verdict": Verdict.NOT_RUN}
    asked = "paper", "claim", "published", "rule", "importance"
    return [{name: claim[name] for name in asked} | unjudged for claim in claims]


def _entry(notebook: Notebook, root: Path, tables: Path, failure: str | None) -> _Entry:
    summary, is_damaged = None, False
    if (root / "reports" / f"{notebook.key}.html").exists():
        try:
            summary = read_summary(home_of_the_page(root, notebook.key) / tables, notebook.key)
        except DamagedSummary:
            is_damaged = True
    title = notebook.main.title if summary or failure or is_damaged else ""
    made = [page for page in notebook.pages if (root / "reports" / f"{page.name}.html").exists()]
    parts = {page.part: page.name for page in made if page.part}
    return _Entry(notebook.key, notebook.authors, title, summary, failure, is_damaged, parts)
