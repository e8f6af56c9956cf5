"""The four large railway instances, each in a process of its own, and how time limits hold."""

import json
import subprocess
import sys
from collections.abc import Iterator

import scplib
from benchmarks.measuring import PEAK_MEMORY, Row, timed_solve

LARGE = ["rail2536", "rail2586", "rail4284", "rail4872"]
LIMITS = {
    "scpnrh1": (0.02, 0.1, 0.5),
    "aa11": (0.05, 0.2, 0.4),
    "scpcyc11": (0.02, 0.1, 0.5),
    "rail507": (0.02, 0.1, 0.5),
    "rail4284": (0.7, 1, 2, 4),
}

SOLVE = f"""
import json, sys, scplib
result = scplib.solve(scplib.load(sys.argv[1]), time_limit=120)
print(json.dumps([result.trace, {PEAK_MEMORY}]))
"""


def measure() -> Iterator[Row]:
    for name in LARGE:
        trace, peak = json.loads(subprocess.check_output([sys.executable, "-c", SOLVE, name]))
        best, cost = scplib.best_known(name) or 0, trace[-1][2]
        near = [f"; within 1% after {s:.0f} s" for _, s, found in trace if found <= 1.01 * best]
        beside = f"cost {cost} against {best}" + "".join(near[:1])
        yield Row(f"{name}: above best known after 120 s", 100 * (cost / best - 1), "%", 1, beside)
        yield Row(f"{name}: peak memory", peak, "MB", 1500)

    overruns = []
    for name, limits in LIMITS.items():
        instance = scplib.load(name)
        for limit in limits:
            result = timed_solve(instance, "auto", time_limit=limit)
            late = result.seconds - max(limit, result.trace[0].seconds)
            overruns.append((100 * late / max(0.05 * limit, 0.02), f"{name} at {limit} s"))
    worst, where = max(overruns)
    yield Row(
        "Time limits: the worst overrun, as a share of what is allowed", worst, "%", 100, where
    )
