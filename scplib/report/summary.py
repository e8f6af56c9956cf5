"""What a notebook tells the front page: its findings, claims, slips and main figures."""

import json
from pathlib import Path
from typing import Any

SUMMARY_FILE = "summary.json"

UNRANKED = 99  # a finding without a rank comes after those with one

Summary = dict[str, Any]

# For the fields that a report from an earlier scplib lacks.
_BLANK: Summary = {"questions": [], "slips": [], "gallery": []}
_BLANK |= {"trials": 0, "trial_seconds": 0, "archived": ""}
_BLANK |= {"recomputed": 0, "differences": [], "edited": [], "unloaded": [], "overall": ""}


def read_summary(tables: Path, key: str) -> Summary | None:
    """None if the notebook has not finished there."""
    file = tables / key / SUMMARY_FILE
    return _BLANK | json.loads(file.read_bytes()) if file.exists() else None
