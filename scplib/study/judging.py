"""The one rule of a fair comparison, for `compare`, the plots and the notebooks.

Every run counts with the cover that it had at its deadline. All variants are judged on the same
instances, and where the clock matters, on one machine.
"""

import ast
import re
import warnings
from contextlib import suppress
from typing import Any

import numpy as np
import pandas as pd

from scplib.catalogue.entries import entries
from scplib.errors import InputError, InputWarning, a_few
from scplib.study.comparison import cost_at, gap_of

_NEEDED = ("instance", "variant", "cost")
_GRACE = 0.02  # seconds, which any run may lose to the system
_FAIR_SHARE = 0.75  # of one core; two runs that share a core get 0.5


def deadline(time_limit: Any) -> Any:
    """A cover is in time if it is at most 5% late, or 20 ms if that is more."""
    return time_limit + np.maximum(0.05 * time_limit, _GRACE)


def judged(
    trials: pd.DataFrame, *, mixed_machines: bool = False, by_seconds: bool = False
) -> pd.DataFrame:
    """The runs with their `cost`, `gap` and `trace` at the deadline, and whether each `is_late`.

    Without a cover by then, the cost is infinite. With `by_seconds`, even the runs that had no time
    limit must come from one machine.
    """
    runs = on_the_same_instances(at_the_deadline(with_gaps(trials)))
    if not mixed_machines:
        require_one_machine(runs, by_seconds)
    return runs


def with_gaps(trials: pd.DataFrame) -> pd.DataFrame:
    """A checked copy, in which an instance without a `best_known` cost takes its best trial's."""
    runs = _checked(trials)
    if "fingerprint" in runs:  # two files may have one name
        is_shared = runs.groupby("instance")["fingerprint"].transform("nunique") > 1
        if is_shared.any():
            marked = runs["instance"].astype(str) + " " + runs["fingerprint"].astype(str).str[:8]
            runs["instance"] = marked.where(is_shared, runs["instance"])
    listed = runs["instance"].map({entry.name: entry.best_known for entry in entries()})
    given = _numbers(runs, "best_known").groupby(runs["instance"]).transform("min")
    found = runs.groupby("instance")["cost"].transform("min").replace(np.inf, np.nan)
    known = given if "best_known" in runs else listed
    runs["best_known"] = known.fillna(found).fillna(1)  # if no run has a cover, any cost will do
    if len(free := runs[(runs["best_known"] == 0) & runs["cost"].between(0, np.inf, "neither")]):
        raise InputError(
            f"The best cover of {a_few(list(free['instance'].unique()))} costs 0, so a gap in "
            "percent has no meaning there. Leave that out of the comparison."
        )
    return runs.assign(gap=gap_of(runs["cost"], runs["best_known"]))


def at_the_deadline(runs: pd.DataFrame) -> pd.DataFrame:
    """A run without a trace counts with its `cost_at_deadline`, or else has only its last cover."""
    ends = deadline(time_limits(runs).fillna(np.inf))
    found_at, cost_then = _numbers(runs, "seconds_to_best"), _numbers(runs, "cost_at_deadline")
    found_then = pd.Series(np.nan, runs.index)
    if "trace" in runs:
        traces, cut = list(runs["trace"]), []
        for place, (trace, end) in enumerate(zip(traces, ends, strict=True)):
            if trace:
                found_at.iloc[place], cost_then.iloc[place] = trace[-1][1], cost_at(trace, end)
            cut.append(trace and tuple(step for step in trace if step[1] <= end))
        runs = runs.assign(trace=cut)
        found_then[:] = [trace[-1][1] if trace else np.nan for trace in cut]
    has_undated_cover = found_at.isna() & np.isfinite(runs["cost"])
    if len(unsure := runs[has_undated_cover & (_numbers(runs, "seconds") > ends)]):
        raise InputError(
            f"Runs of {a_few(list(unsure['variant'].unique()))} took longer than their time_limit, "
            "and the table does not say when they found their covers. Add a column seconds_to_best."
        )
    is_late = found_at > ends
    costs = runs["cost"].where(~is_late, cost_then.fillna(np.inf))
    gaps = gap_of(costs, runs["best_known"])
    return runs.assign(
        cost=costs, gap=gaps, is_late=is_late, seconds_to_best=found_at.mask(is_late, found_then)
    )


def on_the_same_instances(runs: pd.DataFrame) -> pd.DataFrame:
    is_whole = runs.groupby("instance")["variant"].transform("nunique") == runs["variant"].nunique()
    if not is_whole.any():
        raise InputError("No instance has trials of every variant. Select some variants first.")
    if not is_whole.all():
        left_out = a_few(list(runs["instance"][~is_whole].unique()), 5)
        message = f"Some variant has no trial on {left_out}, so that is left out for all of them."
        warnings.warn(message, InputWarning, stacklevel=4)
    return runs[is_whole]


def require_one_machine(runs: pd.DataFrame, by_seconds: bool = False) -> None:
    if len(machines := machines_of(runs, by_seconds)) > 1:
        raise InputError(
            f"These times come from different machines ({'; '.join(machines)}), so they are no "
            "fair comparison. Run all the methods on one machine, with a store of its own. To "
            "compare them all the same, give mixed_machines=True."
        )


def machines_of(runs: pd.DataFrame, by_seconds: bool = False) -> list[str]:
    """Those of the runs whose results depend on the clock."""
    if "machine" not in runs:
        return []
    is_timed = time_limits(runs).notna() | (_numbers(runs, "timed") == 1) | by_seconds
    return list(runs["machine"][is_timed].fillna("an unnamed one").astype(str).unique())


def is_starved(runs: pd.DataFrame) -> pd.Series:
    """Whether a timed run got much less processor time than it ran for, up to its limit."""
    limits = time_limits(runs)
    due = _numbers(runs, "seconds").fillna(limits).clip(upper=limits).where(limits.notna())
    return _numbers(runs, "cpu_seconds") < np.minimum(_FAIR_SHARE * due, due - _GRACE)


def time_limits(runs: pd.DataFrame) -> pd.Series:
    """From the column of that name, as in runs.csv, or from the parameters."""
    limits = _numbers(runs, "time_limit")
    if "parameters" in runs:
        given = [parameters.get("time_limit") for parameters in runs["parameters"]]
        limits = limits.fillna(pd.Series(given, runs.index, dtype=float))
    return limits


def _checked(trials: pd.DataFrame) -> pd.DataFrame:
    """With the traces and the parameters restored, if a CSV file has made text of them."""
    if not isinstance(trials, pd.DataFrame) or trials.empty or not set(_NEEDED) <= set(trials):
        raise InputError(
            "Give a DataFrame with a row for each run and the columns instance, variant and cost, "
            "such as a table of scplib.run_trials."
        )
    runs = trials.reset_index(drop=True)
    for name in "instance", "variant":
        if runs[name].isna().any():
            raise InputError(f"{runs[name].isna().sum():,} runs have no {name}. Give each one.")
        if isinstance(runs[name].dtype, pd.CategoricalDtype):  # its unused labels would count
            runs[name] = runs[name].astype(object)
    if any(isinstance(name, float) for name in runs["instance"]):
        raise InputError(
            "Some instances are named by decimal numbers, of which 4.1 and 4.10 are the same. "
            "Read the table with dtype={'instance': str}."
        )
    runs["cost"] = _numbers(runs, "cost")
    if len(bad := runs[~(runs["cost"] >= 0)]):
        variant, instance, cost = bad.iloc[0][["variant", "instance", "cost"]]
        raise InputError(
            f"A run of {variant} on {instance} has the cost {cost}. If it found no cover, give it "
            "the cost inf. If it was never made, remove its row."
        )
    if "trace" in runs:
        runs["trace"] = [_trace(value) for value in runs["trace"]]
    if "parameters" in runs:
        runs["parameters"] = [_parameters(value) for value in runs["parameters"]]
    return runs


def _numbers(runs: pd.DataFrame, name: str) -> pd.Series:
    """A copy of a column, which is all NaN if the table lacks it."""
    try:
        return runs[name].astype(float).copy() if name in runs else pd.Series(np.nan, runs.index)
    except (TypeError, ValueError) as error:
        raise InputError(f"The column {name} must hold numbers: {error}.") from None


def _trace(value: Any) -> tuple | None:
    try:
        steps = ast.literal_eval(value) if isinstance(value, str) else value
        return tuple(map(tuple, steps)) if np.iterable(steps) else None
    except (SyntaxError, ValueError, TypeError):
        raise InputError(f"The trace {value!r:.60} is damaged, or was cut short.") from None


def _parameters(value: Any) -> dict[str, Any]:
    """Of text, those that are plain values. A function has left only its name there."""
    if not isinstance(value, str):
        return value if isinstance(value, dict) else {}
    parameters = {}
    for name, text in re.findall(r"""['"](\w+)['"]: ([^,}]+)""", value):
        with suppress(SyntaxError, ValueError):
            parameters[name] = ast.literal_eval(text)
    return parameters
