"""The default method: the best that scplib has, so its covers may improve between releases."""

from scplib.algorithms.descent import Parameters as DescentParameters
from scplib.algorithms.descent import run as descend
from scplib.algorithms.parameters import CommonParameters
from scplib.algorithms.search import Search, Stats
from scplib.problem.instance import Instance

Parameters = CommonParameters


def run(instance: Instance, parameters: Parameters, search: Search) -> Stats:
    descend(instance, DescentParameters(), search)
    return {}
