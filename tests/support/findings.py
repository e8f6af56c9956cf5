"""The numbers in a published finding, and those of the published tables that it links to."""

import re
from functools import cache

import pandas as pd

from scplib.catalogue.entries import entries
from scplib.paths import PROJECT
from scplib.report import paper_name

TABLES = PROJECT / "data/results/tables"

_LONG = 20  # rows. Any number would be in a longer table, so only a part of it counts.
_LINK = re.compile(r'\]\([./]*/data/results/tables/([\w/]+)\.csv(?: "([^"]*)")?\)')
_NUMBER = re.compile(r"(?<![\w.])\d+(?:,\d{3})*(?:\.\d+)?(?!\w)")
_COUNTER = r"\d+(?:\.\d+)*"
_NO_RESULTS = [
    r"!\[.*?\]",
    r'\]\([^ )]*(?: "[^"]*")?\)',
    r"`.*?`|\$.*?\$",
    r"\((?:19|20)\d\d\)",
    r"95% (?:confidence )?interval",
    r"(?i:tables?|figures?|sections?|claims?|equations?|steps?|sets?|instances?|parts?) "
    rf"{_COUNTER}(?:(?:, | to | and |–){_COUNTER})*",
    r"\b[A-Z]+\.\d+",
    r"(?m:^\d+\. )",
]


def statements(cell):
    """Each paragraph, item of a list and row of a table needs its own links."""
    return re.split(r"\n\n|\n(?=- |\d+\. |\|)", cell)


def numbers_in(statement):
    """As matches. The names of tables, sections and instances are no numbers."""
    blanked = re.sub("|".join(_NO_RESULTS), lambda found: " " * len(found[0]), statement)
    return list(_NUMBER.finditer(blanked))


def unfounded(statement, key):
    """Its numbers that none of its tables has, when rounded alike."""
    values = []
    for name, opening in _LINK.findall(statement):
        values += _of_a_claim(key, opening) if name == "claims" else _of_a_table(name, statement)

    def is_founded(number):
        digits = len(number.partition(".")[2])
        return number.replace(",", "") in {f"{abs(value):.{digits}f}" for value in values}

    return [found[0] for found in numbers_in(statement) if not is_founded(found[0])]


def _of_a_claim(key, opening):
    claims = _read(TABLES / "claims.csv").query("paper == @key")
    claims = claims[claims["claim"].str.startswith(opening)]
    assert len(claims) == 1, f"{len(claims)} claims of {key} begin with {opening!r}"
    text = " ".join(claims[["published", "measured", "cause"]].fillna("").iloc[0])
    return [float(number.replace(",", "")) for number in _NUMBER.findall(text)]


def _of_a_table(name, statement):
    """Its length and its cells. Of a long one: its summary, named rows, and columns' extremes."""
    table, (key, stem) = _read(TABLES / f"{name}.csv"), name.split("/")
    numbers = table.select_dtypes("number")
    parts = [numbers]
    if len(table) > _LONG:
        words = set(re.findall(r"[\w.]*\w", statement))
        labels = table.iloc[:, 0].astype(str).map(paper_name)
        is_instance = table.iloc[:, 0].isin([entry.name for entry in entries()])
        is_named = labels.isin(words) | (~is_instance & labels.map(statement.__contains__))
        parts = [numbers[is_named], numbers.agg(["mean", "min", "max"])]
    if (summary := TABLES / key / f"shown/{stem}_summary.csv").exists():
        parts.append(_read(summary).select_dtypes("number"))
    return [len(table), *(value for part in parts for value in part.stack().dropna())]


@cache
def _read(file):
    return pd.read_csv(file)
