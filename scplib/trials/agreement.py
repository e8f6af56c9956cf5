"""Whether an archived trial must come out the same on this machine, and whether it did."""

import hashlib
import json
import math
from typing import Any

from scplib.catalogue.recipes import root_of
from scplib.compiler.loaded_code import solver_packages
from scplib.problem.instance import Recipe
from scplib.trials.equivalent_code import is_edited
from scplib.trials.keys import ANALYSIS, Key, Outcome, module_of
from scplib.trials.provenance import origin

TIMED = "had a time limit, and so cannot repeat exactly"

_TITLES = {"highspy": "HiGHS", "numpy": "NumPy"}


def obstacle(key: Key, recipe: Recipe, archived: Outcome, own: Outcome | None = None) -> str:
    """Why an honest run could differ, worded to follow "trials that"; else empty.

    That run is `own`, if this machine has already made it.
    """
    if key.is_timed:
        return TIMED
    made, here = archived["made"], own["made"] if own else origin()
    solvers = solver_packages(module_of(key.method))
    packages = list(solvers)
    if _rests_on_numpy(key, recipe):
        packages.append("numpy")
    if key.method == "auto" and is_edited(key, archived):  # its covers may improve between releases
        packages.append("scplib")
    for package in packages:
        then, now = made["versions"].get(package), here["versions"].get(package, "none")
        if then != now:
            title = _TITLES.get(package, package)
            return (
                f"rest on {title} {then or 'of an unknown release'}, where this machine has {now}"
            )
    if solvers and made["system"] != here["system"]:  # its rounding depends on the processor
        return f"rest on a solver's build for {made['system']}"
    return ""


def difference(archived: Outcome, fresh: Outcome) -> str:
    """In words; empty if the two agree in all but their seconds."""
    then, now = _essence(archived), _essence(fresh)
    changed = [name for name in then if not _agree(then[name], now.get(name))]
    if not changed:
        return ""
    if "columns" in changed:
        return f"the code now finds another cover, of cost {fresh['cost']} for {archived['cost']}"
    details = ", ".join(_detail(name, then[name], now.get(name)) for name in changed)
    same = "the code gives" if "value" in archived else "the code finds the same cover, but"
    return f"{same} other {details}"


def outcome_digest(outcome: Outcome) -> str:
    return hashlib.sha256(json.dumps(_essence(outcome)).encode()).hexdigest()[:16]


def _rests_on_numpy(key: Key, recipe: Recipe) -> bool:
    """NumPy's plain random numbers are the same in every release. Its shuffles need not be."""
    parameters = json.loads(key.parameters)
    return (
        root_of(recipe)["make"] in ("random", "clustered")
        or key.method == "auto"
        or key.is_own
        or (key.method in ("greedy", "descent") and parameters["ties"] == "random")
        or (key.method == f"{ANALYSIS}coverage_correlation" and bool(parameters.get("sample")))
    )


def _essence(outcome: Outcome) -> dict[str, Any]:
    if "value" in outcome:
        value = outcome["value"]
        return value if isinstance(value, dict) else {"values": value}
    stats = {name: value for name, value in outcome["stats"].items() if "seconds" not in name}
    improvements = [[step, cost] for step, _, cost in outcome["trace"]]
    answer = {name: outcome[name] for name in ("columns", "cost", "lower_bound")}
    return stats | answer | {"improvements": improvements}


def _agree(then: Any, now: Any) -> bool:
    """The last digits of a mean or a correlation depend on the processor."""
    if then == now:
        return True
    if isinstance(then, list) and isinstance(now, list):
        return len(then) == len(now) and all(map(_agree, then, now))
    if isinstance(then, dict) and isinstance(now, dict):
        return then.keys() == now.keys() and all(_agree(then[name], now[name]) for name in then)
    are_floats = isinstance(then, float) and isinstance(now, float)
    return are_floats and math.isclose(then, now, rel_tol=1e-10, abs_tol=1e-12)


def _detail(name: str, then: Any, now: Any) -> str:
    return name if isinstance(then, list | dict) else f"{name} ({now} for {then})"
