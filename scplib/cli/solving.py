"""`scplib solve`: one run, with its progress and its answer in a terminal."""

import argparse
import json
import re
import sys
from concurrent.futures import Future, wait
from pathlib import Path
from typing import Any

from scplib.algorithms.search import Result, Search, proves
from scplib.algorithms.solve import parse_parameters, solve_checked
from scplib.algorithms.what_if import what_if
from scplib.catalogue.loading import read_or_load
from scplib.cli.cover_files import check_destination, write_cover
from scplib.cli.exits import leave_at_once
from scplib.errors import InputError
from scplib.formats.read_options import OPTIONS, Reading
from scplib.problem.instance import Instance
from scplib.terminal.background import in_background
from scplib.terminal.progress import present_line, redraw

_REDRAW_SECONDS, _LOG_SECONDS = 0.1, 2.0
_LARGE_GAP = 0.02


def instance_of(options: argparse.Namespace) -> Instance:
    try:
        reading = Reading(**{name: getattr(options, name) for name in OPTIONS})
        instance = read_or_load(options.instance, reading)
    except InputError as error:
        raise InputError(_with_flags(str(error))) from None
    # Standard output has the answer alone, for scripts to read.
    print(reading.account(instance), file=sys.stderr)
    return instance


def solve_file(options: argparse.Namespace) -> int:
    instance = instance_of(options)
    if options.output:
        check_destination(options.output.expanduser(), Path(options.instance).expanduser())
    settings = {"seed": options.seed, "time_limit": options.time_limit}
    if options.threads:
        settings["threads"] = options.threads
    elif options.method == "auto" and options.time_limit is not None:
        from joblib import cpu_count  # which heeds a container's limits, but is slow to import

        settings["threads"] = cpu_count()
    question = what_if(instance, options.include, options.exclude)
    found, is_cut_short = _solve_in_view(question.instance, options.method, **settings)
    result = question.answer(found)
    _print_answer(instance, result, options.json)
    if options.output:
        write_cover(instance, result.columns, options.output.expanduser())
    sys.stdout.flush()  # the exit may have to wait for HiGHS
    if is_cut_short:
        leave_at_once("interrupted. That is the best cover so far.")
    return 0


def _with_flags(message: str) -> str:
    """`--rows 'sets'` for `rows='sets'`."""
    message = message.replace("exact_names=True", "--exact-names").replace("ignore=[]", "--ignore")
    option = rf"(?<= )({'|'.join(OPTIONS)})="
    names = r"""(?<= )ignore=\[(.*)\](?=\.(\n|$))"""
    message = re.sub(
        names, lambda x: "--ignore " + re.sub(r"""(?<=['"]),(?= ['"])""", "", x[1]), message
    )
    message = re.sub(rf"',(?= {option}')", "'", message)
    return re.sub(option, r"--\1", re.sub(option + r"(?=['\"0-9])", r"--\1 ", message))


def _solve_in_view(instance: Instance, method: str, **parameters: Any) -> tuple[Result, bool]:
    """The result, and whether Ctrl-C cut it short.

    The method runs in a thread, so that this one answers at once even while a kernel compiles.
    """
    checked = parse_parameters(method, parameters)
    started: list[Search] = []
    outcome = in_background(solve_checked, instance, method, checked, started.append)
    try:
        _follow(outcome, started)
    except KeyboardInterrupt:
        if not (started and started[0].has_cover):
            raise
        return started[0].result({}), True
    finally:
        redraw("")
    return outcome.result(), False


def _print_answer(instance: Instance, result: Result, as_json: bool) -> None:
    names = instance.names_of(result.columns)
    if as_json:
        numbers = {name: getattr(result, name) for name in ("cost", "lower_bound", "seconds")}
        print(json.dumps(numbers | {"columns": names}))
        return
    print(f"{_standing(instance, result.cost, result.lower_bound)}, in {result.seconds:.3f} s")
    if result.lower_bound is not None and result.lower_bound < (1 - _LARGE_GAP) * result.cost:
        advice = "The gap is large, but it may be the bound that is weak, and not the cover."
        print(advice, file=sys.stderr)
    if instance.column_names is None:
        print(f"{len(names)} columns, counting from 1:", *names)
    else:  # a name must not send commands to the terminal
        lines = "\n".join(name if name.isprintable() else repr(name) for name in map(str, names))
        encoding = sys.stdout.encoding or "utf-8"
        print(f"{len(names)} sets:\n" + lines.encode(encoding, "backslashreplace").decode(encoding))


def _follow(outcome: Future[Result], started: list[Search]) -> None:
    """A terminal gets one line that changes. A log gets a line when the standing has changed."""
    logged = ""
    while not wait([outcome], _REDRAW_SECONDS if sys.stderr.isatty() else _LOG_SECONDS).done:
        clock, standing = "", present_line()  # which is empty unless a kernel is compiling
        if started:
            search = started[0]
            clock, standing = f"{search.seconds:.1f} s: ", "looking for a first cover"
            if search.has_cover:
                standing = _standing(search.instance, search.best_cost, search.lower_bound)
        if sys.stderr.isatty():
            redraw(clock + standing)
        elif standing not in ("", logged):
            print(clock + (logged := standing), file=sys.stderr, flush=True)


def _standing(instance: Instance, cost: float, bound: float | None) -> str:
    if bound is None:
        return f"cost {number_text(cost)}"
    if proves(instance, bound, cost):
        return f"cost {number_text(cost)}, proven optimal"
    gap = 100 * (1 - bound / cost)
    return f"cost {number_text(cost)}, lower bound {number_text(bound)}, gap {gap:.2f}%"


def number_text(value: float) -> str:
    return str(int(value)) if value == int(value) < 2**53 else f"{value:.12g}"
