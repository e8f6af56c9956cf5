"""The committed pages, tables and archive, against each other and against the code."""

import json
import re
from itertools import chain

import pandas as pd
import pytest
from matplotlib.image import imread

from scplib.algorithms.solve import solve
from scplib.catalogue.recipes import made
from scplib.cli import main
from scplib.paths import PROJECT
from scplib.report.summary import read_summary
from scplib.runner.front_page import misses_in_words
from scplib.study.claims import CAUSE_KINDS
from scplib.trials import archive
from scplib.trials.archive import PUBLISHED, read_archive, write_archive
from scplib.trials.equivalent_code import is_edited
from scplib.trials.keys import key_of
from scplib.trials.sampling import Sampler, steps_by_method
from tests.support.pages import assert_links_resolve

TABLES = PROJECT / "data/results/tables"
README = (PROJECT / "README.md").read_text("utf-8")
CLAIMS = pd.read_csv(TABLES / "claims.csv")


def test_the_results_fit_in_20_mb_and_judge_every_claim():
    assert sum(file.stat().st_size for file in TABLES.parent.rglob("*.*")) <= 20e6
    assert "not run" not in set(CLAIMS["verdict"])


def test_every_miss_of_a_paper_has_a_cause_and_an_experiment():
    missed = CLAIMS[CLAIMS["verdict"].str.contains("(?:partly|not) reproduced")]
    missed = missed[~missed["paper"].isin(["comparison", "prices"])]
    assert CLAIMS["reason"].notna().equals(CLAIMS["verdict"] == "inconclusive")
    assert set(missed["cause_kind"]) <= set(CAUSE_KINDS)
    for key in set(missed["paper"]):
        summary = read_summary(TABLES, key)
        assert summary["overall"]
        assert all(claim["cause_evidence"] for claim in summary["claims"] if claim["cause"])


def test_the_published_pages_link_to_files_that_exist():
    assert_links_resolve(PROJECT / "reports")


def test_no_published_page_names_a_local_file():
    for page in PROJECT.glob("reports/*.html"):
        assert "site-packages" not in page.read_text("utf-8")


def test_no_table_rounds_a_time_of_ours_to_zero():
    checked, lost = 0, set()
    for file in TABLES.glob("*/shown/*.csv"):
        latex = (file.parents[1] / f"{file.stem}.tex").read_text("utf-8")
        lines = latex.partition("\\midrule\n")[2].partition("\\bottomrule")[0].splitlines()
        table = pd.read_csv(file)
        for place, name in enumerate(table):
            if "seconds" in name.lower() and not re.search("printed|Quoted", name):
                texts = [line.split(" & ")[place] for line in lines]
                is_zero = [not re.search("[1-9]", text) for text in texts]
                checked += 1
                if (pd.to_numeric(table[name], "coerce")[is_zero] > 0).any():
                    lost.add((file.parents[1].name, file.stem, name))
    assert checked > 20
    assert lost == set()


def test_no_row_of_maps_is_cut_off_at_its_sides():
    edges = [imread(file)[:, [0, -1]].min() for file in PROJECT.glob("figures/*/at_work.png")]
    assert min(edges) > 0.98


def test_the_table_of_shares_agrees_on_whether_the_towns_cover_is_proven():
    is_proven = "proven optimal" in (TABLES / "your_instance/summary.json").read_text("utf-8")
    shares = pd.read_csv(TABLES / "your_instance/shown/coverage_curves_summary.csv")
    assert shares.set_index("Asked for (%)")["Proven"][100] == is_proven


def test_the_readmes_scoreboard_has_the_published_verdicts():
    words = "reproduced, partly reproduced, not reproduced, inconclusive, not testable, implied"
    papers = CLAIMS[CLAIMS["published"].notna()]
    verdicts = papers["verdict"].where(papers["follows_from"].isna(), "implied")
    counts = [
        f"{(verdicts == word).sum()} {word}" for word in words.split(", ") if word in set(verdicts)
    ]
    text = " ".join(README.split())
    assert [count for count in counts if f" {count}" not in text] == []
    assert f" {papers['revised'].notna().sum()} of the {len(papers)} " in text
    assert misses_in_words(papers.fillna("").to_dict("records")) in text


def test_the_readme_leads_with_the_main_claims_and_their_published_verdicts():
    main = CLAIMS[CLAIMS["importance"] == "main"]
    for key, verdicts in main.groupby("paper")["verdict"]:
        row = re.search(rf"\(reports/{key}\.html\) \|(.*)", README)[1]
        assert sorted(re.findall(r"\*\*(.*?)\*\*", row)) == sorted(verdicts)


def test_each_number_of_the_readmes_findings_stands_in_the_table_that_it_links_to():
    findings = README.partition("### New findings")[2].partition("\n#")[0]
    *cited, rest = re.split(r"\(\[table\]\(reports/(\w+)\.html#(\w+)\)\)", findings)
    assert len(cited) >= 9
    assert not re.search(r"\d", rest)
    for text, page, name in zip(cited[::3], cited[1::3], cited[2::3], strict=True):
        assert f'id="{name}"' in (PROJECT / f"reports/{page}.html").read_text("utf-8")
        key = page.removesuffix("_supplement")
        cells = pd.read_csv(TABLES / key / f"{name}.csv").select_dtypes("number").abs().stack()
        for number in re.findall(r"\d+(?:\.\d+)?", re.sub(r"\]\(.*?\)", "", text)):
            digits = len(number.partition(".")[2])
            assert number in {f"{cell:.{digits}f}" for cell in cells}, (number, key, name)


@pytest.mark.slow
def test_the_code_still_finds_a_sample_of_the_archived_covers(load):
    load("scp41")
    archives = [read_archive(file) for file in sorted(PUBLISHED.iterdir())]
    recipes = dict(chain(*(one.recipes.items() for one in archives)))
    outcomes = dict(chain(*(one.outcomes.items() for one in archives)))
    # If this fails: publish the edited method again, or run `scplib verify --accept`.
    assert {key.method for key, outcome in outcomes.items() if is_edited(key, outcome)} == set()
    brief = [key for key, outcome in outcomes.items() if outcome["seconds"] < 0.4]
    brief = [key for key in brief if not (key.is_timed or key.is_analysis or key.is_own)]
    brief = [key for key in brief if key.method not in ("auto", "exact")]
    sample = Sampler(outcomes, seed=1).further(steps_by_method(brief))[:24]
    assert {key.method for key in sample} >= {"genetic", "annealing", "metaraps", "local_search"}
    for key in sample:
        result = solve(made(recipes[key.fingerprint]), key.method, **json.loads(key.parameters))
        assert result.columns.tolist() == outcomes[key]["columns"], key


@pytest.mark.slow
def test_a_wrong_move_count_in_the_published_archive_fails_the_run(load, tmp_path, monkeypatch):
    wrong, instance = read_archive(PUBLISHED / "bilal2013.jsonl.xz"), load("scp52")
    wrong.outcomes[key_of(instance.fingerprint, "descent", {})]["stats"]["moves"] += 1
    write_archive(tmp_path / "bilal2013.jsonl.xz", wrong)
    monkeypatch.setattr(archive, "PUBLISHED", tmp_path)
    monkeypatch.setenv("SCPLIB_CHECK_SECONDS", "0")
    options = ["--only", "bilal2013", "--profile", "check", "-p", "instances", "5.1, 5.2"]
    options += ["--jobs", "1"]
    assert main(["reproduce", *options, "--out", str(tmp_path)]) == 1
    summary = json.loads((tmp_path / "tables/bilal2013/summary.json").read_text("utf-8"))
    assert ["on scp52" in line and "moves" in line for line in summary["differences"]] == [True]
