"""The share of a genetic algorithm's children that are duplicates."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from scplib.errors import InputError
from scplib.plots.canvas import new_figure, plain_label, styled
from scplib.report import plots as kit
from scplib.report.tables import by_variant
from scplib.study.judging import on_the_same_instances


@styled
def redundancy(
    trials: pd.DataFrame,
    *,
    printed: Mapping[str, float] | None = None,
    against: str | None = None,
    by: str = "instance",
) -> Figure:
    """The share of each variant's children that were duplicates, as a mean over the instances.

    printed: rates to draw beside ours, by variant. against: the variant that a second panel
    subtracts from the others. by: the column whose groups count equally in the mean.
    """
    if "duplicates" not in trials or trials["duplicates"].isna().all():
        raise InputError("redundancy needs trials of `genetic`, which count their duplicates.")
    runs = on_the_same_instances(trials.dropna(subset="duplicates").reset_index(drop=True))
    rates = 100 * runs["duplicates"] / (runs["duplicates"] + runs["children"]).clip(lower=1)
    ours = by_variant(runs.assign(rate=rates), "rate", by).mean()
    if against is not None and against not in ours:
        raise InputError(f"No trial has the variant {against!r}.")
    sides = {"ours": ours}
    if printed is not None:
        sides = {"printed": pd.Series(printed, dtype=float).reindex(ours.index)} | sides
    figure, (panels,) = new_figure(1, 1 + bool(against), 1.4 + 0.5 * len(ours), sharey=True)
    for number, (who, rates) in enumerate(sides.items()):
        places = np.arange(len(ours)) + 0.4 * (number - (len(sides) - 1) / 2)
        look: dict[str, Any] = {"height": 0.72 / len(sides), "color": kit.COLOURS["genetic"]}
        if who == "printed":
            look |= {"color": "white", "edgecolor": kit.BLACK}
        _bars(panels[0], places, rates, " {:.1f}%", label=who, **look)
        if against:
            excess = (rates - rates[against]).drop(against).reindex(ours.index)
            _bars(panels[1], places, excess, " {:+.1f}", **look)
    panels[0].set(title="Children that are duplicates", xlabel="Share of all children (%)")
    panels[0].set_yticks(range(len(ours)), map(plain_label, ours.index))
    panels[0].set_ylim(len(ours) - 0.5, -0.5)
    if against:
        panels[1].set(title=f"More than with {plain_label(against)}", xlabel="Percentage points")
    if printed is not None:
        kit.legend(figure, below=True)
    return figure


def _bars(axes: Axes, places: np.ndarray, values: pd.Series, shape: str, **look: Any) -> None:
    labels = ["" if np.isnan(value) else shape.format(value).replace("-", "−") for value in values]
    axes.bar_label(axes.barh(places, values.fillna(0), **look), labels)
    axes.grid(False)
    axes.margins(x=0.2)
