"""Where a town's homes and possible stations lie, and which station reaches which home."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from importlib import import_module
from typing import Any, NamedTuple

from scplib.report.plain_problem import Problem

Columns = Iterable[int]
Point = tuple[float, float]


class Station(NamedTuple):
    name: str
    site: Point
    reach: float
    cost: int

    def reaches(self, home: Point) -> bool:
        return math.dist(self.site, home) <= self.reach


@dataclass(frozen=True, eq=False, repr=False)
class TownPlan:
    """The homes are the rows, and the possible stations the columns, cheapest first."""

    addresses: list[Point]  # of the homes, in km east and north of the centre
    stations: list[Station]

    @cached_property
    def problem(self) -> Problem:
        rows, columns = range(len(self.addresses)), range(len(self.stations))
        rows_of = [{i for i in rows if one.reaches(self.addresses[i])} for one in self.stations]
        columns_of = [[j for j in columns if row in rows_of[j]] for row in rows]
        return Problem(rows, columns, [one.cost for one in self.stations], rows_of, columns_of)

    def standing(self, columns: Columns) -> str:
        chosen = set(columns)
        cost, bare = self.problem.cost_of(chosen), len(self.problem.uncovered(chosen))
        return f"cost {cost}, {bare} uncovered" if bare else f"cost {cost}"

    @cached_property
    def homes(self) -> Any:
        return import_module("numpy").array(self.addresses)

    @cached_property
    def sites(self) -> Any:
        return import_module("numpy").array([station.site for station in self.stations])

    @cached_property
    def reach(self) -> Any:
        return import_module("numpy").array([station.reach for station in self.stations])
