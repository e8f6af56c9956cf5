"""What a notebook tells the front page: its findings, claims, slips and main figures."""

import json
from collections import Counter
from itertools import product
from pathlib import Path
from typing import Any

from scplib.errors import InputError
from scplib.register import SUPPLEMENT, page_name
from scplib.study.claims import MISSED

SUMMARY_FILE, SUPPLEMENT_FILE = "summary.json", "supplement.json"

UNRANKED = 99  # a finding without a rank comes after those with one

Summary = dict[str, Any]

# The fields that tell how a run went, and not what it found.
OF_THE_RUN: Summary = {
    "profile": "",
    "archived": "",
    "advice": "",
    "incomparable": {},
    "from_archive": 0,
    "from_store": 0,
    "computed": 0,
    "comparable": 0,
    "recomputed": 0,
    "recomputed_seconds": 0,
    "checked_so_far": 0,
}

# For the fields that a report from an earlier scplib lacks.
_BLANK: Summary = OF_THE_RUN | {
    "questions": [],
    "slips": [],
    "gallery": [],
    "overall": "",
    "trials": 0,
    "trial_seconds": 0,
    "variation": [],
    "is_papers_protocol": True,
    "differences": [],
    "unconfirmed": {},
    "edited": [],
    "unloaded": [],
    "causes": [],
}
_BLANK_CLAIM = {"reason": "", "follows_from": "", "revised": "", "importance": "detail"}
_REQUIRED: Summary = {"profile": "", "protocol": "", "findings": "", "missing": [], "claims": []}
_IN_EACH = {
    "claims": {"paper", "claim", "published", "measured", "rule", "verdict"},
    "questions": {"question", "answer", "evidence"},
    "gallery": {"name", "title", "alt"},
    "causes": {"opening", "cause", "cause_kind", "cause_evidence"},
}
COUNTS = [name for name, blank in _BLANK.items() if blank == 0]


class DamagedSummary(InputError):
    def __init__(self, file: Path, cause: object) -> None:
        super().__init__(f"{file} is damaged ({cause}).")


def read_summary(tables: Path, key: str) -> Summary | None:
    """Of a paper's notebook and its supplement together. None if the first has not finished."""
    if not (summary := read_summary_file(tables / key / SUMMARY_FILE)):
        return None
    summary = _placed(summary, key)
    supplement = read_summary_file(tables / key / SUPPLEMENT_FILE)
    if not supplement or summary["variation"] or _protocol(supplement) != _protocol(summary):
        return summary
    supplement = _placed(supplement, page := page_name(key, SUPPLEMENT))
    for claim, cause in product(summary["claims"], supplement["causes"]):
        if claim["claim"].startswith(cause["opening"]) and claim["verdict"] in MISSED:
            claim |= cause | {"cause_page": page}
    for name in *COUNTS, "claims", "questions", "gallery", "slips", "differences":
        summary[name] = summary[name] + supplement[name]
    for name in "missing", "edited", "unloaded", "variation":
        summary[name] = sorted({*summary[name], *supplement[name]})
    for name in "incomparable", "unconfirmed":
        summary[name] = Counter(summary[name]) + Counter(supplement[name])
    summary["advice"] = summary["advice"] or supplement["advice"]
    return summary | {"slips_page": page if supplement["slips"] else key}


def _protocol(summary: Summary) -> str:
    return "paper" if summary["profile"] == "check" else summary["profile"]


def _placed(summary: Summary, page: str) -> Summary:
    """With the page on which each thing stands."""
    for number, claim in enumerate(summary["claims"], 1):
        claim |= {"address": f"{page}.html#claim-{number}", "cause_page": page}
    for item in *summary["questions"], *summary["gallery"]:
        item["page"] = page
    return summary | {"slips_page": page}


def read_summary_file(file: Path) -> Summary | None:
    try:
        content = file.read_bytes()
        summary = json.loads(content) if content.strip() else None
    except FileNotFoundError:
        return None
    except (OSError, ValueError) as error:
        raise DamagedSummary(file, error) from None
    if not isinstance(summary, dict):
        raise DamagedSummary(file, "it holds no summary")
    summary = _BLANK | dict.fromkeys(_REQUIRED) | summary
    for name, blank in (_BLANK | _REQUIRED).items():
        if not _is_like(summary[name], blank, _IN_EACH.get(name)):
            raise DamagedSummary(file, f"its field {name!r} is absent or of the wrong kind")
    return summary | {"claims": [_BLANK_CLAIM | claim for claim in summary["claims"] or []]}


def _is_like(value: Any, blank: Any, fields: set[str] | None) -> bool:
    if fields and isinstance(value, list):
        return all(isinstance(item, dict) and fields <= item.keys() for item in value)
    return isinstance(value, int | float if blank == 0 else type(blank))
