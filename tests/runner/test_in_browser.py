"""The lessons' cells, edited and run on their pages in Chromium, under Pyodide on loopback."""

import json
import os
import re
import shutil
import socket
import sys
import tarfile
from pathlib import Path

import pytest
from nbformat import v4
from playwright.sync_api import expect

from scplib.runner import editable_cells
from tests.support.built_pages import with_results, written
from tests.support.lessons import EDITS, LESSONS, cells_of, is_method, is_player, last_value
from tests.support.pages import served
from tests.support.processes import PATIENCE

pytestmark = [pytest.mark.slow, pytest.mark.notebook]

WAIT = {"timeout": 1000 * PATIENCE}

TOWN = """from scplib.report.player import Step
from scplib.report.town import make_town

town = make_town()"""
CHOICE = "def chosen():\n    return {0, 1}"
TRY_IT = "best_found = chosen()\ntown.show(best_found)"
PLAYER = 'town.play([Step([], "None yet."), Step(best_found, "All.")])'
EXERCISES = """## Exercises

<details><summary>Answer</summary>

```python
assert len(chosen()) == 2
```

</details>"""
EDITED = CHOICE.replace("0, 1", "0, 1, 2")


@pytest.fixture(scope="module")
def cdn(tmp_path_factory):
    version = re.search(r"/v([\d.]+)/", editable_cells.PYODIDE)[1]
    if not (package := Path(sys.prefix, f"pyodide-{version}.tgz")).exists():
        pytest.skip(f"needs {package}, which `make test` gets with npm")
    with tarfile.open(package) as files:
        files.extractall(folder := tmp_path_factory.mktemp("pyodide"), filter="data")
    with served(folder / "package") as server:
        server.folder = folder / "package"
        yield server


def small_lesson():
    cells = [
        v4.new_code_cell(code, metadata={"tags": ["player" if code == PLAYER else "method"]})
        for code in (TOWN, CHOICE, TRY_IT, PLAYER)
    ]
    return [*with_results(cells), v4.new_markdown_cell(EXERCISES)]


@pytest.fixture
def opened(cdn, browser, tmp_path, monkeypatch):
    """The small lesson, or a key's without outputs, so that all it shows comes from the browser."""
    context = browser.new_context()

    def open_page(key=None, address=cdn.address):
        monkeypatch.setattr(editable_cells, "PYODIDE", address)
        file = written(tmp_path, cells_of(key), key) if key else written(tmp_path, small_lesson())
        (page := context.new_page()).goto(file.as_uri())
        return page

    yield open_page
    context.close()


def titled(page, title):
    return page.locator(f'[data-title="{title}"]')


def edit(cell, code):
    if not cell.locator("textarea").count():
        cell.locator(".edit").click()
    cell.locator("textarea").fill(code)


def run(cell, code=None, until="Done."):
    if code is not None:
        edit(cell, code)
    cell.locator(".run").click()
    expect(cell.locator(".status")).to_have_text(re.compile(r"Done|error|Python (co|has)"), **WAIT)
    assert until in cell.locator(".status").inner_text(), cell.locator(".output").inner_text()


def last_step(page):
    last = json.loads(page.locator(".town-player").get_attribute("data-steps"))[-1]
    return sorted(last["kept"] + last["added"])


def in_the_notebook(key, old="", new=""):
    """The cover on the lesson's map, and its player's sentences, from this Python."""
    names = {}
    for cell in cells_of(key):
        if is_player(cell):
            player = last_value(cell.source, names)
            return sorted(names["best_found"]), re.findall(r"<li>(.*?)</li>", player.data)
        if is_method(cell) and not re.search(r"same_(covers|quality)", cell.source):
            last_value(cell.source.replace(old, new), names)
    return None


@pytest.mark.parametrize("key", LESSONS)
def test_a_run_in_the_browser_gives_the_notebooks_cover_and_steps(key, opened, cdn):
    cdn.asked.clear()
    page, (cover, sentences) = opened(key), in_the_notebook(key)
    assert cdn.asked == []
    page.eval_on_selector_all("details.answer", "all => all.forEach(one => one.open = true)")
    answers = page.locator("details.answer .cell[data-title]").all()
    assert len(answers) >= page.locator("details.answer").count() - (key == "start") > 0
    for answer in answers:  # each runs the lesson first, and then asserts its numbers
        run(answer)
    assert json.loads(page.locator(".town-map").get_attribute("data-columns")) == cover
    assert last_step(page) == cover
    shown = page.locator(".town-player ol li").all_text_contents()
    assert shown == [text.replace("&#x27;", "'") for text in sentences]
    assert "runs only in the notebook" in page.inner_text("main")


def test_the_map_and_the_player_follow_an_edit_and_its_reset(opened):
    old, new = EDITS["bilal2013"]
    page, (cover, _) = opened("bilal2013"), in_the_notebook("bilal2013", old, new)
    cell = page.locator(".cell[data-title^=Cell]", has_text=old).first
    run(cell, cell.locator(".source").inner_text().replace(old, new))
    assert json.loads(page.locator(".town-map").get_attribute("data-columns")) == cover
    assert last_step(page) == cover != in_the_notebook("bilal2013")[0]
    cell.get_by_role("button", name="Reset").click()
    run(cell)
    assert last_step(page) == in_the_notebook("bilal2013")[0]


def editors(page):
    pairs = "all => all.map(one => [one.closest('.cell').dataset.title, one.value])"
    return dict(page.eval_on_selector_all("textarea", pairs))


def test_reload_and_back_keep_each_edit_in_its_own_cell(opened, cdn):
    page = opened()
    edit(titled(page, "Cell 2"), EDITED)
    edit(titled(page, "Your attempt"), "print(1)")
    edits = {"Cell 2": EDITED, "Your attempt": "print(1)"}
    page.reload()
    assert editors(page) == edits
    expect(titled(page, "Cell 3").locator(".stale")).to_be_visible()
    page.get_by_role("slider").press("ArrowRight")
    page.goto(f"{cdn.address}package.json")
    page.go_back()
    assert editors(page) == edits
    step = page.get_by_role("slider").input_value()
    expect(page.locator(".count")).to_have_text(f"Step {step} of 2")

    titled(page, "Cell 2").get_by_role("button", name="Reset").click()
    page.goto(f"{cdn.address}package.json")
    page.go_back()
    assert editors(page) == {"Your attempt": "print(1)"}


def test_an_edit_is_not_put_into_a_cell_that_has_other_code_by_now(opened, tmp_path):
    page = opened()
    edit(titled(page, "Cell 2"), EDITED)
    written(tmp_path, [v4.new_code_cell("x = 1", metadata={"tags": ["method"]}), *small_lesson()])
    page.reload()
    assert editors(page) == {"Your attempt": ""}


def test_a_run_tells_of_the_cover_and_reset_brings_back_the_published_results(opened):
    page = opened()
    cell, caption = titled(page, "Cell 2"), page.locator(".town-map figcaption")
    published = caption.inner_text()
    run(cell, until=f"cover now has {published}. It is the unedited lesson's.")
    run(cell, EDITED, until="cover now has 3 stations")
    expect(cell.locator(".status")).to_contain_text(f"Unedited, it has {published}.")
    page.set_viewport_size({"width": 360, "height": 400})
    cell.get_by_role("link", name="See its map").click()
    expect(page.locator(":target .town-map")).to_be_in_viewport()

    edit(titled(page, "Cell 3"), f"{TRY_IT}  # a second edit")
    cell.get_by_role("button", name="Reset").click()
    expect(page.locator(".stale .town-map")).to_be_visible()
    titled(page, "Cell 3").get_by_role("button", name="Reset").click()
    expect(caption).to_have_text(published)
    assert (last_step(page), page.locator(".stale").count()) == ([0, 1], 0)
    expect(cell.locator(".status")).to_be_empty()
    page.get_by_role("button", name="One step on").click()
    expect(page.locator(".words")).to_have_text("All.")


def test_an_answer_that_fails_after_an_edit_says_why(opened):
    page = opened()
    page.locator("details.answer summary").click()
    answer = titled(page, "Answer 1")
    run(answer, until="Its assertions hold.")
    edit(titled(page, "Cell 2"), EDITED)
    run(answer, until="the unedited lesson, and you have edited Cell 2.")
    expect(answer.locator(".error")).to_contain_text("numbers are those of the unedited lesson")
    titled(page, "Cell 2").get_by_role("button", name="Reset").click()
    expect(answer.locator(".output")).to_be_empty()


def test_an_endless_loop_is_stopped_and_text_and_errors_stay_text(opened):
    page = opened()
    cell, markup = page.locator('[data-title="Your attempt"]'), "<img src=x onerror=alert(1)>"
    expect(cell.locator(".run")).to_contain_text("Pyodide")
    cell.locator("textarea").fill("while True:\n    print('again')")
    cell.locator("textarea").press("Shift+Enter")
    expect(cell.locator(".status")).to_have_text("Running…", **WAIT)
    cell.get_by_role("button", name="Stop").click()
    expect(cell.locator(".status")).to_contain_text("Stopped")

    run(cell, f"print({markup!r})\nraise ValueError({markup!r})", until="Your attempt, line 2")
    assert cell.locator(".output pre").all_text_contents()[0] == f"{markup}\n"
    expect(cell.locator(".error")).to_contain_text(f"ValueError: {markup}")
    run(cell, f"town.play([Step([1], {markup!r})], ({markup!r}, 'Cost'))")
    expect(cell.locator(".words")).to_have_text(markup)
    assert cell.locator("img").count() == 0

    edit(titled(page, "Cell 2"), f"{CHOICE}\ndef half(x):\n    return x / 2")
    run(cell, "x = 1\nhalf(None)", until="error in Cell 2, line 4")
    expect(cell.locator(".error")).to_contain_text("Your attempt, line 2: half(None)")
    run(cell, "\n\nif x", until="line 3")
    run(cell, "import numpy", until="line 1")
    expect(cell.locator(".error")).to_contain_text("needs the notebook")
    run(cell, "raise SystemExit", until="line 1")


def test_without_a_network_run_says_so_and_the_page_stays_whole(opened, cdn):
    page = opened(address=f"{cdn.address}nothing/")
    cell = page.locator('[data-title="Cell 1"]')
    run(cell, until="could not be loaded from 127.0.0.1")
    assert page.locator(".stale").count() == 0
    expect(cell.locator(".run")).to_be_enabled()


def test_a_missing_or_cut_wasm_file_is_reported_and_run_tries_again(opened, cdn, tmp_path):
    wasm = shutil.copytree(cdn.folder, tmp_path / "cdn") / "pyodide.asm.wasm"
    whole = wasm.read_bytes()
    with served(wasm.parent) as server:
        cell = titled(opened(address=server.address), "Cell 1")
        wasm.unlink()
        run(cell, until="could not be loaded")
        wasm.write_bytes(whole[:1000])
        run(cell, until="could not be loaded")
        wasm.write_bytes(whole)
        os.utime(wasm, (0, wasm.stat().st_mtime + 2))  # or the server calls it unchanged
        run(cell)


def test_a_download_that_stalls_is_given_up(opened):
    with socket.create_server(("127.0.0.1", 0)) as silent:
        page = opened(address=f"http://127.0.0.1:{silent.getsockname()[1]}/")
        page.clock.install()
        cell = titled(page, "Cell 1")
        cell.locator(".run").click()
        expect(cell.locator(".status")).to_have_text("Loading Python…")
        page.clock.fast_forward("03:01")
        expect(cell.locator(".status")).to_contain_text("could not be loaded")
        expect(cell.locator(".run")).to_be_enabled()
