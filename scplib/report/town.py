"""The notebooks' running example: a made-up town that needs ambulance stations, and its maps."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from IPython.display import HTML
from matplotlib.axes import Axes
from matplotlib.collections import PatchCollection
from matplotlib.figure import Figure
from matplotlib.patches import Circle

from scplib.problem.instance import Instance
from scplib.report import plots
from scplib.report.lesson import Problem

Columns = Iterable[int]

_KINDS = {"small": (0.8, 2), "large": (1.25, 6)}  # the reach in km, and the building's cost
_SEED = 27  # of several towns, one in which the greedy heuristic does badly


@dataclass(frozen=True, eq=False)
class Town:
    """The homes are the instance's rows, and the possible stations its columns, cheapest first."""

    homes: np.ndarray  # km east and north of the centre
    sites: np.ndarray
    reach: np.ndarray
    instance: Instance

    @cached_property
    def problem(self) -> Problem:
        return Problem.of(self.instance)

    def standing(self, columns: Columns) -> str:
        chosen = set(columns)
        bare = len(self.problem.uncovered(chosen))
        return f"cost {self.problem.cost_of(chosen)}" + f", {bare} uncovered" * (bare > 0)

    def draw(self, axes: Axes, columns: Columns, before: Columns | None = None) -> None:
        """The stations with their reach. With `before`, those that came and went stand out."""
        chosen = set(columns)
        earlier = chosen if before is None else set(before)
        self._circles(axes, chosen & earlier, plots.BLUE, "station, with its reach")
        self._circles(axes, chosen - earlier, plots.GREEN, "added", shade=0.25)
        self._circles(axes, earlier - chosen, plots.BLACK, "dropped", shade=0)
        is_bare = np.isin(range(len(self.homes)), list(self.problem.uncovered(chosen)))
        _dots(axes, self.homes[~is_bare], "#555555", "home", markersize=1.8)
        _dots(axes, self.homes[is_bare], plots.RED, "uncovered home", markersize=3)
        low, high = self.homes.min(axis=0) - 1, self.homes.max(axis=0) + 1
        axes.set(xlim=(low[0], high[0]), ylim=(low[1], high[1]), aspect="equal")
        axes.set_axis_off()

    def strip(
        self, steps: Mapping[str, Columns], before: Mapping[int, int] | None = None
    ) -> Figure:
        """A map for each step, with the changes since the one before it.

        `before` says, by their places, which maps to set against which earlier ones instead.
        """
        covers = [set(columns) for columns in steps.values()]
        if before is None:
            before = {place: place - 1 for place in range(1, len(covers))}
        across = 2 if len(covers) in (2, 4) else 3
        figure, panels = plots.panels(len(covers), columns=across, height=6.1 / across)
        for place, (axes, title) in enumerate(zip(panels, steps, strict=True)):
            self.draw(axes, covers[place], covers[before.get(place, place)])
            axes.set_title(f"{title}\n ")
            axes.text(0, 1.02, self.standing(covers[place]), transform=axes.transAxes)
        plots.legend(figure)
        return figure

    def show(self, columns: Columns) -> HTML:
        """One map, as the last line of a cell."""
        chosen = set(columns)
        figure = Figure(figsize=(4.2, 3.4), layout="constrained")
        self.draw(axes := figure.subplots(), chosen)
        axes.set_title(title := f"{len(chosen)} stations, {self.standing(chosen)}")
        return plots.picture(figure, f"A map of the town with {title}.")

    def _circles(
        self, axes: Axes, columns: set[int], colour: str, label: str, shade: float = 0.1
    ) -> None:
        if not (at := sorted(columns)):
            return
        discs = [Circle(self.sites[column], self.reach[column]) for column in at]
        look: dict[str, Any] = {
            "facecolor": (colour, shade),
            "edgecolor": (colour, 0.7),
            "linewidth": 0.8,
        }
        look |= {"linestyle": "-" if shade else "--", "clip_on": False, "in_layout": False}
        axes.add_collection(PatchCollection(discs, **look))
        marker = "P" if shade else "x"
        aside = np.where(self.reach[at, None] > 1, [0.09, 0], [-0.09, 0])  # one plot may hold both
        _dots(axes, self.sites[at] + aside, colour, label, marker=marker, markersize=6)


def _dots(axes: Axes, places: np.ndarray, colour: str, label: str, **style: Any) -> None:
    if len(places):  # else it would still be in the legend
        plots.ours(axes, places[:, 0], places[:, 1], colour, label, **style)


def make_town(size: int = 1, seed: int = _SEED) -> Town:
    """About 120 homes and 60 plots for each unit of `size`. Land is dearest in the centre."""
    draw = np.random.default_rng(seed).random  # the one draw that no release of NumPy changes

    def scattered(around: np.ndarray, spread: float) -> np.ndarray:
        return around + spread * (draw(around.shape) - draw(around.shape))

    radius = np.array([4.2, 2.6]) * size**0.5
    quarters = (2 * draw((10 * size, 2)) - 1) * (radius - 1)
    homes = scattered(np.repeat(quarters, 12, axis=0), 1.7)
    plots_of_land = scattered(homes[::2], 0.4)
    nearness = np.exp(-np.linalg.norm(plots_of_land / radius, axis=1))
    land = np.round(1 + 7 * nearness * draw(len(nearness)))

    sites = np.tile(plots_of_land, (len(_KINDS), 1))
    reach, building = np.repeat(list(_KINDS.values()), len(land), axis=0).T
    costs = building + np.tile(land, len(_KINDS))
    names = [f"Plot {plot + 1}, {kind}" for kind in _KINDS for plot in range(len(land))]
    reaches = np.linalg.norm(sites[:, None] - homes, axis=2) <= reach[:, None]
    is_served = reaches.any(axis=0)
    order = np.lexsort((-reaches.sum(axis=1), costs))
    served = {names[j]: np.flatnonzero(reaches[j, is_served]).tolist() for j in order}
    instance = Instance.from_sets(served, costs[order], name="town")
    return Town(homes[is_served], sites[order], reach[order], instance)
