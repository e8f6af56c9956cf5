"""The town as an SVG map, still or with steps to play.

The markup shows the last step and lists them all, so it is whole without a script. `player.js`
only shows the other steps that are recorded here.
"""

import json
from collections.abc import Collection, Iterable, Sequence
from html import escape
from pathlib import Path
from typing import Any, NamedTuple

from scplib.report.town_plan import Point, TownPlan

_ASSETS = Path(__file__).with_name("assets")
_MOST_STEPS = 300  # more would swell the page
_PER_KM = 100  # units of the drawing
_MARGIN = 125
_HOME = 4.5  # its radius
_KEY = {"kept": "station", "added": "added", "dropped": "dropped", "bare": "uncovered home"}
_PLOT = (46, 8, 292, 132)  # its left, top, right and bottom, in a drawing of 300 by 170


class Step(NamedTuple):
    columns: Collection[int]  # those that are chosen after it
    words: str  # what it did, and why
    before: Collection[int] | None = None  # to mark the changes from; by default the step before
    point: Point | None = None  # in the plot; by default the step's number and its cost
    weights: Sequence[float] = ()  # by row, drawn as the homes' areas


class Picture(NamedTuple):
    """HTML that this module made, in which all text is escaped."""

    data: str

    def _repr_html_(self) -> str:
        style, script = ((_ASSETS / f"player.{kind}").read_text("utf-8") for kind in ("css", "js"))
        if "data-steps" not in self.data:
            return f"<style>{style}</style>{self.data}"
        return f"<style>{style}</style>{self.data}<script>{script}</script>"

    def __repr__(self) -> str:
        return "A map of the town"


def listed(columns: Iterable[int]) -> str:
    """For a step's words: "no station", "station 4" or "stations 4, 7 and 9"."""
    numbers = list(map(str, sorted(columns)))
    if len(numbers) < 2:
        return f"station {numbers[0]}" if numbers else "no station"
    return f"stations {', '.join(numbers[:-1])} and {numbers[-1]}"


def still(town: TownPlan, chosen: set[int]) -> Picture:
    state = _state(town, Step(chosen, ""), chosen)
    return Picture(
        f'<figure class="town-map" data-columns="{sorted(map(int, chosen))}">'
        f"{_map(town, [state])}<figcaption>{state['standing']}</figcaption></figure>"
    )


def playing(
    town: TownPlan, steps: Sequence[Step], axes: tuple[str, str], cloud: list[Point]
) -> Picture:
    if not steps:
        raise ValueError("There are no steps to play.")
    if (excess := len(steps) - _MOST_STEPS) > 0:
        last = steps[-1]._replace(words=f"{excess:,} steps are left out here. {steps[-1].words}")
        steps = [*steps[: _MOST_STEPS - 1], last]
    earlier = [steps[0].columns, *(step.columns for step in steps[:-1])]
    states = [_state(town, *pair) for pair in zip(steps, earlier, strict=True)]
    costs = enumerate((town.problem.cost_of(step.columns) for step in steps), 1)
    points = [step.point or cost for step, cost in zip(steps, costs, strict=True)]
    kinds = [kind for kind in _KEY if any(state[kind] for state in states)]
    key = "".join(f'<li class="{kind}">{_KEY[kind]}</li>' for kind in kinds)
    sentences = "".join(f"<li>{escape(step.words)}</li>" for step in steps)
    record = json.dumps(states, separators=(",", ":")).replace("&", "&amp;").replace("'", "&#39;")
    return Picture(f"""<figure class="town-player mathjax_ignore" data-steps='{record}'>
<div class="stage">{_map(town, states)}<ul class="key"><li class="home">home</li>{key}</ul></div>
<div class="controls" hidden>
<button type="button" class="back" aria-label="One step back">Back</button>
<button type="button" class="play">Play</button>
<button type="button" class="forward" aria-label="One step on">Step</button>
<input type="range" min="1" max="{len(steps)}" value="{len(steps)}" aria-label="Step"
autocomplete="off">
</div>
<div class="story"><div aria-live="polite">
<p><b class="count">Step {len(steps)} of {len(steps)}</b>
<span class="standing">{states[-1]["standing"]}</span></p>
<p class="words">{escape(steps[-1].words)}</p></div>{_plot(points, axes, cloud)}</div>
<details><summary>All the steps in words</summary><ol>{sentences}</ol></details>
</figure>""")


def _state(town: TownPlan, step: Step, previous: Collection[int]) -> dict[str, Any]:
    chosen = set(map(int, step.columns))
    before = set(map(int, previous if step.before is None else step.before))
    groups = chosen & before, chosen - before, before - chosen, town.problem.uncovered(chosen)
    state: dict[str, Any] = {kind: sorted(group) for kind, group in zip(_KEY, groups, strict=True)}
    noun = "station" if len(chosen) == 1 else "stations"
    state["standing"] = f"{len(chosen)} {noun}, {town.standing(chosen)}"
    if (total := sum(step.weights)) > 0:  # a home of the mean weight keeps its usual size
        areas = (max(0, weight) * len(step.weights) / total for weight in step.weights)
        state["radii"] = [round(2 + _HOME * area**0.5) for area in areas]
    return state


def _map(town: TownPlan, states: list[dict[str, Any]]) -> str:
    """Every station that some state has. Its class says what it is in the last one."""
    last, of_stations = states[-1], list(_KEY)[:3]
    kind_of = {column: kind for kind in of_stations for column in last[kind]}
    shapes = []
    for column in sorted({j for state in states for kind in of_stations for j in state[kind]}):
        name, (x, y), reach, cost = town.stations[column]
        aside = 24 if reach > 1 else -10  # one plot may hold both kinds
        shapes.append(
            f'<g data-column="{column}" class="{kind_of.get(column, "")}" '
            f'transform="translate({_PER_KM * x:.0f} {-_PER_KM * y:.0f})">'
            f"<title>Station {column} ({name}) costs {cost}</title>"
            f'<circle r="{_PER_KM * reach:.0f}"/><path d="M-8 0h16M0-8v16"/>'
            f'<text x="10" y="{aside}">{column}</text></g>'
        )
    radii = last.get("radii", [_HOME] * len(town.addresses))
    for row, ((x, y), radius) in enumerate(zip(town.addresses, radii, strict=True)):
        place = f'cx="{_PER_KM * x:.0f}" cy="{-_PER_KM * y:.0f}" r="{radius}"'
        kind = "home bare" if row in last["bare"] else "home"
        shapes.append(f'<circle class="{kind}" {place}/>')
    east, north = zip(*town.addresses, strict=True)
    corner = [_PER_KM * edge - _MARGIN for edge in (min(east), -max(north))]
    size = [_PER_KM * (max(each) - min(each)) + 2 * _MARGIN for each in (east, north)]
    box = " ".join(f"{length:.0f}" for length in corner + size)
    return _svg("map", box, f"A map of the town with {last['standing']}.", shapes)


def _plot(points: list[Point], axes: tuple[str, str], cloud: list[Point]) -> str:
    left, top, right, bottom = _PLOT
    (x0, x1), (y0, y1) = ((min(each), max(each)) for each in zip(*points, *cloud, strict=True))

    def placed(point: Point) -> tuple[str, str]:
        x, y = (point[0] - x0) / (x1 - x0 or 1), (point[1] - y0) / (y1 - y0 or 1)
        return (
            f"{left + 6 + x * (right - left - 12):.1f}",
            f"{bottom - 6 - y * (bottom - top - 12):.1f}",
        )

    def text(x: float, y: float, words: object, anchor: str, more: str = "") -> str:
        return f'<text x="{x}" y="{y}" text-anchor="{anchor}"{more}>{escape(str(words))}</text>'

    line, dot = " ".join(map(",".join, map(placed, points))), '<circle class="{}" cx="{}" cy="{}"/>'
    shapes = [dot.format("cloud", *placed(point)) for point in sorted(set(cloud))]
    shapes += [
        f'<path d="M{left} {top}V{bottom}H{right}"/>',
        f'<polyline class="whole" points="{line}"/><polyline class="so-far" points="{line}"/>',
        dot.format("now", *placed(points[-1])),
        text(left + 6, bottom + 14, f"{x0:.4g}", "middle"),
        text(right - 6, bottom + 14, f"{x1:.4g}", "middle"),
        text(left - 4, bottom - 2, f"{round(y0, 1):g}", "end"),
        text(left - 4, top + 10, f"{round(y1, 1):g}", "end"),
        text((left + right) / 2, bottom + 30, axes[0], "middle"),
        text(-(top + bottom) / 2, 12, axes[1], "middle", ' transform="rotate(-90)"'),
    ]
    label = f"A plot of {axes[1].lower()} against {axes[0].lower()}."
    return _svg("plot", "0 0 300 170", label, shapes)


def _svg(kind: str, box: str, label: str, shapes: list[str]) -> str:
    opening = f'<svg class="{kind}" viewBox="{box}" role="img" aria-label="{escape(label)}">'
    return f"{opening}{''.join(shapes)}</svg>"
