"""Five papers on the set covering problem, replicated on numba kernels."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from scplib import loaded_code  # noqa: F401 (first, so that it sees every other module load)
from scplib.algorithms.descent import gain_objective
from scplib.algorithms.search import Result
from scplib.algorithms.solve import solve
from scplib.errors import InputError, InputWarning, MissingDataError
from scplib.problem.catalogue import best_known, instance_names
from scplib.problem.correlation import cost_correlation, coverage_correlation
from scplib.problem.files.reading import read
from scplib.problem.files.writing import write
from scplib.problem.instance import Instance
from scplib.problem.loading import load
from scplib.problem.random_instances import clustered_instance, random_instance

if TYPE_CHECKING:
    from scplib.study.landscape import best_covers, closeness, distance, landscape
    from scplib.study.trials import run_trials

__version__ = "0.2.0"
__all__ = [
    "InputError",
    "InputWarning",
    "Instance",
    "MissingDataError",
    "Result",
    "best_covers",
    "best_known",
    "closeness",
    "clustered_instance",
    "cost_correlation",
    "coverage_correlation",
    "distance",
    "gain_objective",
    "instance_names",
    "landscape",
    "load",
    "random_instance",
    "read",
    "run_trials",
    "solve",
    "write",
]


# Imported on first use, since pandas and scipy.stats would double the time of `import scplib`.
_LAZY = {"run_trials": "trials"} | dict.fromkeys(
    ["best_covers", "closeness", "distance", "landscape"], "landscape"
)


def __getattr__(name: str) -> Any:
    if name not in _LAZY:
        raise AttributeError(f"module 'scplib' has no attribute {name!r}")
    return getattr(import_module(f"scplib.study.{_LAZY[name]}"), name)
