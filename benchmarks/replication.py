"""`make` with nothing compiled or stored, and then Run All in each notebook, on two cores."""

import json
import os
import shutil
import tempfile
import time
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from subprocess import DEVNULL
from typing import Any

import nbformat
import pandas as pd
import psutil
from jupyter_client.manager import start_new_kernel

from benchmarks.measuring import Row
from scplib import instance_names
from scplib.paths import PROJECT, cache_folder
from scplib.problem.loading import ensure_available
from scplib.register import NOTEBOOKS, Notebook
from tests.processes import started

PUBLISHED = PROJECT / "data" / "results" / "tables"


def measure() -> Iterator[Row]:
    for name in instance_names():
        ensure_available(name)
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        if (downloads := cache_folder() / "instances").is_dir():
            shutil.copytree(downloads, folder / "cache" / "instances")
        settings = {
            "SCPLIB_CACHE": str(folder / "cache"),
            "SCPLIB_STORE": "",
            "NUMBA_CACHE_DIR": "",
        }
        yield from _make(folder / "made", settings)
        runs = {notebook.key: _run_all(notebook, folder, settings) for notebook in NOTEBOOKS}
    for place, (what, limit) in enumerate([("the first figure", 5), ("the last cell", 45)]):
        seconds = {key: times[place] for key, times in runs.items()}
        slowest = max(seconds, key=seconds.__getitem__)
        beside = f"`{slowest}`; the quickest takes {min(seconds.values()):.1f} s"
        yield Row(f"Run All: to {what}, slowest notebook", seconds[slowest], "s", limit, beside)


def _make(out: Path, settings: dict[str, str]) -> Iterator[Row]:
    begun, peak = time.monotonic(), 0
    quiet = {"stdout": DEVNULL, "stderr": DEVNULL}
    with started(PROJECT / "run_all.py", "--out", out, environment=settings, **quiet) as run:
        while run.poll() is None:
            peak = max(peak, _memory_of(run.pid))
            time.sleep(0.2)
    if run.returncode:
        raise RuntimeError("`make` failed. Run it to see why.")
    yield Row("`make`, with nothing compiled or stored", (time.monotonic() - begun) / 60, "min", 4)
    yield Row("Its peak memory, all processes", peak / 1e6, "MB", 2000)

    summaries = [json.loads(file.read_text("utf-8")) for file in out.glob("tables/*/summary.json")]
    count, seconds = (sum(s[x] for s in summaries) for x in ("recomputed", "recomputed_seconds"))
    beside = f"{count:,} of {sum(s['trials'] for s in summaries):,} trials"
    yield Row("Its sample, in processor time", seconds, "s", beside=beside, at_least=120)
    verdicts = pd.read_csv(out / "tables" / "claims.csv")["verdict"]
    yield Row(
        "Claims that are not run", (verdicts == "not run").sum(), "", 0, f"of {len(verdicts)}"
    )
    tables = [file.relative_to(PUBLISHED) for file in PUBLISHED.rglob("*.csv")]
    differing = [
        t for t in tables if (out / "tables" / t).read_bytes() != (PUBLISHED / t).read_bytes()
    ]
    beside = f"of {len(tables)}, the verdicts among them"
    yield Row("Tables that differ from the published ones", len(differing), "", 0, beside)


def _memory_of(pid: int) -> int:
    """Resident memory, in which a page that two processes share counts twice."""
    total = 0
    with suppress(psutil.NoSuchProcess):
        for process in [parent := psutil.Process(pid), *parent.children(recursive=True)]:
            with suppress(psutil.NoSuchProcess):
                total += process.memory_info().rss
    return total


def _run_all(notebook: Notebook, folder: Path, settings: dict[str, str]) -> tuple[float, float]:
    """The seconds to the first figure and to the end, in a kernel that is already open."""
    figures = []

    def note_figure(message: dict[str, Any]) -> None:
        if "<img" in message["content"].get("data", {}).get("text/html", ""):
            figures.append(time.monotonic())

    manager, client = start_new_kernel(cwd=folder, env=os.environ | settings, stderr=DEVNULL)
    try:
        begun = time.monotonic()
        for cell in nbformat.read(notebook.path, 4).cells:
            if cell.cell_type == "code":
                reply = client.execute_interactive(cell.source, output_hook=note_figure)["content"]
                if reply["status"] != "ok":
                    raise RuntimeError(f"{notebook.key}: {reply['ename']}: {reply['evalue']}")
        return figures[0] - begun, time.monotonic() - begun
    finally:
        client.stop_channels()
        manager.shutdown_kernel(now=True)
