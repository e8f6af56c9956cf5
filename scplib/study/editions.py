"""Whether the code that is loaded is still the code that made an archived trial.

An edit to a shared helper changes every method's digest, and most edits change no result. So
`scplib verify --accept` can record, for each method, the digests that give the same results.
"""

import json
from collections.abc import Mapping
from functools import cache
from pathlib import Path

from scplib.paths import write_whole
from scplib.study.keys import Key, Outcome

EQUIVALENTS = Path(__file__).with_name("equivalent_code.json")


def is_edited(key: Key, archived: Outcome) -> bool:
    """Another release of a solver is no edit: `comparing` deals with that."""
    digests = {_ours(key.code), _ours(archived["made"]["code"])}
    return len(digests) > 1 and not digests.issubset(_equivalents().get(key.method, []))


def accept(archived: Mapping[Key, Outcome]) -> list[str]:
    """Record that the present code gives these results. Returns the methods that had changed."""
    edited: dict[str, set[str]] = {}
    for key, outcome in archived.items():
        edited.setdefault(key.method, set()).update([key.code, outcome["made"]["code"]])
    methods = sorted({key.method for key, outcome in archived.items() if is_edited(key, outcome)})
    record = _equivalents() | {
        method: sorted(set(map(_ours, edited[method]))) for method in methods
    }
    write_whole(EQUIVALENTS, json.dumps(record, indent=1, sort_keys=True) + "\n")
    _equivalents.cache_clear()
    return methods


@cache
def _equivalents() -> dict[str, list[str]]:
    return json.loads(EQUIVALENTS.read_text(encoding="utf-8"))


def _ours(code: str) -> str:
    return code.split()[0]
