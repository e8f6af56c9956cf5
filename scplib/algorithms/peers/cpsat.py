"""OR-Tools' CP-SAT on one core, with the linear relaxation that it needs there."""

import math

import numpy as np
from ortools.sat.python import cp_model

from scplib.algorithms.parameters import CommonParameters
from scplib.algorithms.search import Search, Stats, proves
from scplib.problem.instance import Instance, matrix_of

_TOTAL = 2**52  # of the costs once they are whole


class _Listener(cp_model.CpSolverSolutionCallback):
    def __init__(self, search: Search) -> None:
        super().__init__()
        self._search = search

    def on_solution_callback(self) -> None:
        self._search.offer(np.flatnonzero(list(self.response_proto.solution)), self.num_branches)
        if self._search.is_over:
            self.stop_search()


def run(instance: Instance, parameters: CommonParameters, search: Search) -> Stats:
    model, solver = cp_model.CpModel(), cp_model.CpSolver()
    costs, unit = _whole_costs(instance)
    chosen = [model.new_bool_var("") for _ in range(instance.n_columns)]
    for row in range(instance.n_rows):
        model.add_bool_or([chosen[column] for column in instance.columns_of(row)])
    model.minimize(cp_model.LinearExpr.weighted_sum(chosen, costs.tolist()))
    settings = solver.parameters
    settings.num_workers, settings.linearization_level = 1, 2
    settings.random_seed, settings.catch_sigint_signal = parameters.seed % 2**31, False
    search.set_clock()
    if math.isfinite(search.seconds_left):
        settings.max_time_in_seconds = max(search.seconds_left, 0)
    status = solver.solve(model, _Listener(search))
    search.offer(np.arange(instance.n_columns), 0)  # in case it has found no cover
    # Costs were rounded down, so CP-SAT's optimum is a lower bound.
    bound = unit * solver.objective_value if status == cp_model.OPTIMAL else -1
    return {"optimal": proves(instance, bound, search.best_cost)}


def _whole_costs(instance: Instance) -> tuple[np.ndarray, float]:
    """And their unit. CP-SAT's own rounding would take tiny costs for 0."""
    if instance.costs.dtype.kind == "i":
        return instance.costs, 1.0
    starts, columns = matrix_of(instance).by_row
    some_cover = np.minimum.reduceat(instance.costs[columns], starts[:-1]).sum()
    useful = np.minimum(instance.costs, 2 * some_cover or instance.costs[instance.costs > 0].min())
    return np.floor(useful / useful.sum() * _TOTAL).astype(np.int64), float(useful.sum() / _TOTAL)
