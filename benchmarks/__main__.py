"""python -m benchmarks [NAME ...] prints Markdown tables, and exits 1 if a target is missed."""

import argparse
import sys
from importlib import import_module

from scplib.report.provenance import provenance

BENCHMARKS = [
    "auto",
    "peers",
    "railways",
    "descent",
    "genetic",
    "metaraps",
    "annealing",
    "local_search",
    "limits",
    "scaling",
]


def main() -> int:
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("names", nargs="*", metavar="NAME", help=", ".join(BENCHMARKS))
    names = parser.parse_args().names or BENCHMARKS
    if unknown := set(names).difference(BENCHMARKS):
        parser.error(f"unknown benchmark {unknown.pop()}; choose from {', '.join(BENCHMARKS)}")
    facts = provenance()
    print(f"{facts['cpu']}, {facts['system']}, commit {facts['commit']}, {facts['versions']}")
    missed = 0
    for name in names:
        print(
            f"\n{name}\n\n| Measurement | scplib | Target | Beside it | Met |\n" + "|---" * 5 + "|"
        )
        for row in import_module(f"benchmarks.{name}").measure():
            print(row, flush=True)
            missed += not row.is_met
    return int(missed > 0)


if __name__ == "__main__":
    sys.exit(main())
