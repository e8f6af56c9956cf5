"""A run: each notebook executed and rendered, then the index."""

import json
import os
import shutil
import sys
import tempfile
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import joblib
from filelock import FileLock, Timeout
from math_core import LatexError
from tqdm import tqdm

from scplib.errors import InputError, unknown_name
from scplib.paths import path_setting, write_whole
from scplib.report.execution import NotebookFailed, declared_parameters, execute, typed_value
from scplib.report.notebook import SUMMARY_FILE
from scplib.report.pages import notebook_page, write_index
from scplib.report.provenance import provenance
from scplib.report.register import NOTEBOOKS, PROFILES, Notebook
from scplib.report.status import StatusLine
from scplib.study.workers import cluster_client

_OWN_FLAGS = ("profile", "out", "jobs")
_IN_USE = "in-use.lock"


def reproduce(
    profile: str,
    only: Sequence[str],
    out: Path,
    jobs: int | None,
    overrides: Mapping[str, str],
    scheduler: str | None = None,
) -> bool:
    """Run the notebooks, and print the path of the index. Returns whether all of them finished."""
    notebooks = _selected(only)
    parameters = _parameters(notebooks, overrides)
    if scheduler:
        with cluster_client(scheduler):  # a wrong address fails here, and not in every notebook
            pass
    out = out.expanduser().resolve()
    out.mkdir(parents=True, exist_ok=True)
    expected = [60 * notebook.minutes[PROFILES.index(profile)] for notebook in notebooks]
    failures = {}
    with _run_folder(out, scheduler) as folder:
        for index, notebook in enumerate(notebooks):
            label = f"[{index + 1}/{len(notebooks)}] {notebook.key}"
            settings = parameters[notebook.key] | {"profile": profile, "jobs": jobs}
            try:
                with StatusLine(folder, label, expected[index], sum(expected[index + 1 :])) as line:
                    _make_report(notebook, settings, folder / notebook.key, out, line)
                tally = _tally(out / "tables" / notebook.key / SUMMARY_FILE)
                print(f"{label} took {tqdm.format_interval(line.seconds)}: {tally}", flush=True)
            except NotebookFailed as error:
                failures[notebook.key] = str(error)
                print(f"{label} FAILED in {error}", file=sys.stderr, flush=True)
            with FileLock(out / ".lock"):
                index_page = write_index(out, failures)
    for key in failures:
        copy = out / "notebooks" / f"{key}.failed.ipynb"
        print(f"{key} failed" + (f"; see {copy}" if copy.exists() else "."), file=sys.stderr)
    print(f"The reports start at\n{index_page}")
    return not failures


def _selected(keys: Sequence[str]) -> list[Notebook]:
    known = [notebook.key for notebook in NOTEBOOKS]
    for key in keys:
        if key not in known:
            raise unknown_name("notebook", key, known)
    return [notebook for notebook in NOTEBOOKS if not keys or notebook.key in keys]


def _parameters(notebooks: list[Notebook], overrides: Mapping[str, str]) -> dict[str, dict]:
    """Each notebook's parameters. An override goes to every notebook that declares it."""
    declared = {notebook.key: declared_parameters(notebook.path) for notebook in notebooks}
    known = sorted({name for names in declared.values() for name in names}.difference(_OWN_FLAGS))
    for name in overrides:
        if name in _OWN_FLAGS:
            raise InputError(f"Set {name} with --{name}, not with -p.")
        if name not in known:
            raise unknown_name("notebook parameter", name, known)
    return {
        key: {
            name: typed_value(overrides[name], default) if name in overrides else default
            for name, default in defaults.items()
            if name not in _OWN_FLAGS
        }
        for key, defaults in declared.items()
    }


@contextmanager
def _run_folder(out: Path, scheduler: str | None) -> Iterator[Path]:
    """Scratch space, on the same disk as `out`, and the settings that kernels inherit."""
    before = os.environ.copy()
    with FileLock(out / ".lock"):
        _remove_folders_of_killed_runs(out)
        folder = Path(tempfile.mkdtemp(prefix=".run-", dir=out))
        in_use = FileLock(folder / _IN_USE)
        in_use.acquire()
    try:
        os.environ.update(SCPLIB_RUN_FOLDER=str(folder), SCPLIB_CALLER=str(Path.cwd()))
        os.environ.update({"SCPLIB_SCHEDULER": scheduler} if scheduler else {})
        # After Ctrl-C, the workers' helpers would complain of what they then clean up.
        filters = os.environ.get("PYTHONWARNINGS"), "ignore:resource_tracker"
        os.environ["PYTHONWARNINGS"] = ",".join(filter(None, filters))
        os.environ["SCPLIB_STORE"] = str(path_setting("SCPLIB_STORE") or out / "trials.sqlite")
        for variable in "SCPLIB_DATA", "SCPLIB_CACHE", "SCPLIB_STORE":
            if path := path_setting(variable):  # kernels have another working directory
                os.environ[variable] = str(path.resolve())
        yield folder
    finally:
        os.environ.clear()
        os.environ.update(before)
        in_use.release()
        shutil.rmtree(folder, ignore_errors=True)


def _remove_folders_of_killed_runs(out: Path) -> None:
    for lock in out.glob(f".run-*/{_IN_USE}"):
        with suppress(Timeout, FileNotFoundError), FileLock(lock, timeout=0):
            shutil.rmtree(lock.parent, ignore_errors=True)


def _make_report(
    notebook: Notebook, settings: dict[str, Any], stage: Path, out: Path, line: StatusLine
) -> None:
    """Work in `stage`, and replace the earlier report only once the new one is whole."""
    key, record = notebook.key, provenance()
    executed, failed = stage / "executed.ipynb", out / "notebooks" / f"{key}.failed.ipynb"
    for folder in stage, failed.parent:
        folder.mkdir(exist_ok=True)
    failed.unlink(missing_ok=True)
    try:
        cells = execute(notebook.path, executed, settings | {"out": "."}, line.at_cell)
        if not (stage / "tables" / key / SUMMARY_FILE).exists():
            raise NotebookFailed("its last cell: the notebook never called report.conclude")
        used = settings | {"jobs": settings["jobs"] or joblib.cpu_count()}
        record |= {"parameters": used, "seconds": round(line.seconds, 1)}
        page = write_whole(stage / "page.html", notebook_page(cells, record))
    except (NotebookFailed, LatexError) as error:
        if executed.exists():
            executed.replace(failed)
        place = "a formula: " if isinstance(error, LatexError) else ""
        raise NotebookFailed(f"{place}{error}") from None

    moves = {stage / kind / key: out / kind / key for kind in ("tables", "figures")}
    moves |= {executed: failed.with_name(f"{key}.ipynb"), page: out / "reports" / f"{key}.html"}
    for target in moves.values():
        target.parent.mkdir(exist_ok=True)
    with FileLock(out / ".lock"):
        _record_provenance(out / "provenance.json", key, record)
        for number, (source, target) in enumerate(moves.items()):  # renaming needs no disk space
            if target.is_dir():
                target.replace(stage / f"earlier-{number}")
            if source.exists():
                source.replace(target)


def _record_provenance(path: Path, key: str, record: dict[str, Any]) -> None:
    """The latest run's facts, and under "notebooks" those of each report, which may be older."""
    earlier = json.loads(path.read_text())["notebooks"] if path.exists() else {}
    latest = {name: value for name, value in record.items() if name != "seconds"}
    write_whole(path, json.dumps(latest | {"notebooks": earlier | {key: record}}, indent=1) + "\n")


def _tally(summary_file: Path) -> str:
    summary = json.loads(summary_file.read_text())
    counts = Counter(claim["verdict"] for claim in summary["claims"])
    tally = ", ".join(f"{count} {verdict}" for verdict, count in counts.items()) or "no claims"
    missing = len(summary["missing"])
    return f"{tally}; {missing} instances are missing (see the report)" if missing else tally
