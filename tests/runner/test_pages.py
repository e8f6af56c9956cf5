"""The pages in Chromium: their players, on paper, on a phone and in the dark."""

import io
import json
import os
import re
from pathlib import Path

import pandas as pd
import pytest
import yaml
from nbformat import v4
from playwright.sync_api import expect

import scplib
from scplib.paths import PROJECT
from scplib.report import exhibits, plots
from scplib.report.markup import render
from scplib.runner.front_page import write_index
from scplib.runner.manual import write_manual
from tests.support.built_pages import html_cell, with_results, written
from tests.support.lessons import LESSONS, cells_of
from tests.support.pages import served

pytestmark = pytest.mark.slow

REPORTS = Path(os.environ.get("PAGES", PROJECT / "reports"))  # PAGES is for trying a build's
PAGES = sorted(page.relative_to(REPORTS).as_posix() for page in REPORTS.rglob("*.html"))
PHONE = {"viewport": {"width": 360, "height": 740}}
LAPTOP = {"viewport": {"width": 1280, "height": 740}}
A4_TEXT = round((210 - 2 * 14) / 25.4 * 96)  # pixels between the margins; Letter is wider
OPEN_ALL = "all => all.forEach(one => one.open = true)"


@pytest.fixture
def opened(browser):
    """A published page by its name, or any other by its whole path."""
    contexts = []

    def open_page(name, **options):
        contexts.append(browser.new_context(offline=True, **options))
        (page := contexts[-1].new_page()).goto((REPORTS / name).as_uri())
        return page

    yield open_page
    for context in contexts:
        context.close()


@pytest.fixture
def exhibited(tmp_path, monkeypatch):
    """Makes a page of what a function shows with the `Exhibits` that it is given."""
    shown = [render("opening.html", summary={})]
    monkeypatch.setattr(exhibits, "display", lambda html: shown.append(html.data))

    def page_of(show):
        with plots.style():
            show(exhibits.Exhibits("start", tmp_path))
        return written(tmp_path, [*map(html_cell, shown)])

    return page_of


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    """The front page, the manual and the kernels' pages."""
    root = tmp_path_factory.mktemp("site")
    write_manual(root / "reports", [])
    return write_index(root, {}).parent


def chosen(page):
    stations = page.locator(".town-player g.kept, .town-player g.added")
    return sorted(map(int, stations.evaluate_all("all => all.map(one => one.dataset.column)")))


@pytest.mark.parametrize("key", LESSONS)
def test_a_player_works_by_keyboard_and_ends_on_the_returned_cover(key, opened, tmp_path):
    lesson = written(tmp_path, with_results(cells_of(key)), key)
    page = opened(lesson, **PHONE)
    cover = json.loads(page.locator(".town-map").get_attribute("data-columns"))
    player = page.locator(".town-player")
    sentences = player.locator("ol li").all_text_contents()
    expect(player.locator(".words")).to_have_text(sentences[0])
    start = player.locator(".now").get_attribute("cx")
    player.get_by_role("button", name="One step on").press("Enter")
    player.get_by_role("slider").press("ArrowRight")
    expect(player.locator(".words")).to_have_text(sentences[2])
    assert chosen(page) != cover
    page.clock.install()
    player.get_by_role("button", name="Play").press("Space")
    page.clock.run_for(2000 * len(sentences))
    expect(player.locator(".count")).to_have_text(f"Step {len(sentences)} of {len(sentences)}")
    assert chosen(page) == cover
    assert player.locator(".now").get_attribute("cx") != start
    assert player.locator(".home.bare").count() == 0

    plain = opened(lesson, java_script_enabled=False)
    assert plain.locator(".town-player g.kept, .town-player g.added").count() == len(cover)
    assert plain.locator("button:visible, input:visible, textarea").count() == 0


@pytest.mark.parametrize("name", PAGES)
def test_a_page_can_be_cited_navigated_and_printed(name, opened):
    page = opened(name, **PHONE)
    expect(page.locator("header")).to_contain_text(f"scplib {scplib.__version__}")
    expect(page.locator("footer")).to_contain_text(re.compile(r"make lab.*cite", re.DOTALL))
    assert page.locator("footer a[rel=next]").count() == 1
    page.locator("nav summary").click()
    assert page.locator("nav a[href^='#']:visible").count() == page.locator("main h2").count()
    assert page.evaluate("document.documentElement.scrollWidth") <= 360

    page.set_viewport_size({"width": A4_TEXT, "height": 1000})
    page.emulate_media(media="print")
    page.evaluate("dispatchEvent(new Event('beforeprint'))")
    assert page.locator("details.answer:not([open]), .table details:not([open])").count() == 0
    page.eval_on_selector_all("details", OPEN_ALL)
    cut_off = page.eval_on_selector_all(
        "table, pre, img, math, svg",
        """all => all.filter(one => one.getBoundingClientRect().right > innerWidth + 1
            || one.matches("pre") && one.scrollWidth > one.clientWidth + 1)
            .map(one => one.closest("[id]").id)""",
    )
    assert cut_off == []
    sizes = "all => all.map(one => [one.closest('[id]').id, getComputedStyle(one).fontSize])"
    sizes = page.eval_on_selector_all("table:visible", sizes)
    assert [(name, size) for name, size in sizes if float(size[:-2]) < 7] == []


def test_on_a_phone_wide_tables_and_figures_keep_their_labels(opened):
    page = opened("lan2007.html", **PHONE)
    page.eval_on_selector_all("details", OPEN_ALL)
    page.eval_on_selector_all(".scroll", "all => all.forEach(one => one.scrollLeft = 150)")
    for labels in "figure tbody td:first-child:visible", ".labels":
        left = "all => all.map(one => one.getBoundingClientRect().left)"
        assert min(page.eval_on_selector_all(labels, left)) >= 0


def long_table(report, measures):
    families = ["Weighted and random", "Airline", "Unicost"]
    rows = pd.MultiIndex.from_product([families, range(30)], names=["family", "iterations"])
    frame = pd.DataFrame(1234.5, rows, [f"run_{number}" for number in range(measures)])
    report.table("long", frame, "Costs.", {name: f"Cost | {name}" for name in frame}, None, None)


@pytest.mark.parametrize("screen", [PHONE, LAPTOP], ids=["phone", "laptop"])
@pytest.mark.parametrize("measures", [1, 20])
def test_a_long_tables_headings_stay_in_view(measures, screen, exhibited, opened):
    page = opened(exhibited(lambda report: long_table(report, measures)), **screen)
    expect(page.locator(".fits:visible")).to_have_count(int(measures == 1))
    page.locator("tbody:visible tr").nth(70).scroll_into_view_if_needed()
    is_on_top = """one => {
        const {x, y} = one.getBoundingClientRect();
        return document.elementFromPoint(x + 5, y + 5) === one;
    }"""
    assert page.locator("tr.last:visible th").first.evaluate(is_on_top)


def test_on_a_phone_two_columns_of_labels_stay_and_leave_room(exhibited, opened):
    page = opened(exhibited(lambda report: long_table(report, 20)), **PHONE)
    box = page.locator(".scroll:visible")
    expect(box).to_have_attribute("style", re.compile("--first-column"))
    box.evaluate("one => one.scrollLeft = 400")
    for row in box.locator("tr.last"), box.locator("tbody tr").first:
        first, second, third = (row.locator("> *").nth(n).bounding_box() for n in range(3))
        assert third["x"] < 0 < first["x"]
        assert second["x"] == pytest.approx(first["x"] + first["width"], abs=1)
        assert second["x"] + second["width"] < 220


@pytest.mark.parametrize(
    ("neighbour", "is_pinned"), [("shared axis", True), ("map", False), ("other scale", False)]
)
def test_a_pinned_axis_serves_every_panel_beside_it(neighbour, is_pinned, exhibited, opened):
    def show(report):
        figure, (left, right) = plots.figure(1, 2, sharey=neighbour == "shared axis")
        left.plot([0, 70])
        right.plot([1, 2])
        if neighbour == "map":
            right.set_axis_off()
        if neighbour == "other scale":
            right.set_yticks([])
        report.figure("pair", figure, "Two panels.", alt="Two lines.")

    assert opened(exhibited(show), **PHONE).locator(".labels:visible").count() == is_pinned


def test_on_a_phone_a_table_of_verdicts_is_a_list(opened, tmp_path):
    finding = """| Claim | Verdict | Our result |
|---|---|---|
| The method finds the optimum of nearly every instance. | not reproduced | 31 of 45 instances |"""
    file = written(tmp_path, [v4.new_markdown_cell(finding)])
    page = opened(file, **PHONE)
    claim, verdict, result = (cell.bounding_box() for cell in page.locator("td").all())
    assert claim["y"] < verdict["y"] < result["y"]
    assert 300 < claim["width"] == result["width"] < 360
    expect(page.locator(".verdict.not-reproduced")).to_have_text("not reproduced")
    expect(opened(file, **LAPTOP).get_by_role("columnheader", name="Our result")).to_be_visible()


@pytest.mark.parametrize(
    ("link", "target"),
    [
        ("Front page", "main.front"),
        ("The papers", "#scoreboard"),
        ("Manual", "#section-installing"),
    ],
)
def test_on_a_phone_contents_leads_to_other_pages(link, target, site, opened):
    page = opened(site / "code/lan2007.html", **PHONE)
    page.locator("footer").scroll_into_view_if_needed()
    page.locator("nav summary").click()
    page.locator("nav").get_by_role("link", name=link).click()
    expect(page.locator(target)).to_be_in_viewport()


def test_the_citation_has_the_year_of_the_release(site, opened):
    year = yaml.safe_load((PROJECT / "CITATION.cff").read_text("utf-8"))["date-released"].year
    page = opened(site / "index.html")
    expect(page.locator("footer blockquote")).to_contain_text(f"({year})")
    expect(page.locator("footer pre")).to_contain_text(f"year = {{{year}}},")


def test_on_a_laptop_the_kernels_lines_are_whole(site, opened):
    hidden = "all => Math.max(...all.map(one => one.scrollWidth - one.clientWidth))"
    files = sorted(site.glob("code/*.html"))
    assert {opened(file, **LAPTOP).eval_on_selector_all("main pre", hidden) for file in files} == {
        0
    }


def test_the_theme_follows_the_system_and_the_button(opened):
    page = opened("index.html", color_scheme="dark")
    ground = "getComputedStyle(document.documentElement).backgroundColor"
    assert page.evaluate(ground) == "rgb(23, 25, 28)"
    page.get_by_role("button", name="Light theme").click()
    assert page.evaluate(ground) == "rgb(255, 255, 255)"
    stops = page.locator("a:not([tabindex='-1']):visible, summary:visible, button:visible")
    assert stops.count() < 75


@pytest.mark.parametrize("key", ["finger2002", "lan2007"])
def test_each_download_is_the_table_that_is_shown(key, opened):
    page = opened(f"{key}.html")
    tables = """all => all.map(table => [
        (table.closest("details") ?? table.closest("figure")).querySelector(".files a").pathname,
        [...table.querySelectorAll(".last th")].map(cell => cell.textContent),
        [...table.tBodies[0].rows].map(row => [...row.cells].map(cell => cell.textContent))])"""
    for path, headings, rows in page.eval_on_selector_all("figure :not(.half) > table", tables):
        saved = pd.read_csv(path, dtype=str, keep_default_na=False)
        assert [all(map(str.endswith, saved.columns, headings)), len(saved)] == [True, len(rows)]
        for row, values in zip(rows, saved.itertuples(index=False), strict=True):
            for cell, value in zip(row, values, strict=True):
                if re.fullmatch(r"−?[\d,]+\.\d+", cell):
                    number = float(cell.replace("−", "-").replace(",", ""))
                    assert abs(number - float(value)) < 10 ** -len(cell.partition(".")[2]), path


def test_latex_is_saved_from_a_file_and_from_a_server(browser):
    with served(REPORTS.parent) as server, browser.new_context() as context:
        for home in f"{REPORTS.as_uri()}/", f"{server.address}reports/":
            (page := context.new_page()).goto(f"{home}bilal2013.html")
            saved = {}
            for kind in "LaTeX", "CSV":
                with page.expect_download() as download:
                    page.locator("#table1").get_by_role("link", name=kind).first.click()
                saved[kind] = download.value.path().read_text("utf-8")
            rows = page.locator("#table1 tbody").first.locator("tr").count()
            assert len(pd.read_csv(io.StringIO(saved["CSV"]))) == rows
            assert saved["LaTeX"].partition(r"\midrule")[2].count("\\\\\n") == rows
            page.locator("header").get_by_text("Manual").click()
            expect(page.locator("h1")).to_have_text("Installing")
