"""The `scplib` command."""

import argparse
import json
import sys
from collections.abc import Sequence
from pathlib import Path

import scplib

_BAD_INPUT, _INTERRUPTED = 2, 130


def main(arguments: Sequence[str] | None = None) -> int:
    options = _parser().parse_args(arguments)
    try:
        return options.command(options)
    except (scplib.InputError, OSError) as error:
        print(f"scplib: {error}", file=sys.stderr)
        return _BAD_INPUT
    except KeyboardInterrupt:
        print("scplib: interrupted.", file=sys.stderr)
        return _INTERRUPTED


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="scplib", description=scplib.__doc__)
    parser.add_argument("--version", action="version", version=scplib.__version__)
    commands = parser.add_subparsers(required=True, metavar="COMMAND")

    about = "run the notebooks and write their reports"
    reproduce = commands.add_parser("reproduce", help=about, description=about)
    reproduce.set_defaults(command=_reproduce)
    add = reproduce.add_argument
    add("--profile", choices=["smoke", "quick", "paper"], default="quick", help="default: quick")
    add("--only", nargs="+", action="extend", default=[], metavar="KEY", help="such as bilal2013")
    add("--out", type=Path, default=Path("build"), metavar="DIR", help="default: build")
    add("--jobs", type=_positive, metavar="N", help="processes; default: one a core")
    about = "set a notebook parameter"
    add("-p", nargs=2, action="append", default=[], metavar=("NAME", "VALUE"), help=about)

    about = "find a cheap cover"
    solve = commands.add_parser("solve", help=about, description=about)
    solve.set_defaults(command=_solve)
    add = solve.add_argument
    add("instance", metavar="FILE_OR_NAME", help="a file, or a benchmark name such as scp41")
    add("--format", help="the file's layout; default: detected")
    add("--method", default="auto", metavar="M", help="default: auto")
    add("--seed", type=int, default=0, metavar="S")
    add("--time-limit", type=float, metavar="T", help="in seconds")
    add("--json", action="store_true", help="print one JSON object")
    return parser


def _positive(text: str) -> int:
    if not text.isdecimal() or int(text) < 1:
        raise argparse.ArgumentTypeError(f"{text!r} is not a whole number from 1 up")
    return int(text)


def _reproduce(options: argparse.Namespace) -> int:
    from scplib.report.runner import reproduce  # Jupyter is slow to import

    finished = reproduce(options.profile, options.only, options.out, options.jobs, dict(options.p))
    return 0 if finished else 1


def _solve(options: argparse.Namespace) -> int:
    path = Path(options.instance)
    if path.exists() or len(path.parts) > 1:
        instance = scplib.read(path, options.format)
    else:
        try:
            scplib.best_known(options.instance)
        except scplib.InputError as error:
            raise scplib.InputError(f"There is no file {path}. {error}") from None
        instance = scplib.load(options.instance)
    result = scplib.solve(
        instance, options.method, seed=options.seed, time_limit=options.time_limit
    )
    answer = {"cost": result.cost, "lower_bound": result.lower_bound, "seconds": result.seconds}
    columns = (result.columns + 1).tolist()  # as the file numbers them
    if options.json:
        print(json.dumps(answer | {"columns": columns}))
        return 0
    bound = "" if result.lower_bound is None else f", lower bound {result.lower_bound:.12g}"
    print(f"cost {result.cost:.12g}{bound}, in {result.seconds:.3f} s")
    print(f"{len(columns)} columns, counting from 1:", *columns)
    return 0
