"""What the named figures share: their style, and each variant's colour and label."""

import io
from collections.abc import Callable, Mapping, Sequence
from functools import wraps
from itertools import cycle
from typing import Any, ParamSpec

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from scplib.errors import InputError
from scplib.report import plots as kit
from scplib.report.tables import paper_name
from scplib.study.judging import on_the_same_instances

Arguments = ParamSpec("Arguments")

_DASHES = "-", "--", ":", "-."


class _OurFigure(Figure):
    """It keeps our style, and shows in a notebook, whatever matplotlib's settings are."""

    def savefig(self, *arguments: Any, **options: Any) -> None:
        with kit.style():
            super().savefig(*arguments, **options)

    def _repr_png_(self) -> bytes:
        self.savefig(png := io.BytesIO(), format="png", dpi=110)
        return png.getvalue()


def styled(draw: Callable[Arguments, Figure]) -> Callable[Arguments, Figure]:
    @wraps(draw)
    def in_style(*arguments: Arguments.args, **options: Arguments.kwargs) -> Figure:
        with kit.style():
            return draw(*arguments, **options)

    return in_style


def new_figure(rows: int, columns: int, height: float, **options: Any) -> tuple[Figure, Any]:
    figure = _OurFigure(figsize=(kit.WIDTH, height), layout="constrained")
    return figure, figure.subplots(rows, columns, squeeze=False, **options)


def require_columns(runs: pd.DataFrame, plot: str, *names: str) -> None:
    for name in names:
        if name not in runs or runs[name].isna().any():
            raise InputError(f"{plot} needs each run's {name}, as in a table of scplib.run_trials.")


def panels_of(
    runs: pd.DataFrame, panels: Mapping[str, Sequence[str]] | None
) -> dict[str, pd.DataFrame]:
    """The runs of each panel, by its title."""
    if panels:
        groups = {title: runs[runs["instance"].isin(among)] for title, among in panels.items()}
        return {title: on_the_same_instances(group) for title, group in groups.items()}
    names = (whole := on_the_same_instances(runs))["instance"].unique()
    return {paper_name(names[0]) if len(names) == 1 else f"{len(names)} instances": whole}


def set_gap_axis(axes: Axes, lowest: float, highest: float) -> None:
    """The limits and ticks of a scale that is linear up to 1%."""
    low, high = 1.3 * lowest - 0.25, max(highest, 1.1)
    ticks = [tick for tick in (-10, -3, -1, 0, 1, 3, 10, 30, 100, 300, 1000) if low <= tick <= high]
    axes.set_yticks(ticks, [str(tick).replace("-", "−") for tick in ticks])
    axes.set_ylim(low, high)


def variants_of(runs: pd.DataFrame) -> Any:
    return runs.groupby("variant", sort=False)


def plain_label(label: object) -> str:
    """As text: no mathematics, and no leading underscore, which would hide it from a legend."""
    text = str(label).replace("$", r"\$")
    return f" {text}" if text.startswith("_") else text


def looks_of(runs: pd.DataFrame, colours: Mapping[str, str] | None) -> dict[str, dict[str, Any]]:
    """A method that has one variant here keeps its own colour, and the others share the rest."""
    methods = variants_of(runs)["method" if "method" in runs else "variant"].first()
    alone = methods[~methods.duplicated(keep=False) & methods.isin(kit.COLOURS)]
    looks = {variant: kit.line_of(method) for variant, method in alone.items()}
    taken = {look["color"] for look in looks.values()} | set((colours or {}).values())
    palette = [kit.WINE, *kit.SERIES] if looks else list(kit.SERIES)
    free = [colour for colour in palette if colour not in taken] or palette
    others = cycle({"color": colour, "linestyle": dash} for dash in _DASHES for colour in free)
    for variant in methods.index:
        if colours and variant in colours:
            looks[variant] = {"color": colours[variant]}
        look = looks.get(variant) or next(others)
        look.pop("linewidth", None)
        looks[variant] = look | {"label": plain_label(variant)}
    return {variant: looks[variant] for variant in methods.index}
