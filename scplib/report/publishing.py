"""`--publish`: a full run's pages, figures, tables and trials, copied to the tracked folders."""

import re
import shutil
import tempfile
from pathlib import Path

from scplib.errors import InputError
from scplib.paths import write_whole
from scplib.report.frontpage import write_index
from scplib.report.replacing import put_in_place
from scplib.report.summary import read_summary
from scplib.study.archive import SUFFIX
from scplib.study.claims import Verdict

RESULTS = Path("data/results")
_TABLES = RESULTS / "tables"


def publish(keys: list[str], out: Path, project: Path, *, with_trials: bool) -> Path:
    """Replace these notebooks' files. Returns the index."""
    for key in keys:
        _require_complete(out, key)
    with tempfile.TemporaryDirectory(prefix=".publish-", dir=project) as scratch:
        stage, parts = Path(scratch), []  # all is copied here first, so a full disk loses nothing
        for key in keys:
            parts += [_TABLES / key, Path("figures", key), Path("reports", f"{key}.html")]
            shutil.copytree(out / "tables" / key, stage / _TABLES / key)
            if (out / "figures" / key).is_dir():
                shutil.copytree(out / "figures" / key, stage / "figures" / key)
            page = (out / "reports" / f"{key}.html").read_text(encoding="utf-8")
            write_whole(stage / parts[-1], _relinked(page))
            if with_trials and (out / "trials" / f"{key}{SUFFIX}").exists():
                parts.append(RESULTS / "trials" / f"{key}{SUFFIX}")
                write_whole(stage / parts[-1], (out / "trials" / parts[-1].name).read_bytes())
        for number, part in enumerate(parts):
            put_in_place(stage / part, project / part, aside=stage / f"earlier-{number}")
    return write_index(project, {}, _TABLES)


def _relinked(page: str) -> str:
    page = page.replace('href="../tables/', f'href="../{_TABLES.as_posix()}/')
    return re.sub(r'href="\.\./[^"]*\bdocs/', 'href="../docs/', page)


def _require_complete(out: Path, key: str) -> None:
    summary = read_summary(out / "tables", key)
    if summary is None or summary["missing"]:
        raise InputError(f"Nothing was published: {key} ran without some of its instances.")
    if summary["edited"] or summary["unloaded"]:
        raise InputError(
            f"Nothing was published: the code of {key} has changed since its trials were made. "
            "Compute them with --profile paper. If the edit changes no result, record that with "
            "scplib verify --accept."
        )
    for claim in summary["claims"]:
        if claim["verdict"] == Verdict.NOT_RUN:
            raise InputError(f"Nothing was published: {key} has not run {claim['claim']!r}")
