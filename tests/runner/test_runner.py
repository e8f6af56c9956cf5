"""The runner, on toy notebooks."""

import json
import re

import nbformat
import pandas as pd
import pytest
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook

from scplib import register
from scplib.cli import main
from scplib.report import Report
from scplib.runner import front_page, reproduce
from tests.support.pages import assert_links_resolve

pytestmark = pytest.mark.slow

PARAMETERS = 'profile = "quick"\nout = ""\njobs = None\nname = "4.1"\nsize = 1'
START = "from scplib.report import Report\nreport = Report({!r}, profile, out, jobs)"
END = 'report.conclude(findings=f"Found {name!r} and {size!r}.", protocol="A toy.")'


@pytest.fixture
def toys(tmp_path, monkeypatch):
    """Registers a notebook under a key, with the given code or prose as its third cell."""
    registered = []
    (tmp_path / "notebooks").mkdir()
    monkeypatch.setattr(register, "PROJECT", tmp_path)
    for module in register, reproduce, front_page:
        monkeypatch.setattr(module, "NOTEBOOKS", registered)
    monkeypatch.chdir(tmp_path)

    def add(key, code="pass", prose="", parameters=PARAMETERS, tags=("parameters",)):
        cells = [new_code_cell(parameters, metadata={"tags": list(tags)})]
        cells += [new_code_cell(START.format(key))]
        cells += [new_markdown_cell(prose) if prose else new_code_cell(code), new_code_cell(END)]
        notebook = register.Notebook(key, key, f"Authors of {key}")
        metadata = {"kernelspec": {"name": "elsewhere", "display_name": "", "language": "python"}}
        nbformat.write(new_notebook(cells=cells, metadata=metadata), notebook.path)
        if notebook not in registered:
            registered.append(notebook)

    return add


def test_a_failure_names_its_cell_and_stops_no_other_notebook(toys, tmp_path, capsys):
    toys("raises", "1 / 0")
    toys("exits", "import sys; sys.exit(0)")
    toys("dies", "import os; os._exit(1)")
    toys("typo", prose=r"$\fraq{1}{2}$")
    toys("sound", "import warnings; warnings.warn('odd' * 2)")
    assert main(["reproduce", "-p", "name", "4.10", "-p", "size", "3"]) == 1
    printed = capsys.readouterr()
    assert "raises FAILED in cell 3 (1 / 0): ZeroDivisionError" in printed.err
    assert "exits FAILED in cell 3" in printed.err
    assert "dies FAILED in cell 3 (import os; os._exit(1)): the kernel died" in printed.err
    assert "typo FAILED in a formula" in printed.err
    assert printed.out.splitlines()[-1] == str(tmp_path / "build/reports/index.html")
    assert "Found '4.10' and 3." in (tmp_path / "build/reports/sound.html").read_text("utf-8")
    assert "oddodd" not in (tmp_path / "build/reports/sound.html").read_text("utf-8")
    assert "oddodd" in (tmp_path / "build/notebooks/sound.ipynb").read_text("utf-8")
    assert "ZeroDivisionError" in (tmp_path / "build/reports/index.html").read_text("utf-8")
    provenance = json.loads((tmp_path / "build/provenance.json").read_text("utf-8"))
    assert provenance["notebooks"]["sound"]["parameters"]["name"] == "4.10"
    assert {"cpu", "commit", "versions"} < set(provenance)


def test_a_failed_run_leaves_the_earlier_report_whole(toys, tmp_path):
    table = "import pandas\nreport.table('table1', pandas.DataFrame({'size': [size]}), 'Sizes.')"
    files = [tmp_path / "build/reports/toy.html", tmp_path / "build/tables/toy/table1.csv"]
    toys("toy", table)
    assert main(["reproduce"]) == 0
    before = [file.read_text("utf-8") for file in files]
    toys("toy", table + "\nraise ValueError")
    assert main(["reproduce", "-p", "size", "2"]) == 1
    assert [file.read_text("utf-8") for file in files] == before
    assert "from an earlier run" in (tmp_path / "build/reports/index.html").read_text("utf-8")


def test_damaged_files_of_an_earlier_run_are_named_and_the_run_goes_on(toys, tmp_path, capsys):
    toys("earlier")
    toys("toy")
    assert main(["reproduce", "--only", "earlier"]) == 0
    build = tmp_path / "build"
    (build / "provenance.json").write_text('{"notebooks": [', "utf-8")
    (build / "tables/earlier/summary.json").write_bytes(b"")
    assert main(["reproduce", "--only", "toy"]) == 0
    said = capsys.readouterr().err
    assert "provenance.json is damaged" in said
    assert "summary.json is damaged" in said
    assert "--only earlier" in said
    assert [file.read_text("utf-8") for file in build.glob("provenance.dam*")] == [
        '{"notebooks": ['
    ]
    assert list(json.loads((build / "provenance.json").read_bytes())["notebooks"]) == ["toy"]
    index = (build / "reports/index.html").read_text("utf-8")
    assert "is damaged" in index
    assert "Authors of toy" in index


@pytest.mark.parametrize(
    ("notebook", "arguments", "message"),
    [
        ({}, ["-p", "sise", "2"], "Did you mean 'size'"),
        ({}, ["-p", "size", "big"], "'big' is not a number"),
        ({}, ["-p", "profile", "paper"], "with --profile"),
        ({}, ["--only", "toi"], "Did you mean 'toy'"),
        ({"tags": ()}, [], "one cell with the tag 'parameters'"),
        ({"parameters": "size = 1\ntwice = 2 * size"}, [], "only assign literals"),
    ],
)
def test_a_bad_request_exits_2_before_anything_runs(notebook, arguments, message, toys, capsys):
    toys("toy", **notebook)
    assert main(["reproduce", *arguments]) == 2
    assert message in capsys.readouterr().err


def test_a_folder_holds_one_runs_files_and_a_page_keeps_its_downloads(toys, tmp_path):
    sizes = "pandas.DataFrame({'size': [size]})"
    toys("toy", f"import pandas\nfor name in 'ab': report.table(name, {sizes}, 'Sizes.')")
    toys("other")
    build = tmp_path / "build"
    assert main(["reproduce", "--only", "toy"]) == 0
    (notes := build / "tables/toy/notes.csv").write_text("mine", "utf-8")

    def linked_size():
        assert_links_resolve(build / "reports")
        link = re.search(r'href="([^"]*/a.csv)"', (build / "reports/toy.html").read_text("utf-8"))
        return pd.read_csv(build / "reports" / link[1]).iloc[0, 0]

    for size in 2, 3:  # as in JupyterLab
        report = Report("toy", "quick", build)
        report.table("a", pd.DataFrame({"size": [size]}), "Sizes.")
        report.conclude(findings="Found in the notebook.", protocol="")
        assert {file.stem for file in notes.parent.glob("*.csv")} == {"a", "runs", "notes"}
        assert linked_size() == 1
    assert main(["reproduce", "--only", "other"]) == 0
    assert "in the notebook." not in (build / "reports/index.html").read_text("utf-8")
    assert main(["reproduce", "--only", "toy", "-p", "size", "4"]) == 0
    assert (linked_size(), notes.read_text("utf-8")) == (4, "mine")
    assert not list(build.glob("reports/files/**/*.csv"))


@pytest.mark.parametrize("name", ["reports/index.html", "notebooks/toy.ipynb"])
def test_a_file_of_the_users_under_out_is_not_replaced(name, toys, tmp_path, capsys):
    toys("toy")
    (file := tmp_path / "mine" / name).parent.mkdir(parents=True)
    file.write_text("My own work", "utf-8")
    assert main(["reproduce", "--out", "mine"]) == 2
    assert file.read_text("utf-8") == "My own work"
    assert str(file) in capsys.readouterr().err


CLAIM = 'report.claim("{}", published="Yes.", rule="")(lambda: ("No.", False))'
TABLE = "import pandas as pd\nreport.table({!r}, pd.DataFrame({{'x': [1]}}), 'One.')"


def test_a_supplement_shares_its_papers_folders_and_explains_its_claims(toys, tmp_path):
    toys("toy", TABLE.format("table1") + "\n" + CLAIM.format("It wins."))
    supplement = nbformat.read(tmp_path / "notebooks/toy.ipynb", 4)
    cause = "report.cause('It wins', 'chance', evidence='luck')(lambda: ('Luck.', True))"
    supplement.cells[1].source = START.format("toy").replace("jobs)", "jobs, part='supplement')")
    supplement.cells[2].source = "\n".join([TABLE.format("luck"), CLAIM.format("Aside."), cause])
    supplement.cells.append(new_markdown_cell("[It](../../data/results/tables/toy/table1.csv)"))
    (tmp_path / "notebooks/supplements").mkdir()
    nbformat.write(supplement, tmp_path / "notebooks/supplements/toy.ipynb")
    build = tmp_path / "build"

    for options in (
        ["check"],
        ["paper", "-p", "size", "2"],
    ):  # the second leaves the supplement's files alone
        assert main(["reproduce", "--profile", *options]) == 0
        claims = pd.read_csv(build / "tables/claims.csv", keep_default_na=False)
        assert claims[["claim", "cause"]].to_numpy().tolist() == [
            ["It wins.", "Luck."],
            ["Aside.", ""],
        ]
        assert {"table1", "luck"} <= {file.stem for file in build.glob("tables/toy/*.csv")}
        assert_links_resolve(build / "reports")
    page = (build / "reports/toy_supplement.html").read_text("utf-8")
    assert '<a href="toy.html#table1">It</a>' in page
    assert "Found '4.1' and 1." in page
