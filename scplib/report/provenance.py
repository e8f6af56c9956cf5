"""What a run was made with."""

import platform
import re
import subprocess
from datetime import UTC, datetime
from importlib.metadata import version
from pathlib import Path
from typing import Any

import joblib

import scplib
from scplib.paths import PROJECT

_PACKAGES = ("numba", "numpy", "scipy", "pandas", "matplotlib", "papermill")


def provenance() -> dict[str, Any]:
    versions = {"scplib": scplib.__version__, "python": platform.python_version()}
    return {
        "date": datetime.now(UTC).isoformat(timespec="seconds"),
        "commit": _commit(),
        "cpu": cpu_name(),
        "cores": joblib.cpu_count(),
        "system": f"{platform.system()} {platform.machine()}",
        "versions": versions | {package: version(package) for package in _PACKAGES},
    }


def cpu_name() -> str:
    info = Path("/proc/cpuinfo")
    model = re.search(r"model name\s*: (.+)", info.read_text()) if info.exists() else None
    return model[1] if model else platform.processor() or platform.machine()


def _commit() -> str | None:
    """None for an installed package, which may well lie inside someone else's repository."""
    if not (PROJECT / ".git").exists():
        return None
    command = ["git", "describe", "--always", "--dirty", "--abbrev=12", "--exclude=*"]
    try:
        return (
            subprocess.run(command, cwd=PROJECT, capture_output=True, text=True).stdout.strip()
            or None
        )
    except OSError:
        return None
