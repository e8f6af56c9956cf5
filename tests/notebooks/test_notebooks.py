"""The real notebooks at the smoke profile, and their pages in a browser."""

import os
import re
import subprocess
import sys

import nbformat
import pandas as pd
import pytest

import scplib
from scplib.cli import main
from scplib.paths import PROJECT
from scplib.register import NOTEBOOKS, all_pages
from scplib.study.claims import Verdict
from tests.support.lessons import EDITS, is_method, lesson_page
from tests.support.pages import assert_links_resolve

pytestmark = [pytest.mark.slow, pytest.mark.notebook]

KEYS = [notebook.key for notebook in NOTEBOOKS]
PAGES = [page.name for page in all_pages()]
# How many tables each paper has, and which of its figures are pictures and not pseudo-code.
NUMBERED = {
    "beasley1996": (7, [1, 2, 3, 4]),
    "brusco1999": (4, []),
    "finger2002": (5, [2, 3]),
    "lan2007": (13, []),
    "bilal2013": (4, [1, 2, 3, 4]),
}


def run_all(folder, *options):
    command = [sys.executable, PROJECT / "run_all.py", "--profile", "smoke", *options]
    environment = os.environ | {"SCPLIB_STORE": ""}
    run = subprocess.run(
        command, cwd=folder, env=environment, capture_output=True, encoding="utf-8"
    )
    assert run.returncode == 0, run.stderr
    return folder / "build"


@pytest.fixture(scope="module")
def build(tmp_path_factory, load):
    for name in "scp41", "aa03":
        load(name)
    return run_all(tmp_path_factory.mktemp("smoke"), "--jobs", "1")  # starting workers takes longer


@pytest.mark.parametrize("key", PAGES)
def test_a_notebook_raises_no_warning(key, build):
    cells = nbformat.read(build / f"notebooks/{key}.ipynb", 4).cells
    outputs = [output for cell in cells for output in cell.get("outputs", [])]
    said = [output.text for output in outputs if output.get("name") == "stderr"]
    assert [text for text in said if not text.startswith("Skipped: the latest section")] == []


@pytest.mark.parametrize("key", NUMBERED)
def test_every_numbered_table_and_figure_is_written(key, build):
    tables, figures = range(1, NUMBERED[key][0] + 1), NUMBERED[key][1]
    expected = [f"tables/{key}/table{n}.{kind}" for n in tables for kind in ("csv", "tex")]
    expected += [f"figures/{key}/figure{n}.{kind}" for n in figures for kind in ("png", "pdf")]
    assert [name for name in expected if not (build / name).exists()] == []


def test_tables_and_claims_have_the_documented_columns(build):
    table = pd.read_csv(build / "tables/bilal2013/table1.csv", index_col="instance")
    assert table.loc["scp41", ["dh_cost", "dh_cost_published"]].tolist() == [433, 433]
    claims = pd.read_csv(build / "tables/claims.csv")
    assert list(claims) == [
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
    assert set(claims["paper"]) == set(KEYS) - {"start", "your_instance", "your_method", "atlas"}
    assert set(claims["verdict"]) <= set(Verdict)


@pytest.mark.parametrize("key", ["index", *PAGES])
def test_a_page_works_offline_and_on_a_phone(key, build, browser):
    page = browser.new_page(viewport={"width": 360, "height": 740}, offline=True)
    address, requests, errors = (build / f"reports/{key}.html").as_uri(), [], []
    page.on("request", lambda request: requests.append(request.url))
    page.on("pageerror", lambda error: errors.append(error))
    page.on("console", lambda message: errors.append(message.text))
    page.goto(address)
    page.add_style_tag(content=".source { visibility: hidden }")  # code may hold ** and $
    prose = page.inner_text("body")
    page.eval_on_selector_all("details", "all => all.forEach(one => one.open = true)")

    assert [url for url in requests if not url.startswith("data:")] == [address]
    assert errors == []
    assert re.findall(r"\$|\\[A-Za-z]+|\*\*|\bnan\b|Warning|Traceback", prose) == []
    assert page.evaluate("document.documentElement.scrollWidth") <= 360
    assert page.eval_on_selector_all("img", "all => all.every(i => i.naturalWidth && i.alt)")
    assert page.eval_on_selector_all("math", "all => all.every(m => m.getClientRects().length)")
    page.close()


def test_every_link_has_its_target(build):
    assert_links_resolve(build / "reports")


@pytest.mark.usefixtures("no_data")
def test_a_lesson_runs_by_itself_without_a_file_and_notices_an_edit(tmp_path):
    edited, (old, new) = nbformat.read(lesson_page("bilal2013").path, 4), EDITS["bilal2013"]
    (cell,) = (cell for cell in edited.cells if is_method(cell) and old in cell.source)
    cell.source = cell.source.replace(old, new)
    nbformat.write(edited, tmp_path / "handout.ipynb")
    command = [sys.executable, "-m", "papermill", "handout.ipynb", "out.ipynb"]
    subprocess.run(command, cwd=tmp_path, check=True)
    assert "They differ" in (tmp_path / "out.ipynb").read_text("utf-8")


def test_the_users_names_stay_text_in_the_page_the_csv_and_the_latex(
    tmp_path, monkeypatch, browser
):
    names = ["007", "NA", "=1+1", "<script>alert(1)</script>", r"$\input{x}$ & 50%", "*a_b*"]
    file = tmp_path / "<i>$my_crews$.csv"
    scplib.write(scplib.Instance.from_sets({name: [name] for name in names}), file)
    monkeypatch.chdir(tmp_path)
    options = ["--only", "your_instance", "--profile", "smoke", "-p", "instance", file.name]
    assert main(["reproduce", *options, "--jobs", "1"]) == 0

    tables = tmp_path / "build/tables/your_instance"
    saved = pd.read_csv(tables / "cover.csv", dtype=str, keep_default_na=False)["set"]
    assert saved.tolist() == [name.replace("=", "'=") for name in names]
    assert r"\$\textbackslash{}input\{x\}\$ \& 50\%" in (tables / "cover.tex").read_text("utf-8")
    page = browser.new_page(offline=True)
    page.goto((tmp_path / "build/reports/your_instance.html").as_uri())
    assert page.locator("#cover tbody td:first-child").all_inner_texts() == names
    assert page.locator("main script, main i").count() == 0
    assert "proven optimal" in page.inner_text("main")
