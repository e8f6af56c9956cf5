"""The reports and a notebook in a real JupyterLab, on loopback."""

import json
import shutil
import urllib.error
import urllib.request
from subprocess import DEVNULL

import pytest
from jupyter_client.manager import start_new_kernel
from playwright.sync_api import expect

from scplib.paths import PROJECT
from tests.support.processes import PATIENCE, started, wait_until

pytestmark = [pytest.mark.slow, pytest.mark.notebook]


@pytest.fixture(scope="module")
def lab(tmp_path_factory):
    """The address and token of a server on a copy of the published pages."""
    home = tmp_path_factory.mktemp("lab")
    for folder in "reports", "data/results/tables", "notebooks", "docs", "figures/bilal2013":
        shutil.copytree(PROJECT / folder, home / "clone" / folder)
    settings = {f"JUPYTER_{kind}_DIR": str(home / kind) for kind in ("RUNTIME", "CONFIG", "DATA")}
    options = ["--no-browser", "--allow-root", "--ip=127.0.0.1", "--port=0", "--LabApp.news_url="]
    options += ["--LabApp.check_for_updates_class=jupyterlab.NeverCheckForUpdate"]
    options += ["--LabApp.extension_manager=readonly"]
    quiet = {"stdout": DEVNULL, "stderr": DEVNULL}
    with started("-m", "jupyterlab", *options, cwd=home / "clone", environment=settings, **quiet):
        text = wait_until(
            lambda: "".join(f.read_text("utf-8") for f in home.glob("RUNTIME/jp*.json"))
        )
        server = json.loads(text)
        yield server["url"], server["token"]


def test_the_links_of_a_report_work_in_jupyterlabs_viewer(lab, browser):
    page = browser.new_page()
    page.goto("{}lab/tree/reports/index.html?token={}".format(*lab))
    viewer = page.frame_locator("iframe")
    viewer.locator('h3 a[href="bilal2013.html"]').click()
    expect(viewer.locator("h1")).to_contain_text("Descent")
    viewer.locator('a[href="#claims"]').first.click()
    viewer.locator("a.home").click()
    expect(viewer.locator("#scoreboard")).to_be_visible()
    viewer.get_by_text("one CSV file").click()
    expect(viewer.locator("body")).to_contain_text("paper,claim,published")
    page.close()


def test_the_viewer_shows_something_useful_for_every_kind_of_link(lab, browser):
    page = browser.new_page()
    page.goto("{}lab/tree/reports/bilal2013.html?reset&token={}".format(*lab))
    viewer = page.frame_locator("iframe")
    for link, words in {
        "header a[href^=manual]": "Installing",
        "a[href$='#descent.py']": "The kernels of Bilal",
        "#table1 a[href$='.tex']": "toprule",
        "a[href$='.pdf']": "Open from Path, and enter figures/bilal2013/",
        "a[href$='.ipynb']": "enter notebooks/05_bilal2013_descent.ipynb",
    }.items():
        expect(viewer.locator("#table1")).to_be_visible(timeout=1000 * PATIENCE)
        assert viewer.locator("button:visible").count() == 0  # no script has run
        viewer.locator(link).first.click()
        expect(viewer.locator("body")).to_contain_text(words)
        expect(viewer.locator("#table1")).to_have_count(0)
        page.locator("iframe").evaluate("frame => frame.src = frame.src")
    page.close()


def test_with_three_notebooks_open_a_link_leads_to_its_own_heading(lab, browser):
    page = browser.new_page()
    page.goto("{}lab/tree/notebooks/01_beasley1996_genetic.ipynb?reset&token={}".format(*lab))
    shown = page.locator(".jp-MainAreaWidget:not(.lm-mod-hidden)")

    def follow(notebook, link, heading):
        page.locator(".jp-DirListing-item", has_text=notebook).dblclick()
        expect(page.locator(".lm-TabBar-tab.jp-mod-current")).to_contain_text(notebook)
        shown.locator(f"a[href*='{link}']").first.dispatch_event("click")
        target = shown.get_by_role("heading", name=heading).first
        expect(target).to_be_in_viewport(timeout=1000 * PATIENCE)

    for notebook in "01_beasley", "03_finger", "04_lan":
        follow(notebook, "#The-claims-and", "The claims and their rules")
    follow("07_your", "data.md", "Data")
    page.close()


def test_a_report_still_needs_a_login(lab):
    request = urllib.request.Request(f"{lab[0]}files/reports/index.html")
    request.add_header("Sec-Fetch-Site", "same-origin")
    direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    assert "/login" in direct.open(request).url


def test_a_live_notebook_announces_compiling_and_the_wait_and_ends_on_the_answer(tmp_path):
    cells = [
        "from scplib.report import Report\nreport = Report('toy', 'quick', 'out', 1)",
        "report.trials('CYC.6', {'greedy': {'time_limit': 5}}, range(12))",
        "report.conclude(findings='It holds.', protocol='A toy.')",
    ]
    shown = []
    manager, client = start_new_kernel(cwd=tmp_path)
    try:
        client.execute(f"import os; os.environ['NUMBA_CACHE_DIR'] = {str(tmp_path)!r}")
        for cell in cells:
            shown.append(messages := [])
            client.execute_interactive(cell, output_hook=messages.append, timeout=PATIENCE)
    finally:
        client.stop_channels()
        manager.shutdown_kernel(now=True)
    _, waiting, closing = (json.dumps([message["content"] for message in cell]) for cell in shown)
    assert "Computing trials: 0 of 12, about 60 s left; compiling kernels" in waiting
    assert "It holds." in closing
    assert str(tmp_path.resolve() / "out/tables/toy") in closing
