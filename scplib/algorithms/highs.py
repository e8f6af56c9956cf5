"""HiGHS's branch and bound, in its own thread, so that the clock and Ctrl-C stay with Python."""

import math
from collections.abc import Callable
from queue import Empty, SimpleQueue
from threading import Event, Thread
from threading import enumerate as all_threads
from typing import Any, NamedTuple

import highspy
import numpy as np

from scplib.algorithms.search import SLICE_SECONDS, Search
from scplib.problem.instance import Instance, matrix_of

_TOLERANCE = 1e-6  # HiGHS's own, on a bound
_TRUSTED = 1 - 5e-10  # of a bound: HiGHS can miss a cover that is cheaper by less
_LARGEST_COST = 1e6  # fractional costs are scaled to this, as HiGHS's tolerances are absolute
_THREAD_NAME = "scplib-highs"
# For a small instance with a good cover in hand: straight to the tree, which is thrice as fast.
_LEAN = {
    **{f"mip_heuristic_run_{name}": False for name in ("rins", "rens", "root_reduced_cost")},
    "mip_heuristic_run_feasibility_jump": False,
    "mip_heuristic_effort": 0.0,
    "mip_allow_restart": False,
    "mip_pscost_minreliable": 0,
}


class Proof(NamedTuple):
    is_optimal: bool
    bound: float
    nodes: int


def branch_and_bound(
    instance: Instance,
    start: np.ndarray,
    search: Search,
    offer: Callable[[np.ndarray, int], None],
    *,
    nodes: int | None = None,
    seconds: float = math.inf,
    is_lean: bool = False,
) -> Proof:
    """Improve on the cover `start` until `search` is over. `offer` gets covers and node counts."""
    # A column dearer than a whole cover is of no use, and would only spoil the scaling.
    costs = np.minimum(matrix_of(instance).costs, 2 * instance.cost_of(start))
    is_whole = instance.costs.dtype.kind == "i"
    unit = 1.0 if is_whole else max(costs.max() / _LARGEST_COST, math.ulp(0))
    costs = costs / unit
    options = {
        "random_seed": search.seed % 2**31,
        "mip_max_nodes": nodes or 2**31 - 1,
        "time_limit": max(min(seconds, search.seconds_left), 0.0),
    } | (_LEAN if is_lean else {})
    worker = _Worker(instance, costs, start, options)
    proof, best = Proof(False, 0.0, 0), costs[start].sum()
    try:
        worker.start()
        while not search.is_over:
            try:
                news = worker.news.get(timeout=max(min(SLICE_SECONDS, search.seconds_left), 0))
            except Empty:
                continue
            if isinstance(news, Exception):
                raise news
            proof = news.proof
            if news.cover is not None:
                offer(news.cover, proof.nodes)
                best = min(best, costs[news.cover].sum())
            if news.is_last:
                break
    finally:
        worker.unwanted.set()
    bound = max((best if proof.is_optimal else proof.bound) * _TRUSTED - _TOLERANCE, 0)
    return proof._replace(bound=float(bound * unit))


def wait_for_highs() -> None:
    """HiGHS may run on for a moment after its time is up. That must not slow the next timed run."""
    for thread in all_threads():
        if thread.name == _THREAD_NAME:
            thread.join()


class _News(NamedTuple):
    proof: Proof
    cover: np.ndarray | None
    is_last: bool


class _Worker(Thread):
    """All that it learns goes through one queue, so a run does not depend on the threads' pace."""

    def __init__(
        self, instance: Instance, costs: np.ndarray, start: np.ndarray, options: dict[str, Any]
    ) -> None:
        super().__init__(name=_THREAD_NAME, daemon=False)  # an exit in mid-solve would crash
        self._problem, self._options = (instance, costs, start), options
        self.news: SimpleQueue[_News | Exception] = SimpleQueue()
        self.unwanted = Event()

    def run(self) -> None:
        try:
            highs = _model(*self._problem)
            for name, value in self._options.items():
                highs.setOptionValue(name, value)
            highs.cbMipImprovingSolution.subscribe(self._on_improvement)
            highs.cbMipInterrupt.subscribe(self._on_pause)
            highs.run()
            solution = highs.getSolution()
            is_optimal = highs.getModelStatus() == highspy.HighsModelStatus.kOptimal
            cover = _chosen(solution.col_value) if solution.value_valid else None
            self.news.put(_News(_proof(highs.getInfo(), is_optimal), cover, True))
        except Exception as error:
            self.news.put(error)

    def _on_improvement(self, event: Any) -> None:
        self.news.put(_News(_proof(event.data_out), _chosen(event.data_out.mip_solution), False))

    def _on_pause(self, event: Any) -> None:
        self.news.put(_News(_proof(event.data_out), None, False))
        event.interrupt(self.unwanted.is_set())


def _proof(info: Any, is_optimal: bool = False) -> Proof:
    bound = info.mip_dual_bound if math.isfinite(info.mip_dual_bound) else 0.0
    return Proof(is_optimal, bound, max(info.mip_node_count, 0))


def _chosen(values: Any) -> np.ndarray:
    return np.flatnonzero(np.asarray(values) > 0.5)


def _model(instance: Instance, costs: np.ndarray, start: np.ndarray) -> Any:
    n_rows, n_columns = instance.n_rows, instance.n_columns
    starts, rows = matrix_of(instance).by_column
    highs: Any = highspy.Highs()
    for name, value in {"output_flag": False, "mip_rel_gap": 0.0, "parallel": "off"}.items():
        highs.setOptionValue(name, value)
    highs.passModel(
        n_columns,
        n_rows,
        len(rows),
        highspy.MatrixFormat.kColwise,
        highspy.ObjSense.kMinimize,
        0.0,
        costs,
        np.zeros(n_columns),
        np.ones(n_columns),
        np.ones(n_rows),
        np.full(n_rows, highspy.kHighsInf),
        starts.astype(np.int32),
        rows.view(np.int32),
        np.ones(len(rows)),
        np.full(n_columns, int(highspy.HighsVarType.kInteger), np.int32),
    )
    values = np.zeros(n_columns)
    values[start] = 1
    highs.setSolution(n_columns, np.arange(n_columns, dtype=np.int32), values)
    return highs
