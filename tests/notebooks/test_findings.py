"""Each published finding in a notebook, against the published tables and verdicts."""

import re

import pandas as pd
import pytest

from scplib.register import NOTEBOOKS, all_pages
from tests.support.findings import TABLES, numbers_in, statements, unfounded
from tests.support.lessons import cells_in, is_finding

PAGES = pytest.mark.parametrize("page", all_pages(), ids=lambda page: page.name)
PAPERS = [notebook for notebook in NOTEBOOKS if notebook.authors]


def findings_of(page):
    return [text for cell in filter(is_finding, cells_in(page)) for text in statements(cell.source)]


@PAGES
def test_each_number_stands_in_a_table_that_its_statement_links_to(page):
    lacking = {text[:60]: unfounded(text, page.key) for text in findings_of(page)}
    assert {text: numbers for text, numbers in lacking.items() if numbers} == {}


@pytest.mark.parametrize("paper", PAPERS, ids=lambda paper: paper.key)
def test_a_changed_number_is_noticed(paper):
    """Unless the same table has the new number too, as it may have a small count."""
    noticed = []
    for text in (text for page in paper.pages for text in findings_of(page)):
        for number in numbers_in(text):
            last = number.end() - 1
            changed = f"{text[:last]}{(int(text[last]) + 3) % 10}{text[last + 1 :]}"
            noticed.append(bool(unfounded(changed, paper.key)))
    assert len(noticed) >= 20
    assert sum(noticed) >= 0.8 * len(noticed)


@pytest.mark.parametrize("paper", PAPERS, ids=lambda paper: paper.key)
def test_a_paper_opens_with_its_main_claims_and_their_published_verdicts(paper):
    verdicts = pd.read_csv(TABLES / "claims.csv").query("paper == @paper.key")
    opening = next(filter(is_finding, cells_in(paper.main))).source
    rows = re.findall(r'(?m)^\|.*\[([a-z ]+)\]\(\S*/claims\.csv "([^"]+)"\)', opening)
    main = verdicts[verdicts["importance"] == "main"]
    assert 1 <= len(rows) == len(main) <= 3
    for verdict, words in rows:
        assert main["verdict"][main["claim"].str.startswith(words)].tolist() == [verdict]
