"""What a run was made with."""

import platform
import re
import subprocess
from datetime import UTC, datetime
from functools import cache
from pathlib import Path
from typing import Any

import joblib

from scplib.compiler.loaded_code import SOLVER_PACKAGES, release_of
from scplib.paths import PROJECT
from scplib.version import VERSION

_PACKAGES = ("numba", "numpy", "scipy", "pandas", "matplotlib", "papermill", *SOLVER_PACKAGES)


def provenance() -> dict[str, Any]:
    return {"date": datetime.now(UTC).isoformat(timespec="seconds")} | _setting()


def origin() -> dict[str, Any]:
    """What a trial remembers. It has only the day, so that the trials of one run share it."""
    return {"date": datetime.now(UTC).date().isoformat()} | _lasting_setting()


def _setting() -> dict[str, Any]:
    versions = {"scplib": VERSION, "python": platform.python_version()}
    releases = {package: release_of(package) for package in _PACKAGES}
    return {
        "commit": _commit(),
        "cpu": cpu_name(),
        "cores": joblib.cpu_count(),
        "system": f"{platform.system()} {platform.machine()}",
        "versions": versions | {name: text for name, text in releases.items() if text != "absent"},
    }


_lasting_setting = cache(_setting)


def cpu_name() -> str:
    info = Path("/proc/cpuinfo")
    text = info.read_text("utf-8", "replace") if info.exists() else ""
    model = re.search(r"model name\s*: (.+)", text)
    return model[1] if model else platform.processor() or platform.machine()


def _commit() -> str | None:
    """None for an installed package, which may well lie inside someone else's repository."""
    if not (PROJECT / ".git").exists():
        return None
    command = ["git", "describe", "--always", "--dirty", "--abbrev=12", "--exclude=*"]
    try:
        described = subprocess.run(command, cwd=PROJECT, capture_output=True, encoding="utf-8")
    except OSError:
        return None
    return described.stdout.strip() or None
