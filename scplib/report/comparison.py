"""`scplib.compare`: the gaps, ranks and tests that a paper on a new method needs."""

import os
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from scplib.errors import InputError, unknown_name
from scplib.paths import write_whole
from scplib.report import tables
from scplib.study.comparison import Friedman, friedman_test, pairwise_tests
from scplib.study.judging import is_starved, judged, machines_of
from scplib.study.statistics import p_in_words

SUMMARY_HEADERS = {
    "variant": "Method",
    "mean_gap": "Gap (%) | mean",
    "median_gap": "Gap (%) | median",
    "worst_gap": "Gap (%) | worst",
    "hits": "Runs at the best (%)",
    "late": "Runs | late",
    "no_cover": "Runs | without a cover",
    "starved": "Runs | starved",
}
SUMMARY_DIGITS = {"mean_gap": 2, "median_gap": 2, "worst_gap": 2, "mean_rank": 2, "hits": 0}
TEST_HEADERS = {
    "wins": "Instances | wins",
    "ties": "Instances | ties",
    "losses": "Instances | losses",
    "p": "p (Holm)",
}
INSTANCE_HEADERS = {
    "variant": "Method",
    "best_known": "Best | known",
    "best": "Cost | best",
    "mean": "Cost | mean",
    "std": "Cost | s.d.",
    "hits": "Runs | hits",
    "runs": "Runs | all",
    "seconds_to_best": "Seconds | to best",
}
INSTANCE_DIGITS = {"seconds_to_best": 4}

_ROWS_ON_A_PAGE = 40


@dataclass(frozen=True, eq=False, repr=False)
class Comparison:
    gaps: pd.DataFrame  # in percent, over the seeds: a row an instance, a column a variant
    ranks: pd.DataFrame  # of those gaps on each instance, where 1 is best and equals share a rank
    summary: pd.DataFrame  # a row a variant, the best mean rank first
    tests: pd.DataFrame  # by pair: first, second, the first's wins, ties and losses, p, winner
    notes: tuple[str, ...]  # what a reader of these tables must know
    by_instance: pd.DataFrame  # a row for each instance and variant
    friedman: Friedman

    @property
    def brief_summary(self) -> pd.DataFrame:
        """It counts the late runs, those without a cover and the starved only if there are any."""
        counts = self.summary[["late", "no_cover", "starved"]]
        return self.summary.drop(columns=counts.columns[~counts.any()])

    def to_latex(self, path: str | os.PathLike[str] | None = None) -> str:
        """The summary, the tests, the notes and each variant's results, for booktabs."""
        summary = tables.tidy(self.brief_summary.rename(index=str))
        tests = self.tests.astype(dict.fromkeys(["first", "second", "winner"], str))
        parts = _latex_pages(summary, SUMMARY_HEADERS, SUMMARY_DIGITS)
        parts += _latex_pages(tests, TEST_HEADERS, {"p": 3})
        parts += [tables.escaped(text) + "\n" for text in (self._friedman_in_words, *self.notes)]
        for variant in self.gaps.columns:
            results = tables.tidy(self.by_instance.xs(variant, level="variant"))
            headers = INSTANCE_HEADERS | {
                "instance": str(variant).replace(" | ", "|") + " | Instance"
            }
            parts += _latex_pages(results.dropna(axis=1, how="all"), headers, INSTANCE_DIGITS)
        text = "\n\\bigskip\n".join(parts)
        if path is not None:
            write_whole(Path(path).expanduser(), text)
        return text

    @property
    def _friedman_in_words(self) -> str:
        statistic, p = self.friedman
        found = f"chi-squared = {statistic:.2f} and {p_in_words(p)}"
        return f"Friedman's test of the ranks gives {found}."

    def __repr__(self) -> str:
        summary = self.brief_summary.rename(index=str).round(2).to_string()
        tests = self.tests.round({"p": 4}).to_string(index=False)
        return "\n\n".join([summary, tests, self._friedman_in_words, *self.notes])


def compare(
    trials: pd.DataFrame, *, control: Any = None, mixed_machines: bool = False
) -> Comparison:
    """Compare the variants in a table of runs, on the instances that they all have.

    It needs the columns `instance`, `variant` and `cost`. A run with a time limit counts with the
    cover that it had at its deadline. Timed runs must come from one machine, unless you allow
    `mixed_machines`.

    A gap is to the best-known cost or, outside the catalogue, to the best of these trials. Each
    pair gets Wilcoxon's two-sided test over the instances or, with a `control`, each pair that has
    that variant. `p` has Holm's correction for so many tests.
    """
    runs = judged(trials, mixed_machines=mixed_machines)
    gaps = tables.by_variant(runs, "gap")
    if len(gaps.columns) < 2:
        raise InputError("compare needs the trials of at least two variants.")
    if control is not None and control not in gaps.columns:
        raise unknown_name("control", control, map(str, gaps.columns))
    ranks = gaps.round(9).rank(axis=1)
    lowest = runs.groupby("instance")["gap"].transform("min").clip(upper=0)
    runs = runs.assign(
        is_hit=runs["gap"] <= lowest + 1e-9,
        lacks_cover=np.isinf(runs["cost"]),
        is_starved=is_starved(runs),
    )
    return Comparison(
        gaps=gaps,
        ranks=ranks,
        summary=_summary(runs, gaps, ranks),
        tests=pairwise_tests(gaps, control),
        notes=_notes(trials, runs),
        by_instance=_by_instance(runs),
        friedman=friedman_test(ranks),
    )


def _summary(runs: pd.DataFrame, gaps: pd.DataFrame, ranks: pd.DataFrame) -> pd.DataFrame:
    by_variant = runs.groupby("variant", sort=False)
    columns = {
        "mean_gap": gaps.mean(),
        "median_gap": gaps.median(),
        "worst_gap": gaps.max(),
        "hits": 100 * by_variant["is_hit"].mean(),
        "mean_rank": ranks.mean(),
        "late": by_variant["is_late"].sum(),
        "no_cover": by_variant["lacks_cover"].sum(),
        "starved": by_variant["is_starved"].sum(),
    }
    summary = pd.DataFrame(columns, gaps.columns).rename_axis("variant")
    return summary.sort_values("mean_rank", kind="stable")


def _by_instance(runs: pd.DataFrame) -> pd.DataFrame:
    table = runs.groupby(["instance", "variant"], sort=False).agg(
        best_known=("best_known", "first"),
        best=("cost", "min"),
        mean=("cost", "mean"),
        std=("cost", "std"),
        hits=("is_hit", "sum"),
        runs=("cost", "size"),
        seconds_to_best=("seconds_to_best", "mean"),
    )
    return table.loc[runs["instance"].unique()]


def _latex_pages(frame: pd.DataFrame, headers: dict[str, str], digits: dict[str, int]) -> list[str]:
    """LaTeX does not break a `tabular`, so a long one would run off the page."""
    whole = tables.grid(frame, headers, digits)
    starts = range(0, len(whole.rows), _ROWS_ON_A_PAGE)
    pages = (whole._replace(rows=whole.rows[start : start + _ROWS_ON_A_PAGE]) for start in starts)
    return [tables.to_latex(page) for page in pages]


def _notes(trials: pd.DataFrame, runs: pd.DataFrame) -> tuple[str, ...]:
    notes = []
    if runs["is_late"].any():
        notes.append("A late run counts with the cover that it had at its time limit.")
    if runs["lacks_cover"].any():
        notes.append("A method ranks last on an instance if one of its runs had no cover.")
    if len(starved := runs[runs["is_starved"]]):
        counts = starved["variant"].value_counts(sort=False).items()
        named = ", ".join(f"{count:,} of {variant}" for variant, count in counts)
        notes.append(
            f"{tables.counted(len(starved), 'timed run')} got much less processor time than the "
            f"time limit allowed ({named}), so the comparison may be unfair. The machine was busy, "
            "or the method waited."
        )
    if left_out := len(trials) - len(runs):
        count = tables.counted(left_out, "run")
        notes.append(f"This leaves out {count} on instances that some method lacks.")
    if len(machines := machines_of(runs)) > 1:
        notes.append(f"The timed runs come from different machines: {'; '.join(machines)}.")
    return tuple(notes)
