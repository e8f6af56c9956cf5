"""Row prices and a lower bound, by Barahona and Anbil's volume algorithm on a priced core.

For any prices u >= 0, no cover costs less than sum(u) plus the negative reduced costs
c_j - sum(u_i for rows i of j). The steps look at a core of promising columns only. Pricing looks at
all of them: it gives the true bound, and the next core.
"""

from typing import Any, NamedTuple

import numpy as np

from scplib.jit import inline, kernel, scalars
from scplib.problem.instance import Instance, matrix_of, with_columns
from scplib.problem.matrix import INDEX, Matrix, columns_of, rows_of

_CORE_COLUMNS_A_ROW = 5
_MEMORY = 0.06  # the newest subgradient's share in the direction
_PATIENCE = 8  # failures before the step size shrinks
_FRESH_STEP = 0.002  # the least step size on a new core
_ROUNDING = 1e-11  # of the sum of the prices; taken off the bound, so that it stays true


class Duals(NamedTuple):
    prices: np.ndarray  # by row: the best so far
    trial: np.ndarray
    shortfall: np.ndarray  # by row: 1 less the columns with a negative reduced cost at `trial`
    direction: np.ndarray  # its running mean
    totals: Any  # the `step` size, and the `failures` since it last changed


class Relaxation:
    """The Lagrangian relaxation of an instance, at the present prices."""

    def __init__(self, instance: Instance) -> None:
        self._instance, self._matrix = instance, matrix_of(instance)
        prices, trial, shortfall, direction = np.ones((4, instance.n_rows))
        self._duals = Duals(prices, trial, shortfall, direction, scalars(step=0.5, failures=0))
        _share_costs(self._matrix, prices)
        self.prices, self.work = prices, 0
        self.reduced_costs = np.empty(instance.n_columns)
        self.usage = np.zeros(instance.n_columns)  # by column: tends to its value in the LP
        self._price()

    def improve(self, upper_bound: float, steps: int) -> float:
        """Take steps on a new core. Returns the core's own bound, which may be above `bound`."""
        columns = np.flatnonzero(self.promising(_CORE_COLUMNS_A_ROW))
        core, usage = with_columns(self._instance, columns), self.usage[columns]
        self._duals.totals.step = max(self._duals.totals.step, _FRESH_STEP)
        core_bound = _ascend(matrix_of(core), self._duals, usage, float(upper_bound), steps)
        self.usage[:] = 0
        self.usage[columns] = usage
        self.work += 2 * steps * (core.n_nonzeros + 4 * core.n_rows)
        self._price()
        return core_bound

    def promising(self, columns_a_row: int) -> np.ndarray:
        """A mask of each row's columns of least reduced cost, and of those that the LP uses."""
        mask = self.usage > 0.01
        _mark_cheapest(self._matrix, self.reduced_costs, np.empty(columns_a_row, INDEX), mask)
        self.work += 2 * self._instance.n_nonzeros
        return mask

    def affordable(self, ceiling: float) -> np.ndarray:
        """A mask of the columns that a cover costing at most `ceiling` could hold."""
        return self.bound + self.reduced_costs <= ceiling

    def _price(self) -> None:
        exact = _price(self._matrix, self.prices, self.reduced_costs)
        self.bound = float(exact - _ROUNDING * self.prices.sum())
        self.work += self._instance.n_nonzeros


@kernel
def _price(matrix: Matrix, prices: np.ndarray, reduced_costs: np.ndarray) -> float:
    """Fill in the reduced costs, and return the lower bound."""
    bound = 0.0
    for row_price in prices:
        bound += row_price
    for column in range(len(matrix.costs)):
        reduced_costs[column] = _reduced_cost(matrix, prices, column)
        bound += min(reduced_costs[column], 0.0)
    return bound


@kernel
def _mark_cheapest(
    matrix: Matrix, reduced_costs: np.ndarray, shortlist: np.ndarray, in_core: np.ndarray
) -> None:
    """Mark each row's `len(shortlist)` columns of least reduced cost."""
    for row in range(len(matrix.by_row.starts) - 1):
        length, worst = 0, np.inf
        for column in columns_of(matrix, row):
            if reduced_costs[column] < worst:
                length = min(length + 1, len(shortlist))
                place = length - 1
                while place and reduced_costs[shortlist[place - 1]] > reduced_costs[column]:
                    shortlist[place] = shortlist[place - 1]
                    place -= 1
                shortlist[place] = column
                worst = reduced_costs[shortlist[-1]] if length == len(shortlist) else np.inf
        for column in shortlist[:length]:
            in_core[column] = True


@kernel
def _ascend(core: Matrix, duals: Duals, usage: np.ndarray, upper_bound: float, steps: int) -> float:
    """Raise the core's bound, and return it. A step that fails only bends the direction."""
    totals, rows = duals.totals, range(len(duals.prices))
    for row in rows:
        duals.trial[row] = duals.prices[row]
    bound = _evaluate(core, duals, usage, 0.0)
    for _ in range(steps):
        length = 1e-12
        for row in rows:
            is_free = duals.prices[row] > 0 or duals.direction[row] > 0
            length += is_free * duals.direction[row] ** 2
        size = totals.step * max(upper_bound - bound, 1e-3 * upper_bound) / length
        for row in rows:
            duals.trial[row] = max(duals.prices[row] + size * duals.direction[row], 0.0)
        trial_bound, agreement = _evaluate(core, duals, usage, _MEMORY), 0.0
        for row in rows:
            agreement += duals.direction[row] * duals.shortfall[row]
            duals.direction[row] += _MEMORY * (duals.shortfall[row] - duals.direction[row])
        if trial_bound > bound:
            bound, totals.failures = trial_bound, 0
            for row in rows:
                duals.prices[row] = duals.trial[row]
            totals.step = min(totals.step * (1.2 if agreement >= 0 else 1.0), 2.0)
        else:
            totals.failures += 1
            if totals.failures == _PATIENCE:
                totals.step, totals.failures = max(0.6 * totals.step, 1e-5), 0
    return bound


@inline
def _evaluate(core: Matrix, duals: Duals, usage: np.ndarray, share: float) -> float:
    bound = 0.0
    for row in range(len(duals.trial)):
        bound += duals.trial[row]
        duals.shortfall[row] = 1
    for column in range(len(core.costs)):
        reduced_cost = _reduced_cost(core, duals.trial, column)
        usage[column] += share * ((reduced_cost < 0) - usage[column])
        if reduced_cost < 0:
            bound += reduced_cost
            for row in rows_of(core, column):
                duals.shortfall[row] -= 1
    return bound


@inline
def _reduced_cost(matrix: Matrix, prices: np.ndarray, column: int) -> float:
    paid = 0.0
    for row in rows_of(matrix, column):
        paid += prices[row]
    return matrix.costs[column] - paid


@kernel
def _share_costs(matrix: Matrix, prices: np.ndarray) -> None:
    """Each row's price is its least share of a column's cost, so no reduced cost is negative."""
    prices[:] = np.inf
    for column in range(len(matrix.costs)):
        for row in rows_of(matrix, column):
            prices[row] = min(prices[row], matrix.costs[column] / len(rows_of(matrix, column)))
