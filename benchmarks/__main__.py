"""python -m benchmarks [NAME ...] prints Markdown tables, and exits 1 if a target is missed."""

import argparse
import sys
from importlib import import_module
from typing import Any

import psutil

from scplib.trials.provenance import provenance

BENCHMARKS = [
    "replication",
    "checks",
    "auto",
    "first_use",
    "threads",
    "applications",
    "parts",
    "peers",
    "railways",
    "reading",
    "descent",
    "kernels",
    "equal_work",
    "own_code",
    "blocks",
    "growth",
    "overruns",
    "limits",
    "scaling",
]
ON_REQUEST = ["paper"]  # it takes an hour or more


def main() -> int:
    known = BENCHMARKS + ON_REQUEST
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("names", nargs="*", metavar="NAME", help=", ".join(known))
    names = parser.parse_args().names or BENCHMARKS
    if unknown := set(names).difference(known):
        parser.error(f"unknown benchmark {unknown.pop()}; choose from {', '.join(known)}")
    facts = provenance()
    print(f"{facts['cpu']}, {facts['system']}, commit {facts['commit']}, {facts['versions']}")
    missed = 0
    for name in names:
        print(
            f"\n{name}\n\n| Measurement | scplib | Target | For comparison | Met |\n"
            + "|---" * 5
            + "|"
        )
        before = psutil.cpu_times()
        for row in import_module(f"benchmarks.{name}").measure():
            print(row, flush=True)
            missed += not row.is_met
        if (stolen := _stolen_since(before)) >= 0.01:
            print(f"\nThe host withheld {stolen:.0%} of the processor time that this asked for.")
    return int(missed > 0)


def _stolen_since(before: Any) -> float:
    """The share of a virtual machine's busy time in which it did not run. Only Linux tells."""
    now = psutil.cpu_times()
    user, system, steal = (
        getattr(now, kind, 0) - getattr(before, kind, 0) for kind in ("user", "system", "steal")
    )
    return steal / (user + system + steal)


if __name__ == "__main__":
    sys.exit(main())
