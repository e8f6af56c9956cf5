"""The gap against the steps taken, over the schedule of mutation."""

from collections import Counter
from collections.abc import Mapping, Sequence
from itertools import chain
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from scplib.errors import InputError
from scplib.methods import METHODS, PEERS
from scplib.papers.beasley1996.variation import Mutation, bits_to_mutate
from scplib.plots.canvas import (
    looks_of,
    new_figure,
    panels_of,
    plain_label,
    require_columns,
    set_gap_axis,
    styled,
    variants_of,
)
from scplib.report import plots as kit
from scplib.study.comparison import gap_of
from scplib.study.judging import (
    at_the_deadline,
    require_one_machine,
    with_gaps,
)

_STEPS = {
    "genetic": "Children made",
    "local_search": "Local optima",
    "auto": "Work",
    "annealing": "Iterations",
    "core_annealing": "Iterations",
    "metaraps": "Iterations",
    "tabu": "Iterations",
}


@styled
def convergence(
    trials: pd.DataFrame,
    *,
    panels: Mapping[str, Sequence[str]] | None = None,
    colours: Mapping[str, str] | None = None,
    unit: str = "",
    mixed_machines: bool = False,
) -> Figure:
    """Each variant's mean gap against its children or steps, over its mutation schedule if any.

    Methods count different steps, so each gets panels of its own. A reader's function makes a step
    with each cover that it yields.

    panels: the instances of each panel, by its title. The default is one panel with them all.
    unit: what a step is, for the axis. With it, you vouch that the steps of a function of yours
        are those of the method beside it, and they share their panels.
    """
    runs = at_the_deadline(with_gaps(trials))
    require_columns(runs, "convergence", "trace", "method", "parameters")
    if not mixed_machines:
        require_one_machine(runs)
    looks, views = looks_of(runs, colours), _views(runs, panels, unit)
    heights = [4, 1] if (runs["method"] == "genetic").any() else [4]
    across = len(views) if len(views) <= 4 else 3
    bands = -(-len(views) // across)
    figure, grid = new_figure(
        len(heights) * bands,
        across,
        0.9 * sum(heights) * bands**0.6,
        height_ratios=heights * bands,
    )
    stacks = [stack for band in np.split(grid, bands) for stack in band.T]
    for spare in chain(*stacks[len(views) :]):
        spare.remove()
    ends = []
    for number, (stack, view) in enumerate(zip(stacks, views, strict=False)):
        if number:
            stack[0].sharey(stacks[0][0])
        ends.append(_draw_gaps(stack[0], view, looks))
        _draw_steps(stack, view, looks)
        stack[0].tick_params(labelleft=number % across == 0)
    lowest = min(0, *(gap for own in ends for gap in own.values()))
    highest = grid[0, 0].get_ylim()[1]
    for stack, own in zip(stacks, ends, strict=False):
        _note_final_gaps(stack[0], own, looks)
    set_gap_axis(grid[0, 0], lowest, highest)
    for stack in stacks[::across]:
        stack[0].set_ylabel(f"Gap to the {_reference(trials)} (%)")
    kit.legend(figure, columns=min(len(looks), 4), below=True)
    return figure


class _View(NamedTuple):
    """One panel of a convergence plot."""

    title: str
    runs: pd.DataFrame
    steps: np.ndarray
    unit: str


def _views(
    runs: pd.DataFrame, panels: Mapping[str, Sequence[str]] | None, unit: str
) -> list[_View]:
    """Each group of instances, once for each kind of step."""
    groups = panels_of(runs, panels)
    methods = list(runs["method"].unique())
    is_shared = bool(unit) and sum(method in METHODS | PEERS for method in methods) <= 1
    kinds = [methods] if is_shared else [[method] for method in methods]
    views = []
    for kind in kinds:
        last = max(_last_steps(runs[runs["method"].isin(kind)]).max(), 10)
        steps = np.unique(np.geomspace(10 if last >= 1000 else 1, last, 160).round())
        name = unit if is_shared else _STEPS.get(kind[0], "Steps")
        for title, group in groups.items():
            heading = title if len(kinds) == 1 else f"{kind[0]}\n{title}"
            if len(own := group[group["method"].isin(kind)]):
                views.append(_View(heading, own, steps, name))
    return views


def _draw_gaps(axes: Axes, view: _View, looks: dict[str, Any]) -> dict[str, float]:
    """Returns each variant's final gap."""
    ends = {}
    for variant, own in variants_of(view.runs):
        curve = _mean_gaps(own, view.steps)
        is_twin = any(np.array_equal(curve, line.get_ydata(), True) for line in axes.lines)
        dashes = {"dashes": (2, 2)} if is_twin else {}
        axes.plot(view.steps, curve, lw=2.2, **looks[variant] | dashes)
        if np.isfinite(curve[-1]):
            ends[variant] = curve[-1]
    axes.set_title(plain_label(view.title))
    axes.set_yscale("symlog", linthresh=1)
    return ends


def _draw_steps(stack: np.ndarray, view: _View, looks: dict[str, Any]) -> None:
    """The axis of steps, and above it the strip of mutation schedules, if there are any."""
    schedules = {
        variant: _schedule(own, view.steps)
        for variant, own in variants_of(view.runs)
        if (own["method"] == "genetic").all()
    }
    top, bottom = stack[0], stack[-1] if schedules else stack[0]
    for number, (variant, flips) in enumerate(schedules.items()):
        width = 1.4 + 1.2 * min(len(schedules) - 1 - number, 2)  # equal schedules both show
        bottom.step(view.steps, flips, where="post", lw=width, **looks[variant] | {"label": None})
    if schedules:
        most = max(int(flips.max()) for flips in schedules.values())
        bottom.set(yticks=sorted({0, most}), ylim=(-0.1 * most - 0.2, 1.15 * most + 0.2))
        bottom.set_ylabel("Flips")
        top.tick_params(labelbottom=False)
    elif len(stack) > 1:
        stack[1].remove()
    for axes in top, bottom:
        axes.set(xscale="log", xlim=(view.steps[0], view.steps[-1]))
        axes.xaxis.set_major_formatter(_step_label)
        axes.minorticks_off()
    bottom.set_xlabel(view.unit)


def _step_label(steps: float, _: object) -> str:
    return f"{steps:,.0f}" if steps < 1e6 else f"$10^{{{np.log10(steps):.0f}}}$"


def _reference(trials: pd.DataFrame) -> str:
    is_known = "best_known" in trials and trials["best_known"].notna().all()
    return "best-known cost" if is_known else "best cost known or found"


def _last_steps(runs: pd.DataFrame) -> pd.Series:
    counters = runs.filter(["children", "covers", "iterations", "starts", "moves"])
    improved_at = runs["trace"].map(lambda trace: trace[-1][0] if trace else 0)
    return counters.assign(best=improved_at).max(axis=1)


def _mean_gaps(runs: pd.DataFrame, steps: np.ndarray) -> np.ndarray:
    """NaN until every trial has a cover. A trial that has ended keeps its last gap."""
    curves = []
    for trace, best in zip(runs["trace"], runs["best_known"], strict=True):
        made, _, costs = np.reshape(trace, (-1, 3)).T
        curves.append(gap_of(np.r_[np.nan, costs][np.searchsorted(made, steps, "right")], best))
    return np.mean(curves, axis=0)


def _schedule(runs: pd.DataFrame, steps: np.ndarray) -> np.ndarray:
    """The flips of a child, from the trials' own parameters, as a mean where those differ."""
    fields = ["mutation", "mutation_bits", "mutation_midpoint", "mutation_gradient", "pool"]
    settings = pd.DataFrame(list(runs["parameters"]))
    is_elite = settings["mutation_pool"] == "elite"
    pools = np.where(is_elite, runs["elite_columns"], np.inf)
    settings["pool"] = pools
    counts, curves = Counter(settings[fields].itertuples(index=False)), []
    for kind, bits, midpoint, gradient, pool in counts:
        if callable(kind):  # a reader's, which need not reach beyond the last child
            last = max(int(runs["children"].max()) - 1, 0)
            flips = [np.ceil(kind(min(int(step), last))) for step in steps]
        elif kind in ("variable", "fixed"):
            mutation = Mutation(kind == "variable", bits, midpoint, gradient, np.empty(bits))
            flips = [bits_to_mutate(mutation, step) for step in steps]
        elif kind == "none":
            flips = [0] * len(steps)
        else:
            raise InputError("The table names a schedule of yours, but lacks the function to draw.")
        curves.append(np.minimum(flips, pool))
    return np.average(curves, axis=0, weights=list(counts.values()))


def _note_final_gaps(axes: Axes, ends: dict[str, float], looks: dict[str, Any]) -> None:
    """Beside the lines' ends, each far enough above the last to be read."""
    scale, height = axes.yaxis.get_transform().transform, -np.inf
    low, high = scale(np.array([min([*ends.values(), -0.25]), axes.get_ylim()[1]]))
    for variant in sorted(ends, key=ends.__getitem__):
        share = (scale(np.array([ends[variant]]))[0] - low) / (high - low)
        height = max(share, height + 0.06)
        text, at = f"{ends[variant]:z.1f}%".replace("-", "−"), (axes.get_xlim()[1], ends[variant])
        lift = 190 * (height - share)  # about the panel's height, in points
        kit.note(axes, text, at, looks[variant]["color"], xytext=(4, lift), weight="bold")
