"""The one plot style. A method keeps its colour; our values are solid and printed ones hollow."""

import base64
import io
from collections.abc import Mapping, Sequence
from contextlib import AbstractContextManager
from typing import Any

import matplotlib.style
import numpy as np
from IPython.display import HTML
from markupsafe import Markup
from matplotlib.axes import Axes
from matplotlib.colors import LinearSegmentedColormap, ListedColormap
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator
from numpy.typing import ArrayLike

from scplib.methods import METHODS
from scplib.report.markup import ASSETS
from scplib.study.statistics import Paired

WIDTH = 8.0  # inches

# Okabe and Ito's palette, which holds up under the common kinds of colour blindness.
BLUE, ORANGE, GREEN, RED = "#0072B2", "#E69F00", "#009E73", "#D55E00"
PURPLE, SKY, BLACK, GREY = "#CC79A7", "#56B4E9", "#222222", "#8A8A8A"
# From Paul Tol's palette, since there are more methods than colours.
INDIGO, OLIVE, WINE = "#332288", "#999933", "#882255"
SERIES = (BLUE, ORANGE, GREEN, PURPLE, RED, SKY)  # for the variants of one method
COLOURS = dict.fromkeys(METHODS, WINE) | {
    "auto": BLACK,
    "row_weighting": BLACK,
    "greedy": ORANGE,
    "descent": BLUE,
    "genetic": GREEN,
    "metaraps": PURPLE,
    "annealing": RED,
    "local_search": INDIGO,
    "tabu": SKY,
    "core_annealing": OLIVE,
    **dict.fromkeys(["exact", "pycft", "cpsat", "ortools"], GREY),
}
_WIDEST_LABELS = 0.34  # of a figure; wider ones would fill a phone
_BUBBLES_AREA = 1200  # of all together, in square points
_DASHES = {
    "row_weighting": (3, 1),
    "exact": (5, 1.5),
    "pycft": (1, 1),
    "cpsat": (4, 1, 1, 1),
    "ortools": (2, 3),
}


def use_style() -> None:
    matplotlib.style.use(ASSETS / "scplib.mplstyle")


def style() -> AbstractContextManager[None]:
    return matplotlib.style.context(ASSETS / "scplib.mplstyle")


def figure(rows: int = 1, columns: int = 1, *, height: float = 3.2, **options: Any) -> Any:
    """A figure as wide as the page, and its axes, as from `pyplot.subplots`."""
    canvas = Figure(figsize=(WIDTH, height), layout="constrained")
    return canvas, canvas.subplots(rows, columns, **options)


def panels(count: int, *, columns: int, height: float, **options: Any) -> tuple[Figure, list[Axes]]:
    """`count` small axes, in rows of `columns` that are each `height` inches tall."""
    rows = -(-count // columns)
    canvas, grid = figure(
        rows, min(count, columns), height=0.8 + rows * height, squeeze=False, **options
    )
    for spare in grid.flat[count:]:
        spare.remove()
    return canvas, list(grid.flat[:count])


def picture(canvas: Figure, alt: str) -> HTML:
    """A small figure to look at, which is not saved."""
    canvas.savefig(png := io.BytesIO(), format="png", dpi=150)
    image = Markup('<img src="data:image/png;base64,{}" alt="{}" width="{:.0f}">')
    return HTML(
        image.format(base64.b64encode(png.getvalue()).decode(), alt, 96 * canvas.get_figwidth())
    )


def label_strip(canvas: Figure) -> tuple[float, float, float] | None:
    """The right, top and bottom of the y labels, if one strip of them serves every panel."""
    labelled = [
        axes
        for axes in canvas.axes
        if axes.axison and any(label.get_text() for label in axes.get_yticklabels())
    ]
    boxes = [axes.get_position() for axes in labelled]
    if not boxes or max(box.x0 for box in boxes) > _WIDEST_LABELS:
        return None
    others = [axes for axes in canvas.axes if axes.has_data() and axes not in labelled]
    if any(_would_be_mislabelled(other, by=axes) for other in others for axes in labelled):
        return None
    margin = 0.06 / canvas.get_figheight()  # half a line of text
    top, bottom = max(box.y1 for box in boxes), min(box.y0 for box in boxes)
    return min(box.x0 for box in boxes), max(0, 1 - top - margin), min(1, 1 - bottom + margin)


def _would_be_mislabelled(panel: Axes, by: Axes) -> bool:
    """Whether it stands beside those axes and has another y axis, or none, as a map has."""
    own, theirs = panel.get_position(), by.get_position()
    is_beside = own.y0 < theirs.y1 and theirs.y0 < own.y1
    return is_beside and not (panel.axison and np.allclose(panel.get_ylim(), by.get_ylim()))


def note(axes: Axes, text: str, at: tuple[float, float], colour: str = BLACK, **style: Any) -> None:
    """Words beside a point of the data, in place of a legend. `xytext` moves them, in points."""
    look: dict[str, Any] = {"xytext": (5, 0), "va": "center", "annotation_clip": False} | style
    axes.annotate(text, at, color=colour, textcoords="offset points", **look)


def ours(
    axes: Axes, x: ArrayLike, y: ArrayLike, colour: str, label: str = "", **style: Any
) -> None:
    look: dict[str, Any] = {
        "linestyle": "none",
        "marker": "o",
        "markersize": 4.5,
        "zorder": 3,
    } | style
    axes.plot(x, y, color=colour, label=label, **look)


def printed(
    axes: Axes, x: ArrayLike, y: ArrayLike, colour: str, label: str = "", **style: Any
) -> None:
    """Rings, so that an exact match shows as a dot inside its ring."""
    ours(axes, x, y, colour, label, **({"markersize": 8.5, "markerfacecolor": "none"} | style))


def headline(canvas: Figure, text: str) -> None:
    """The figure's point, in a sentence above it. A legend then goes below."""
    canvas.suptitle(text, x=0.01, ha="left", fontsize=11.5, weight="bold")


def line_of(method: str) -> dict[str, Any]:
    """How to draw a method among many. Other people's solvers are grey and broken."""
    look = {
        "color": COLOURS[method],
        "label": method,
        "linewidth": 2.2 if method == "auto" else 1.3,
    }
    return look | ({"dashes": _DASHES[method]} if method in _DASHES else {})


def bubbles(
    axes: Axes, x: ArrayLike, y: ArrayLike, steps: tuple[float, float], colour: str
) -> None:
    """Many points, merged on a grid with these steps. A circle's area is its share of them."""
    snapped = np.round(np.column_stack([x, y]) / steps) * steps
    places, counts = np.unique(snapped, axis=0, return_counts=True)
    areas = _BUBBLES_AREA * counts / counts.sum()
    axes.scatter(places[:, 0], places[:, 1], areas, colour, alpha=0.6, linewidths=0.3)


def fitness_distance(axes: Axes, distances: np.ndarray, excess: np.ndarray, colour: str) -> None:
    """Local optima as bubbles, with their fitted line, the best cover and a key to the sizes."""
    bubbles(axes, distances, excess, (1, 1e-6), colour)
    for count in (count for count in (1, 10, 100) if 5 * count < len(excess)):
        label = f"{count} local optim{'um' if count == 1 else 'a'}"
        area = _BUBBLES_AREA * count / len(excess)
        axes.scatter([], [], area, colour, alpha=0.6, linewidths=0.3, label=label)
    if np.ptp(distances) > 0:
        ends = np.array([distances.min(), distances.max()])
        fitted = np.polyval(np.polyfit(distances, excess, 1), ends)
        axes.plot(ends, fitted, color=BLACK, lw=1.2, label="fitted line")
    ours(axes, [0], [0], ORANGE, "a best cover", marker="*", markersize=13, mec=BLACK, mew=0.6)
    axes.xaxis.set_major_locator(MaxNLocator(5, integer=True))
    axes.margins(0.08)


def intervals(axes: Axes, tests: Mapping[str, Paired], colour: str) -> None:
    """Paired differences from top to bottom, each with its 95% interval, beside a line at zero."""
    places = np.arange(len(tests))
    lows, highs = zip(*((test.low, test.high) for test in tests.values()), strict=True)
    if np.isfinite(lows).all():  # a single pair gives no interval
        axes.hlines(places, lows, highs, color=colour)
    ours(axes, [test.mean for test in tests.values()], places, colour)
    axes.axvline(0, color=GREY, linewidth=1)
    axes.set(yticks=places, yticklabels=list(tests), ylim=(len(tests) - 0.5, -0.5))


def categories(axes: Axes, labels: Sequence[str], rotate: bool = True) -> np.ndarray:
    """Label the x axis with one place a category. Returns the places."""
    places = np.arange(len(labels))
    crowded = sum(len(label) + 2 for label in labels) > 100 * axes.get_position().width / 0.775
    axes.set_xticks(places, labels, rotation=90 if rotate and crowded else 0)
    axes.set_xlim(-0.7, len(labels) - 0.3)
    return places


def legend(canvas: Figure, columns: int | None = None, below: bool = False) -> None:
    """One legend for all the axes, outside them, where it covers no data."""
    entries: dict[str, Any] = {}
    for axes in canvas.axes:
        handles, labels = axes.get_legend_handles_labels()
        entries.update(zip(labels, handles, strict=True))
    canvas.legend(
        list(entries.values()),
        list(entries),
        loc="outside lower center" if below or canvas.get_suptitle() else "outside upper center",
        ncols=columns or len(entries),
    )


def cells(axes: Axes, codes: ArrayLike, colours: Sequence[str], texts: Any = None) -> None:
    """A matrix as tiles: tile (i, j) has `colours[codes[i][j]]`, and may carry a text."""
    tiles = np.asarray(codes, int)
    edges = np.arange(tiles.shape[1] + 1) - 0.5, np.arange(tiles.shape[0] + 1) - 0.5
    palette = ListedColormap(list(colours))
    axes.pcolormesh(
        *edges, tiles, cmap=palette, vmin=-0.5, vmax=len(colours) - 0.5, ec="white", lw=1
    )
    for (row, column), code in np.ndenumerate(tiles if texts is not None else []):
        ink = "white" if sum(palette(int(code))[:3]) < 1.6 else BLACK
        axes.text(column, row, texts[row][column], ha="center", va="center", color=ink)
    axes.set_ylim(edges[1][-1], -0.5)
    axes.spines[:].set_visible(False)
    axes.tick_params(length=0)
    axes.grid(False)


def heat(axes: Axes, values: np.ndarray, colour: str, label: str) -> None:
    """A matrix of numbers, shaded from white at the lowest to `colour` at the highest."""
    shades = LinearSegmentedColormap.from_list("", ["white", colour])
    picture = axes.imshow(values, cmap=shades, aspect="auto")
    for (row, column), value in np.ndenumerate(values):
        axes.text(column, row, f"{value:.2f}".replace("-", "−"), ha="center", va="center")
    axes.figure.colorbar(picture, label=label)
    axes.grid(False)
