"""The one table style, as HTML, CSV and LaTeX.

A measured column `x` and its printed value `x_published` stand side by side under one heading.
"""

import unicodedata
from collections.abc import Iterable, Mapping
from itertools import groupby
from numbers import Real
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from scplib.algorithms.own_code.calling import name_of
from scplib.catalogue.entries import entries, lookup
from scplib.problem.spelling import defused
from scplib.study.judging import at_the_deadline
from scplib.study.statistics import Paired
from scplib.trials.run_trials import PUBLISHED_MACHINE

PUBLISHED = "_published"
TEST_HEADERS = {
    "lower": "Instances | better",
    "equal": "Instances | equal",
    "higher": "Instances | worse",
    "mean": "Change | mean",
    "low": "Change | 95% from",
    "high": "Change | 95% to",
    "shift": "Wilcoxon's test | typical change",
    "p": "Wilcoxon's test | p",
    "shift_low": "Wilcoxon's test | 95% from",
    "shift_high": "Wilcoxon's test | 95% to",
}

_LETTERS_ON_PAPER = 135  # in the smallest type that can still be read
_LABELS = {entry.name: entry.label for entry in entries()}
_LATEX = {character: "\\" + character for character in "&%$#_{}"} | {
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "[": "{[}",
    "*": "{*}",
    "\n": " ",
    "−": "$-$",
    "–": "--",
    "∞": r"$\infty$",
    "×": r"$\times$",
    "≤": r"$\le$",
    "≥": r"$\ge$",
    "≈": r"$\approx$",
    "ε": r"$\varepsilon$",
    "λ": r"$\lambda$",  # which Unicode spells otherwise
    "Λ": r"$\Lambda$",
}
for _letter in "αβγδζηθικμνξπρστυφχψωΓΔΘΞΠΣΦΨΩ":  # pdfLaTeX has them only in mathematics
    _name = unicodedata.name(_letter).split()[-1]
    _LATEX[_letter] = rf"$\{_name.lower() if _letter.islower() else _name.title()}$"


class Heading(NamedTuple):
    text: str
    span: int


class Grid(NamedTuple):
    """A table as text, ready for either markup."""

    headings: list[list[Heading]]  # top to bottom
    kinds: list[str]  # by column: text, number or printed
    starts_group: list[bool]  # by column
    rows: list[list[str]]

    @property
    def letters(self) -> int:
        """About how wide it is, once its headings and long texts wrap."""
        columns = zip(self.headings[-1], *self.rows, strict=True)
        return sum(
            2 + max([*map(len, heading.text.split()), *(min(len(cell), 18) for cell in cells), 1])
            for heading, *cells in columns
        )

    @property
    def has_two_labels(self) -> bool:
        """Whether the first column repeats itself, and the second is needed to name a row."""
        if len(self.kinds) < 3:
            return False
        firsts, pairs = {row[0] for row in self.rows}, {(row[0], row[1]) for row in self.rows}
        is_measure = self.kinds[1] != "text" and not (self.starts_group[1] and self.starts_group[2])
        return len(firsts) < len(pairs) and not is_measure


def paper_name(instance: str) -> str:
    """ "G.2" for scpnrg2. A name outside the catalogue stays as it is."""
    return _LABELS.get(instance, instance)


def set_of(instance: str) -> str:
    """ "G" for scpnrg2."""
    return lookup(instance).set


def counted(number: float, noun: str) -> str:
    """ "1 seed", or "1,000 seeds"."""
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def in_words(parts: list[str]) -> str:
    """ "a, b and c"."""
    return " and ".join(filter(None, [", ".join(parts[:-1]), parts[-1]]))


def run_list(trials: pd.DataFrame) -> pd.DataFrame:
    """A row a trial, with a column for each setting and for each counter that is one number.

    A setting that shares its name with a counter, as a budget does, has `_limit` after that.
    """
    first = ["instance", "variant", "method", "seed"]
    results = ["cost", "best_known", "gap", "lower_bound"]
    results += ["seconds", "cpu_seconds", "seconds_to_best", "timed"]
    runs = trials.reset_index(drop=True)
    others = runs.drop(columns=[*first, *results, "fingerprint", "machine"]).dropna(
        axis=1, how="all"
    )
    counters = [n for n in others if pd.api.types.is_scalar(others[n].dropna().iloc[0])]
    settings = pd.DataFrame(list(runs["parameters"])).drop(columns="seed", errors="ignore")
    settings = settings.map(lambda v: name_of(v) if callable(v) else str(v) if np.ndim(v) else v)
    settings = settings.rename(columns={name: f"{name}_limit" for name in [*others, *results]})
    settings = settings.rename(columns={name: f"{name}_setting" for name in first})
    table = pd.concat([runs[first], settings, runs[results], others[counters]], axis=1)
    if runs["timed"].any():  # what `compare` needs to judge them
        table["cost_at_deadline"] = at_the_deadline(runs)["cost"]
        table["machine"] = runs["machine"].str.removeprefix(PUBLISHED_MACHINE)
    return table


def describe(names: Iterable[str]) -> pd.DataFrame:
    """The set, size and density in percent of catalogue instances, indexed by name."""
    facts = [
        (entry.name, entry.set, entry.rows, entry.columns, entry.nonzeros)
        for entry in map(lookup, names)
    ]
    frame = pd.DataFrame(facts, columns=["instance", "set", "rows", "columns", "nonzeros"])
    frame["density"] = 100 * frame.pop("nonzeros") / (frame["rows"] * frame["columns"])
    return frame.set_index("instance")


def tabulated(tests: Mapping[str, Paired]) -> pd.DataFrame:
    """A row a test, for `TEST_HEADERS`. Each 95% interval stands by its own estimate."""
    table = pd.DataFrame([test._asdict() for test in tests.values()], list(tests))
    table = table.replace([-np.inf, np.inf], np.nan)  # one pair gives no interval
    return table[[*table.columns.drop(["p", "direction"]), "p"]]


def by_variant(
    trials: pd.DataFrame, value: str, by: str = "instance", how: str = "mean"
) -> pd.DataFrame:
    """A value of the trials, with a column for each variant."""
    return trials.pivot_table(value, by, "variant", how, sort=False).rename_axis(columns=None)


def tidy(frame: pd.DataFrame) -> pd.DataFrame:
    """Turn a named index into columns, and move each printed column beside its measured one."""
    flat = frame.reset_index(drop=not any(frame.index.names)).rename(columns=str)
    order = [name for column in flat for name in (column, column + PUBLISHED) if name in flat]
    return flat[list(dict.fromkeys(order))]


def label_digits(frame: pd.DataFrame) -> dict[str, int]:
    """For an index of decimal numbers, such as a parameter's values: enough to show each whole."""
    levels = (frame.index.get_level_values(name) for name in frame.index.names if name)
    return {
        str(level.name): max(_decimals(value) for value in level)
        for level in levels
        if level.dtype.kind == "f" and len(level)
    }


def _decimals(value: float) -> int:
    return len(np.format_float_positional(value, 10, fractional=False, trim="-").partition(".")[2])


def grid(frame: pd.DataFrame, headers: Mapping[str, str], digits: Mapping[str, int]) -> Grid:
    """A header "Cost | DH" puts DH under a heading Cost, shared with its neighbours."""
    paths, kinds, cells = _paths(frame, headers), [], []
    for column, path in paths.items():
        measure, printed = column.removesuffix(PUBLISHED), column.endswith(PUBLISHED)
        numeric = pd.api.types.is_numeric_dtype(frame[column])
        kinds.append("printed" if printed else "number" if numeric else "text")
        values = frame[column].map(paper_name) if column == "instance" else frame[column]
        places = digits.get(column, digits.get(measure, _natural_digits(frame, measure)))
        cells.append([_text(value, places, is_p=path[-1] in ("p", "p (Holm)")) for value in values])
    tops = [path[0] for path in paths.values()]
    starts = [index == 0 or top != tops[index - 1] for index, top in enumerate(tops)]
    rows = [list(row) for row in zip(*cells, strict=True)]
    return Grid(_headings(list(paths.values())), kinds, starts, rows)


def for_paper(
    frame: pd.DataFrame, headers: Mapping[str, str], digits: Mapping[str, int]
) -> list[Grid]:
    """A table that is too wide for a sheet, in two halves with the same row labels. Else none."""
    whole, columns = grid(frame, headers, digits), list(_paths(frame, headers))
    starts = [place for place, starts in enumerate(whole.starts_group) if starts and place > 1]
    if whole.letters <= _LETTERS_ON_PAPER or not starts:
        return []
    cut = min(starts, key=lambda place: abs(2 * place - len(columns) - 1))
    halves = columns[:cut], [columns[0], *columns[cut:]]
    return [grid(frame[half], headers, digits) for half in halves]


def as_shown(frame: pd.DataFrame, headers: Mapping[str, str]) -> pd.DataFrame:
    """Under the page's headings and with its names of instances, but with every digit."""
    names = {name: ": ".join(filter(None, path)) for name, path in _paths(frame, headers).items()}
    shown = frame.replace({"instance": _LABELS}) if "instance" in names else frame
    return shown[list(names)].rename(columns=names)


def _paths(frame: pd.DataFrame, headers: Mapping[str, str]) -> dict[str, list[str]]:
    """Each shown column's headings, from the top."""
    paths = {}
    for column in frame.columns.drop("timed", errors="ignore"):  # a mark for the CSV's readers
        measure, printed = column.removesuffix(PUBLISHED), column.endswith(PUBLISHED)
        default = measure.replace("_", " ")
        path = headers.get(measure, default[:1].upper() + default[1:]).split(" | ")
        if measure + PUBLISHED in headers:  # the pair has headings of its own
            path = headers[column].split(" | ")
        elif printed or column + PUBLISHED in frame:
            path.append("printed" if printed else "today" if measure == "best_known" else "ours")
        paths[column] = path
    return paths


def to_csv(frame: pd.DataFrame) -> str:
    """Text that a spreadsheet would run as a formula gets an apostrophe in front."""
    safe = frame.rename(columns=_defused)
    for place, (_, values) in enumerate(frame.items()):  # two columns may share a name
        if not pd.api.types.is_numeric_dtype(values):
            safe.isetitem(place, values.map(_defused))
    # A carriage return in a cell is quoted only if lines end in one.
    pieces = safe.to_csv(index=False, float_format="%.12g", lineterminator="\r\n").split('"')
    pieces[::2] = [unquoted.replace("\r\n", "\n") for unquoted in pieces[::2]]
    return '"'.join(pieces)


def to_latex(table: Grid) -> str:
    """A `tabular` for booktabs. pandas' Styler would leave <, [ and Greek letters unescaped."""

    def line(cells: Iterable[str]) -> str:
        return " & ".join(cells) + r" \\"

    def heading(text: str, span: int) -> str:
        return escaped(text) if span == 1 else rf"\multicolumn{{{span}}}{{c}}{{{escaped(text)}}}"

    alignment = "".join("l" if kind == "text" else "r" for kind in table.kinds)
    lines = [rf"\begin{{tabular}}{{{alignment}}}", r"\toprule"]
    lines += [line(heading(*cell) for cell in level) for level in table.headings]
    lines += [r"\midrule", *(line(map(escaped, row)) for row in table.rows)]
    return "\n".join([*lines, r"\bottomrule", r"\end{tabular}", ""])


def _headings(paths: list[list[str]]) -> list[list[Heading]]:
    depth = max(map(len, paths))
    padded = [[""] * (depth - len(path)) + path for path in paths]
    levels = [
        [
            Heading(prefix[-1], len(list(run)))
            for prefix, run in groupby(path[: level + 1] for path in padded)
        ]
        for level in range(depth - 1)
    ]
    return [*levels, [Heading(path[-1], 1) for path in padded]]


def _natural_digits(frame: pd.DataFrame, measure: str) -> int:
    numbers = frame.filter([measure, measure + PUBLISHED]).select_dtypes("number")
    values = numbers.fillna(0).to_numpy(float)
    return next((places for places in (0, 1) if np.allclose(values, values.round(places), 0)), 2)


def _text(value: Any, places: int, is_p: bool) -> str:
    if pd.isna(value):
        return "–"
    if pd.api.types.is_bool(value):
        return "yes" if value else "no"
    if isinstance(value, Real):
        if is_p and float(value) < 10**-places:
            return f"< {10**-places:.{places}f}"
        return f"{float(value):z,.{places}f}".replace("-", "−").replace("inf", "∞")
    return str(value)


def _defused(value: Any) -> Any:
    return defused(value) if isinstance(value, str) else value


def escaped(text: str) -> str:
    return "".join(_LATEX.get(character, character) for character in text)
