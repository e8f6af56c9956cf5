"""Pages for the browser's tests, made from today's templates without running a notebook."""

import json
import re

from nbformat import v4

from scplib.report.in_browser import run_cell
from scplib.report.player import Picture
from scplib.runner.pages import notebook_page
from scplib.runner.site import Site
from scplib.trials.provenance import provenance
from tests.support.lessons import is_method, is_player, lesson_page


def written(folder, cells, key="start"):
    """The file of a page with these cells, in the place of that key's lesson."""
    page, record = lesson_page(key), provenance() | {"seconds": 0, "parameters": {}}
    notebook, site = v4.new_notebook(), Site(folder, folder, [page.name])
    notebook.cells = cells
    file = folder / f"{page.name}.html"
    file.write_text(notebook_page(page, notebook, record, site, True), "utf-8")
    return file


def html_cell(html):
    return v4.new_code_cell(outputs=[v4.new_output("display_data", {"text/html": html})])


def with_results(cells):
    """Give a lesson's cells their results, up to its player. Checks against a kernel get none."""
    names = {}
    for cell in cells:
        is_lessons = is_method(cell) or is_player(cell)
        if not is_lessons or re.search(r"same_(covers|quality)", cell.source):
            continue
        shown = json.loads(run_cell(cell.source, "Cell", names))
        assert "error" not in shown, shown["error"]
        data = {"text/plain": shown["text"]}
        if "picture" in shown:
            data = {"text/html": Picture(shown["picture"])._repr_html_()}
        cell.outputs = [v4.new_output("display_data", data)]
        if is_player(cell):
            break
    return cells
