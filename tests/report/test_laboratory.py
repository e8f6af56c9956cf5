"""Variations of the real notebooks, and a toy one whose cells run in any order."""

import html
import json
import re
import shutil
import subprocess
import sys

import nbformat
import numpy as np
import pandas as pd
import papermill
import pytest
from IPython.core.interactiveshell import InteractiveShell

import scplib
from scplib.algorithms.what_if import what_if
from scplib.cli import main
from scplib.paths import PROJECT
from scplib.register import NOTEBOOKS
from scplib.report import Laboratory, check_messages
from scplib.report.summary import read_summary_file
from scplib.trials.agreement import TIMED
from scplib.trials.check import NO_FILE, NOT_ARCHIVED
from tests.plots.test_referee import compiled_by_tex
from tests.support.examples import random_instance
from tests.support.lessons import cells_of

# A parameter of each paper's notebook, with another value than the paper's.
SETTINGS = {
    "beasley1996": ("mutation_bits", 3),
    "brusco1999": ("drop_share", 0.1),
    "finger2002": ("start", "greedy"),
    "lan2007": ("magnitude", 0.2),
    "bilal2013": ("epsilon", 0.5),
}


def smoke(key, out, *parameters):
    options = [word for name, value in parameters for word in ("-p", name, str(value))]
    command = ["reproduce", "--only", key, "--profile", "smoke", "--jobs", "1", "--out", str(out)]
    assert main([*command, *options]) == 0
    return pd.read_csv(out / f"tables/{key}/runs.csv")


def bold_words(page):
    """Outside the code, and outside the boxes that quote the published run."""
    page = re.sub(r'(?s)<aside class="published">.*?</aside>|<pre.*?</pre>', "", page)
    return {html.unescape(text) for text in re.findall(r"(?s)<strong>(.*?)</strong>", page)}


@pytest.mark.slow
@pytest.mark.parametrize("key", SETTINGS)
@pytest.mark.notebook
def test_a_variation_on_a_file_shows_both_settings_and_gives_no_verdict(key, tmp_path):
    instance, (name, value) = random_instance(1, 30, 80, 0.15), SETTINGS[key]
    scplib.write(instance, file := tmp_path / "my crews.csv")
    runs = smoke(key, out := tmp_path / "out {a}", ("instances", file), (name, value))

    assert runs["instance"].str.startswith("my crews").all()
    assert not runs.columns.str.contains(r"\.\d").any()  # as pandas marks a repeated heading
    assert value in set(runs[name])
    assert runs[name].nunique() == 2
    assert runs["cost"].min() >= scplib.solve(instance, "exact").cost
    assert (out / f"figures/{key}/variation.png").exists()
    assert set(pd.read_csv(out / "tables/claims.csv")["verdict"]) == {"not run"}

    page = (out / f"reports/{key}.html").read_text("utf-8")
    assert "This run is a variation" in page
    assert "From our published run" in page
    prose = re.sub(r"(?s)<(pre|style|script).*?</\1>|<[^>]*>", " ", page)
    assert re.findall(r"\b(?:nan|inf|None)\b(?! *[a-z])", prose) == []
    summary = json.loads((PROJECT / f"data/results/tables/{key}/summary.json").read_bytes())
    findings = {
        summary["overall"],
        *(one["answer"].split("**")[1] for one in summary["questions"] if "**" in one["answer"]),
    }
    assert bold_words(page).isdisjoint(text for text in findings if " " in text)


@pytest.mark.slow
@pytest.mark.notebook
def test_your_method_runs_a_function_from_a_file_beside_the_others(load, tmp_path):
    load("scp41")
    code = "def mine(instance, seed, skip=0):\n    return range(skip, instance.n_columns)"
    (file := tmp_path / "mine.py").write_text(code, "utf-8")
    rivals = "rivals", "greedy, row_weighting"
    runs = smoke("your_method", tmp_path, ("method", file), ("settings", {"skip": 1}), rivals)
    own = runs[runs["method"] == "mine"].set_index("instance")
    assert own["cost"]["scp41"] == load("scp41").costs[1:].sum()
    assert runs["time_limit"].nunique() == 1
    assert list(runs["method"].unique()) == ["mine", "greedy", "row_weighting"]
    results = pd.read_csv(tmp_path / "tables/your_method/by_instance.csv", index_col=[0, 1])
    assert list(results.loc["scp41", "greedy"][["best_known", "printed"]]) == [429, 434]
    written = [*tmp_path.glob("tables/your_method/*.tex"), *tmp_path.glob("figures/*/*.pdf")]
    assert {"tests", "by_instance", "anytime", "time_to_target", "mean_ranks"} < {
        file.stem for file in written
    }
    compiled_by_tex(written, tmp_path)
    assert "mine (yours)" in (tmp_path / "tables/your_method/ranks.tex").read_text("utf-8")


@pytest.mark.slow
def test_plain_papermill_refuses_an_unknown_parameter(tmp_path):
    command = [sys.executable, "-m", "papermill", NOTEBOOKS[1].path, "out.ipynb"]
    run = subprocess.run([*command, "-p", "mutation_bit", "3"], cwd=tmp_path, capture_output=True)
    assert run.returncode
    assert b"Did you mean 'mutation_bits'" in run.stderr


@pytest.mark.slow
@pytest.mark.notebook
def test_the_manuals_sweep_gives_one_table_and_one_plot(load, tmp_path):
    load("scp41")
    page = (PROJECT / "docs/running.md").read_text("utf-8")
    script = re.search(r"(?s)### A sweep.*?```python\n(.*?)```", page)[1]
    shutil.copytree(PROJECT / "notebooks", tmp_path / "notebooks")
    script = script.replace('"quick"', '"smoke", "jobs": 1').replace("[1, 5, 10]", "[3]")
    subprocess.run([sys.executable, "-c", script], cwd=tmp_path, check=True)
    gaps = pd.read_csv(tmp_path / "sweep/gaps.csv", index_col="mutation_bits")
    method = {"genetic": {"children": 1000, "mutation_bits": 3}}
    expected = scplib.run_trials("scp41", method, 2, jobs=1)["gap"].mean()
    assert gaps["scp41"].to_dict() == {3: pytest.approx(expected)}
    assert (tmp_path / "sweep/gaps.png").exists()


@pytest.mark.parametrize("notebook", NOTEBOOKS, ids=lambda notebook: notebook.key)
def test_every_notebook_is_a_laboratory(notebook):
    cells = nbformat.read(notebook.path, 4).cells
    assert any(f'report = Laboratory("{notebook.key}"' in cell.source for cell in cells)


@pytest.mark.parametrize("value", [0, -1, 1.5, "2", True])
def test_a_size_must_be_a_positive_whole_number(value, tmp_path):
    with pytest.raises(scplib.InputError, match="shuffles must be a whole number from 1 up"):
        Laboratory("toy", "smoke", tmp_path).size("shuffles", value, smoke=1, quick=2, paper=3)


def test_a_file_never_passes_for_a_benchmark_or_for_another_file(tmp_path):
    files = [tmp_path / "a/scp41.txt", tmp_path / "b/scp41.txt"]
    for seed, file in enumerate(files):
        scplib.write(random_instance(seed), file)
    report = Laboratory("toy", "smoke", tmp_path, 1)
    names = report.instances([*files, "4.1"], smoke=[], quick=[], paper=["scp41"])
    assert names == ["scp41", "scp41 (2)", "scp41 (3)"]
    assert [scplib.load(name) for name in names[1:]] == [random_instance(0), random_instance(1)]


CELLS = {
    "parameters": "profile = 'paper'\nout = OUT\njobs = 1\nties = 'lowest'",
    "set up": """from scplib.report import Laboratory
report = Laboratory("toy", profile, out, jobs)
yours = report.settings("greedy", ties=ties)""",
    "lesson": "lessons += 1",
    "trials": "trials = stop() or report.trials('CYC.6', {'greedy': yours})",
    "costs": "costs = stop() or trials[['cost']]",
    "table": "report.table('table1', costs, 'Costs.')",
    "empty section": "report.section(needs=[])",
    "skipped": "1 / 0",
    "claims": """report.section()
report.claim("It wins.", published="Yes.", rule="")(lambda: ("No.", False))""",
    "causes": "report.cause('It wins', 'chance', evidence='table1')(lambda: ('Luck.', True))",
    "conclude": "report.conclude(findings='Some.', protocol='A toy.')",
}


@pytest.fixture
def notebook(tmp_path):
    """After Run All. It runs cells by name, and returns the last one's error."""
    shell = InteractiveShell.instance()
    shell.user_ns.update(stop=lambda: None, OUT=str(tmp_path), lessons=0)

    def run(*names, **edits):
        sources = [(name, edits.get(name, CELLS[name])) for name in names]
        results = [shell.run_cell(text, store_history=True, cell_id=name) for name, text in sources]
        assert all(result.success for result in results[:-1])
        return results[-1].error_in_exec

    run.names, run.summary = shell.user_ns, tmp_path / "tables/toy/summary.json"
    try:
        assert run(*CELLS) is None
        yield run
    finally:
        InteractiveShell.clear_instance()


@pytest.mark.parametrize(
    "again", [["claims"], ["set up"], ["parameters", "trials"], ["parameters", "set up"], [*CELLS]]
)
def test_running_cells_again_gives_the_same_summary(again, notebook):
    before = notebook.summary.read_text("utf-8")
    assert '"cause": "Luck."' in before
    assert notebook(*again, "conclude") is None
    assert notebook.summary.read_text("utf-8") == before


def test_a_cell_is_skipped_only_in_its_own_section(notebook):
    assert notebook("empty section", "lesson", "skipped", lesson="lessons += 10") is None
    assert notebook.names["lessons"] == 11


@pytest.mark.parametrize("again", [["trials"], ["set up", "table"], ["set up", "conclude"]])
def test_results_of_earlier_parameters_are_not_shown_under_new_ones(again, notebook):
    edit = {"parameters": CELLS["parameters"].replace("lowest", "highest")}
    assert "Run All Cells" in str(notebook("parameters", *again, **edit))
    assert notebook(*CELLS, **edit) is None
    assert json.loads(notebook.summary.read_bytes())["claims"][0]["verdict"] == "not run"


def interrupt():
    raise KeyboardInterrupt


@pytest.mark.parametrize("done", [[], ["trials"]])
def test_after_an_interrupt_the_next_cells_say_what_to_run(done, notebook, capsys):
    edit = {"parameters": CELLS["parameters"].replace("lowest", "highest")}
    assert notebook("parameters", "set up", *done, **edit) is None
    notebook.names["stop"] = interrupt
    assert isinstance(notebook("costs" if done else "trials"), KeyboardInterrupt)
    notebook.names["stop"] = lambda: None
    for cell in ["table"] if done else ["costs", "table", "conclude"]:
        assert "Run > Run All" in f"{notebook(cell) or 1 / 0} {capsys.readouterr().err}"
    assert notebook(*CELLS, **edit) is None


def test_a_cell_that_was_passed_over_leaves_nothing_for_the_next(notebook):
    edit = {"parameters": CELLS["parameters"].replace("lowest", "highest")}
    error = notebook("parameters", "set up", "trials", "table", **edit)
    assert re.match("`costs` is out of date, .* ran with other parameters", str(error))


@pytest.mark.parametrize(
    ("pasted", "expected"),
    [
        ("def helper(instance, seed): pass\ndef mine(instance, seed): helper(0, 0)", "mine"),
        ("from functools import partial\nmine = partial(lambda i, seed, k: 0, k=1)", "mine"),
        ("def mine(instance, alpha): pass", "has none"),
        ("def mine(instance, seed): pass\ndef other(instance, seed): pass", "'mine', 'other'"),
        ("def mine(instance, seed:", "has none"),
    ],
)
def test_a_function_that_is_pasted_over_the_example_takes_its_place(pasted, expected, notebook):
    use = {"trials": "found = report.function_above()"}
    assert notebook("lesson", "trials", lesson="def example(instance, seed): pass", **use) is None
    assert notebook.names["found"] is notebook.names["example"]
    notebook("lesson", lesson=pasted)
    if expected == "mine":
        assert notebook("trials", **use) is None
        assert notebook.names["found"] is notebook.names["mine"]
    else:
        assert expected in str(notebook("trials", **use))


def test_the_banner_names_only_the_function_that_is_now_in_the_cell(notebook, monkeypatch):
    source = notebook.names["report"]._source
    monkeypatch.setattr(source, "is_published_function", lambda label: "example" in label)
    use = "found = report.example(report.function_above())"
    for name, cells in ("first", []), ("second", []), ("third", ["set up"]), ("example", []):
        pasted = f"def {name}(instance, seed): pass"
        assert notebook(*cells, "lesson", "trials", "conclude", lesson=pasted, trials=use) is None
        expected = [] if name == "example" else [f"your own code for `{name}`"]
        assert json.loads(notebook.summary.read_bytes())["variation"] == expected


@pytest.mark.parametrize("is_in_reach", [True, False])
def test_a_notebook_ends_with_links_to_the_files_that_jupyterlab_can_reach(
    is_in_reach, tmp_path, monkeypatch
):
    (here := tmp_path / "project/notebooks").mkdir(parents=True)
    monkeypatch.chdir(here)
    out = tmp_path / ("project/my runs" if is_in_reach else "elsewhere")
    report, said = Laboratory("toy", "smoke", out, 1), []
    monkeypatch.setattr(report, "say", said.append)
    report.table("cover", pd.DataFrame({"set": ["North"]}), "A cover.")
    report.conclude(protocol="A toy.")
    if is_in_reach:
        assert "This run saved [`cover.csv`](../my%20runs/tables/toy/cover.csv)." in said[0]
    else:
        assert str(out.resolve() / "tables" / "toy") in said[0]


@pytest.mark.parametrize(
    ("from_archive", "reason", "expected"),
    [
        (0, NOT_ARCHIVED, ""),
        (34, TIMED, "They had time limits, so a new run may give other results."),
        (
            34,
            NO_FILE,
            "No trial could be computed again here."
            f"Some trials could not be checked: those that {NO_FILE} (34).",
        ),
    ],
)
def test_only_a_check_that_was_due_is_said_to_be_lacking(from_archive, reason, expected):
    summary = read_summary_file(PROJECT / "data/results/tables/your_instance/summary.json")
    summary |= {"from_archive": from_archive, "incomparable": {reason: 34}}
    assert "".join([check_messages.outcome(summary), *check_messages.limits(summary)]) == expected


@pytest.mark.parametrize(
    ("found", "fault"),
    [([0, 1], None), ([0, 1, 3], None), ([0], "uncovered"), ([0, 3], "uncovered"), ([2], "lacks")],
)
def test_your_instance_refuses_an_answer_that_is_no_cover_of_the_question(found, fault):
    problem = scplib.Instance.from_matrix([[1, 0, 1, 0], [0, 1, 1, 1]])
    names = {"np": np, "pd": pd, "problem": problem, "given": what_if(problem, [0], [3])}
    names["runs"] = pd.DataFrame({"columns": [found], "lower_bound": [1.0]})
    (cell,) = (cell for cell in cells_of("your_instance") if "def checked_cover" in cell.source)
    if fault:
        with pytest.raises(RuntimeError, match=fault):
            exec(cell.source, names)
    else:
        exec(cell.source, names)
        assert (names["best_cover"], names["best_cost"], names["is_optimal"]) == ([0, 1], 2, False)


@pytest.mark.slow
@pytest.mark.notebook
def test_your_method_under_papermill_stops_only_at_a_proof_and_quotes_the_papers(load, tmp_path):
    load("aa03")
    code = "def mine(instance, seed, k):\n    return range(k - 2, instance.n_columns)"
    (function := tmp_path / "mine.py").write_text(code, "utf-8")
    scplib.write(unproven(), file := tmp_path / "cycles.txt")
    asked = {"method": str(function), "settings": '{"k": 2}', "profile": "smoke", "jobs": 1}
    asked |= {"instances": f"scpcyc08, aa03, {file}", "out": str(tmp_path)}
    papermill.execute_notebook(PROJECT / "notebooks/08_your_method.ipynb", None, asked)
    runs = pd.read_csv(tmp_path / "tables/your_method/runs.csv")
    assert set(runs.dropna(subset="target")["instance"]) == {"aa03"}
    gaps = pd.read_csv(tmp_path / "tables/your_method/gaps.csv", index_col="instance")
    assert gaps["descent_published"]["aa03"] == pytest.approx(100 * (34637 / 33155 - 1))
    assert pd.notna(gaps["metaraps_published"]["scpcyc08"])


def unproven():
    return scplib.Instance.from_matrix(scplib.load("CYC.7").to_sparse()[1:])


@pytest.mark.slow
def test_a_readers_instance_has_a_target_only_if_it_is_proven_and_none_may_be_free(tmp_path):
    report, sizes = Laboratory("toy", "smoke", tmp_path, 1), {"smoke": [], "quick": []}
    asked = [unproven(), random_instance(1), "CYC.10", "G.1"]
    names = report.instances(asked, **sizes, paper=["scpnrg1"])
    optimum = scplib.solve(random_instance(1), "exact").cost
    assert [report.target(name) for name in names] == [176, None, optimum, None]
    with pytest.raises(scplib.InputError, match="costs 0"):
        report.instances([scplib.Instance.from_matrix([[1, 1]], [0, 1])], **sizes, paper=[])
