"""HiGHS's branch and bound, in a thread of its own, so that the clock and Ctrl-C stay with Python."""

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
_LARGEST_COST = 1e6  # fractional costs are scaled to this, as HiGHS's tolerances are absolute
_THREAD_NAME = "scplib-highs"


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
) -> Proof:
    """Improve on the cover `start` until `search` is over. `offer` gets each cover and node count."""
    # A column dearer than a whole cover is of no use, and would only spoil the scaling.
    costs = np.minimum(matrix_of(instance).costs, 2 * instance.cost_of(start))
    is_whole = instance.costs.dtype.kind == "i"
    scale = 1.0 if is_whole else _LARGEST_COST / costs.max()
    options = {
        "random_seed": search.seed % 2**31,
        "mip_max_nodes": nodes or 2**31 - 1,
        "time_limit": max(min(seconds, search.seconds_left), 0.0),
    }
    worker = _Worker(instance, scale * costs, start, options)
    worker.start()
    try:
        while not search.is_over:
            try:
                found = worker.covers.get(timeout=max(min(SLICE_SECONDS, search.seconds_left), 0))
            except Empty:
                continue
            if found is None:
                break
            offer(found, worker.proof.nodes)
    finally:
        worker.unwanted.set()
    if worker.error:
        raise worker.error
    is_optimal, bound, count = worker.proof
    bound = max(bound - _TOLERANCE * (1 + abs(bound) * 1e-6), 0) / scale
    is_optimal = is_optimal and worker.covers.empty()  # or the optimum is still in the queue
    return Proof(is_optimal, math.ceil(bound) if is_whole else bound, count)


def wait_for_highs() -> None:
    """HiGHS may run on for a moment after its time is up. That must not slow the next timed run."""
    for thread in all_threads():
        if thread.name == _THREAD_NAME:
            thread.join()


class _Worker(Thread):
    def __init__(
        self, instance: Instance, costs: np.ndarray, start: np.ndarray, options: dict[str, Any]
    ) -> None:
        super().__init__(name=_THREAD_NAME)
        self._problem, self._options = (instance, costs, start), options
        self.covers: SimpleQueue[np.ndarray | None] = SimpleQueue()  # None comes last
        self.unwanted, self.proof = Event(), Proof(False, 0.0, 0)
        self.error: Exception | None = None

    def run(self) -> None:
        try:
            highs = _model(*self._problem)
            for name, value in self._options.items():
                highs.setOptionValue(name, value)
            highs.cbMipImprovingSolution.subscribe(self._on_improvement)
            highs.cbMipInterrupt.subscribe(self._on_pause)
            highs.run()
            if (solution := highs.getSolution()).value_valid:
                self._report(solution.col_value)
            is_optimal = highs.getModelStatus() == highspy.HighsModelStatus.kOptimal
            self._note(highs.getInfo(), is_optimal)
        except Exception as error:
            self.error = error
        finally:
            self.covers.put(None)

    def _on_improvement(self, event: Any) -> None:
        self._report(event.data_out.mip_solution)

    def _on_pause(self, event: Any) -> None:
        self._note(event.data_out, False)
        event.interrupt(self.unwanted.is_set())

    def _note(self, info: Any, is_optimal: bool) -> None:
        bound = info.mip_dual_bound if math.isfinite(info.mip_dual_bound) else 0.0
        self.proof = Proof(is_optimal, bound, max(info.mip_node_count, 0))

    def _report(self, values: Any) -> None:
        self.covers.put(np.flatnonzero(np.asarray(values) > 0.5))


def _model(instance: Instance, costs: np.ndarray, start: np.ndarray) -> Any:
    n_rows, n_columns = instance.n_rows, instance.n_columns
    starts, rows = matrix_of(instance).by_column
    highs = highspy.Highs()
    for name, value in {"output_flag": False, "mip_rel_gap": 0.0, "parallel": "off"}.items():
        highs.setOptionValue(name, value)
    highs.passModel(
        *(n_columns, n_rows, len(rows)),
        *(highspy.MatrixFormat.kColwise, highspy.ObjSense.kMinimize, 0.0),
        *(costs, np.zeros(n_columns), np.ones(n_columns)),
        *(np.ones(n_rows), np.full(n_rows, highspy.kHighsInf)),
        *(starts.astype(np.int32), rows.view(np.int32), np.ones(len(rows))),
        np.full(n_columns, int(highspy.HighsVarType.kInteger), np.int32),
    )
    values = np.zeros(n_columns)
    values[start] = 1
    highs.setSolution(n_columns, np.arange(n_columns, dtype=np.int32), values)
    return highs
