"""The integer program, solved by HiGHS."""

import math
from dataclasses import dataclass
from typing import Any

import highspy
import numpy as np

from scplib.algorithms.greedy import Parameters as GreedyParameters
from scplib.algorithms.greedy import run as run_greedy
from scplib.algorithms.parameters import CommonParameters, column_set, count
from scplib.algorithms.search import Search, Stats
from scplib.errors import InputError
from scplib.problem.instance import Instance, checked_columns, matrix_of

_TOLERANCE = 1e-6  # HiGHS's own, on a bound
_LARGEST_COST = 1e6  # fractional costs are scaled to this, as HiGHS's tolerances are absolute


@dataclass(frozen=True, kw_only=True)
class Parameters(CommonParameters):
    """HiGHS's parameters.

    start: a cover to improve on. The default is the greedy one.
    nodes: the most nodes of the search tree. The default is no limit.
    """

    start: tuple[int, ...] | None = column_set()
    nodes: int | None = count(None, at_least=1, at_most=2**31 - 1)


def run(instance: Instance, parameters: Parameters, search: Search) -> Stats:
    if parameters.start is None:
        run_greedy(instance, GreedyParameters(), search)
    elif instance.is_cover(parameters.start):
        search.offer(checked_columns(instance, parameters.start), 0)
    else:
        raise InputError("start must be a cover, but it leaves a row uncovered.")
    search.lower_bound = 0
    if search.is_over or search.best_cost == 0:
        return {"optimal": search.best_cost == 0, "nodes": 0}

    # A column dearer than a whole cover is of no use, and would only spoil the scaling.
    costs = np.minimum(matrix_of(instance).costs, 2 * search.best_cost)
    is_whole = instance.costs.dtype.kind == "i"
    scale = 1.0 if is_whole else _LARGEST_COST / costs.max()
    highs = _model(instance, scale * costs, parameters, search)
    _solve(highs, search)

    info = highs.getInfo()
    optimal = highs.getModelStatus() == highspy.HighsModelStatus.kOptimal
    bound = max(info.mip_dual_bound - _TOLERANCE * (1 + abs(info.mip_dual_bound) * 1e-6), 0) / scale
    search.lower_bound = search.best_cost if optimal else math.ceil(bound) if is_whole else bound
    return {"optimal": bool(search.lower_bound >= search.best_cost), "nodes": info.mip_node_count}


def _model(instance: Instance, costs: np.ndarray, parameters: Parameters, search: Search) -> Any:
    n_rows, n_columns = instance.n_rows, instance.n_columns
    model = highspy.HighsLp()
    model.num_row_, model.num_col_, model.col_cost_ = n_rows, n_columns, costs
    model.col_lower_, model.col_upper_ = np.zeros(n_columns), np.ones(n_columns)
    model.row_lower_, model.row_upper_ = np.ones(n_rows), np.full(n_rows, highspy.kHighsInf)
    model.integrality_ = [highspy.HighsVarType.kInteger] * n_columns
    starts, rows = matrix_of(instance).by_column
    model.a_matrix_.start_, model.a_matrix_.index_ = starts.tolist(), rows.tolist()
    model.a_matrix_.value_ = np.ones(len(rows))

    highs = highspy.Highs()
    options = {"output_flag": False, "mip_rel_gap": 0.0, "random_seed": parameters.seed % 2**31}
    for name, value in (options | {"parallel": "off"}).items():
        highs.setOptionValue(name, value)
    highs.passModel(model)
    first = highspy.HighsSolution()
    first.col_value = np.isin(np.arange(n_columns), search.best_columns).astype(float)
    highs.setSolution(first)
    if parameters.nodes is not None:
        highs.setOptionValue("mip_max_nodes", parameters.nodes)
    if parameters.time_limit is not None:
        highs.setOptionValue("time_limit", max(parameters.time_limit - search.seconds, 0.0))
    return highs


def _solve(highs: Any, search: Search) -> None:
    """HiGHS calls back often, which lets the target and Ctrl-C stop it."""

    def on_improvement(event: Any) -> None:
        values = np.asarray(event.data_out.mip_solution)
        search.offer(np.flatnonzero(values > 0.5), event.data_out.mip_node_count)

    def on_pause(event: Any) -> None:
        event.interrupt(search.is_over)

    highs.cbMipImprovingSolution.subscribe(on_improvement)
    highs.cbMipInterrupt.subscribe(on_pause)
    highs.run()
    if (solution := highs.getSolution()).value_valid:
        values = np.asarray(solution.col_value)
        search.offer(np.flatnonzero(values > 0.5), highs.getInfo().mip_node_count)
