"""Ctrl-C, kill -9, dead workers, a full disk and two runs at once, on real processes."""

import json
import os
import sqlite3
from contextlib import closing

import nbformat
import pytest
from jupyter_client.manager import start_new_kernel
from nbformat.v4 import new_code_cell, new_notebook
from psutil import Process

import scplib
from tests.support.processes import (
    PATIENCE,
    kill,
    press_ctrl_c,
    started,
    stored,
    wait_until,
    workers,
)

pytestmark = pytest.mark.slow

SEEDS = 24
ARGUMENTS = f"['CYC.7'], {{'genetic': {{'children': 800}}}}, range({SEEDS})"
ENDLESS = "['CYC.7'], {'genetic': lambda _: {'time_limit': 600}}, range(4)"
NOTEBOOK = """
from scplib.report import Report
report = Report("toy", profile, out, jobs)
trials = report.trials({})
report.table("table1", trials[["seed", "cost", "columns"]], "Covers.")
report.conclude(findings="Some.", protocol="A toy.")
"""
RUN_TOY = """
import sys
from pathlib import Path
from scplib.cli import main
from scplib import register
register.PROJECT = Path.cwd()
register.NOTEBOOKS[:] = [register.Notebook("toy", "toy", "Toy")]
if limit := int(sys.argv[1]):
    import resource
    resource.setrlimit(resource.RLIMIT_FSIZE, (limit, limit))
sys.exit(main(["reproduce", "--jobs", sys.argv[2]]))
"""


def write_toy(folder, arguments=ARGUMENTS):
    parameters = 'profile = "quick"\nout = ""\njobs = None'
    cells = [new_code_cell(parameters, metadata={"tags": ["parameters"]})]
    cells += [new_code_cell(NOTEBOOK.format(arguments))]
    metadata = {"kernelspec": {"name": "python3", "display_name": "", "language": "python"}}
    (folder / "notebooks").mkdir(exist_ok=True)
    nbformat.write(new_notebook(cells=cells, metadata=metadata), folder / "notebooks/toy.ipynb")


def run_toy(folder, largest_file=0, jobs=2):
    environment = {"SCPLIB_STORE": str(folder / "trials.sqlite")}
    if largest_file:  # Python would cut its own files short, and not notice
        environment["PYTHONDONTWRITEBYTECODE"] = "1"
    return started("-c", RUN_TOY, largest_file, jobs, cwd=folder, environment=environment)


def finished_table(folder):
    with run_toy(folder, jobs=1) as run:
        assert run.wait(PATIENCE) == 0, run.stderr.read()
    return (folder / "build/tables/toy/table1.csv").read_text("utf-8")


def busy_workers(processes):
    return workers(processes, least_seconds=2)


@pytest.fixture(scope="module")
def undisturbed(tmp_path_factory):
    out = tmp_path_factory.mktemp("undisturbed")
    with pytest.MonkeyPatch.context() as monkeypatch:
        monkeypatch.delenv("SCPLIB_STORE", raising=False)
        exec(NOTEBOOK.format(ARGUMENTS), {"profile": "quick", "out": out, "jobs": 1})
    return (out / "tables/toy/table1.csv").read_text("utf-8")


@pytest.mark.parametrize("method", ["auto", "exact"])
def test_ctrl_c_prints_the_best_cover_so_far(method):
    command = "solve", "CYC.9", "--method", method, "--time-limit", 600, "--json"
    with started("-m", "scplib", *command) as run:
        assert any("s: cost" in line for line in run.stderr)
        press_ctrl_c(run)
        output, errors = run.communicate(timeout=PATIENCE)
    assert (run.returncode, "Traceback" in errors) == (130, False)
    answer = json.loads(output)
    assert scplib.load("CYC.9").is_cover([column - 1 for column in answer["columns"]])
    assert answer["cost"] == len(answer["columns"])


def test_a_time_limit_that_leaves_highs_running_still_exits_cleanly():
    with started(
        "-m", "scplib", "solve", "CYC.10", "--method", "exact", "--time-limit", 0.1
    ) as run:
        output, _ = run.communicate(timeout=PATIENCE)
    assert (run.returncode, output[:5]) == (0, "cost ")


def test_ctrl_c_ends_a_run_and_all_its_processes(tmp_path):
    write_toy(tmp_path, ENDLESS)
    with run_toy(tmp_path) as run:
        wait_until(lambda: len(busy_workers(run.family())) == 2)
        press_ctrl_c(run)
        assert run.wait(PATIENCE) == 130
        wait_until(lambda: not run.family())
        assert run.stderr.read().splitlines()[-1] == "scplib: interrupted."
    assert not list(tmp_path.glob("build/.run-*"))


def test_ctrl_c_while_the_workers_start_shows_none_of_their_tracebacks():
    program = (
        f"import scplib\ntry: scplib.run_trials({ENDLESS}, jobs=2)\nexcept KeyboardInterrupt: pass"
    )
    with started("-c", program) as run:
        wait_until(lambda: workers(run.family(), least_seconds=0.1))
        press_ctrl_c(run)
        assert "Traceback" not in run.communicate(timeout=PATIENCE)[1]


def test_an_interrupt_in_jupyter_ends_the_workers_and_keeps_the_kernel():
    manager, client = start_new_kernel()
    try:
        kernel = Process(manager.provisioner.pid)
        asked = client.execute(f"import scplib; scplib.run_trials({ENDLESS}, jobs=2)")
        wait_until(lambda: len(busy_workers(kernel.children(recursive=True))) == 2)
        manager.interrupt_kernel()
        replies = iter(lambda: client.get_shell_msg(timeout=PATIENCE), None)
        reply = next(one for one in replies if one["parent_header"]["msg_id"] == asked)
        assert reply["content"]["ename"] == "KeyboardInterrupt"
        wait_until(lambda: not busy_workers(kernel.children(recursive=True)))
        assert manager.is_alive()
    finally:
        client.stop_channels()
        manager.shutdown_kernel(now=True)


def test_after_a_kill_9_a_rerun_resumes_with_the_same_table(tmp_path, undisturbed):
    write_toy(tmp_path)
    store = tmp_path / "trials.sqlite"
    with run_toy(tmp_path) as run:
        wait_until(lambda: len(stored(store)) >= 2)
        kill(run.family())
    before = stored(store)
    assert len(before) < SEEDS
    (tmp_path / "build/.run-without-a-lock").mkdir()  # as Windows may leave it
    assert finished_table(tmp_path) == undisturbed
    assert before < stored(store)
    assert not list(tmp_path.glob("build/.run-*"))


def test_a_kill_9_of_the_main_process_leaves_no_other(tmp_path):
    write_toy(tmp_path, ENDLESS)
    with run_toy(tmp_path) as run:
        wait_until(lambda: len(busy_workers(run.family())) == 2)
        run.kill()
        wait_until(lambda: not run.family())


def test_a_dead_worker_costs_the_run_nothing(tmp_path, undisturbed):
    write_toy(tmp_path)
    with run_toy(tmp_path) as run:
        wait_until(lambda: len(stored(tmp_path / "trials.sqlite")) >= 2)
        workers(run.family())[0].kill()
        assert run.wait(PATIENCE) == 0
        assert "A worker died" in run.stderr.read()
    assert (tmp_path / "build/tables/toy/table1.csv").read_text("utf-8") == undisturbed


@pytest.mark.skipif(os.name != "posix", reason="needs a limit on the size of files")
def test_a_full_disk_loses_no_trial_and_no_earlier_report(tmp_path, undisturbed):
    write_toy(tmp_path, ARGUMENTS.replace(f"range({SEEDS})", "range(2)"))
    finished_table(tmp_path)
    earlier = [tmp_path / "build/reports/toy.html", tmp_path / "build/tables/toy/table1.csv"]
    before, store = [file.read_bytes() for file in earlier], tmp_path / "trials.sqlite"
    write_toy(tmp_path)
    # No file may grow beyond a limit: first the store is the one to meet it, then the page.
    for limit, jobs in (store.stat().st_size + 8192, 2), (len(before[0]) - 1, 1):
        kept = stored(store)
        with run_toy(tmp_path, limit, jobs) as run:
            assert run.wait(PATIENCE) != 0
            assert "Traceback" not in run.stderr.read()
        assert kept <= stored(store)
        assert [file.read_bytes() for file in earlier] == before
    assert finished_table(tmp_path) == undisturbed


def test_two_runs_at_once_share_the_store_and_the_output(tmp_path, undisturbed):
    write_toy(tmp_path)
    with run_toy(tmp_path) as first, run_toy(tmp_path) as second:
        assert (first.wait(PATIENCE), second.wait(PATIENCE)) == (0, 0)
    assert (tmp_path / "build/tables/toy/table1.csv").read_text("utf-8") == undisturbed
    assert len(stored(tmp_path / "trials.sqlite")) == SEEDS
    with closing(sqlite3.connect(tmp_path / "trials.sqlite")) as store:
        assert store.execute("PRAGMA integrity_check").fetchall() == [("ok",)]
