"""The default method's time to the best-known cost on sets 4 to D, beside release 0.1's.

It needs a git clone. Both run as servers of their own, and take turns on each instance.
"""

import subprocess
import sys
import tarfile
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack
from io import BytesIO
from statistics import geometric_mean

import scplib
from benchmarks.measuring import Row
from scplib.paths import PROJECT

COMMIT, SEEDS = "ccf5ee6", range(10)
SERVER = """
import sys, scplib
from tests.examples import shuffled
for line in sys.stdin:
    name, seed = line.split()
    instance, target = shuffled(scplib.load(name), int(seed)), scplib.best_known(name)
    print(scplib.solve(instance, seed=int(seed), time_limit=5, target=target).seconds, flush=True)
"""


def measure() -> Iterator[Row]:
    times: tuple[list[float], list[float]] = [], []
    with tempfile.TemporaryDirectory() as folder, ExitStack() as stack:
        archive = subprocess.check_output(
            ["git", "archive", COMMIT, "scplib", "tests"], cwd=PROJECT
        )
        with tarfile.open(fileobj=BytesIO(archive)) as files:
            files.extractall(folder, filter="data")
        command, pipe = [sys.executable, "-c", SERVER], subprocess.PIPE
        servers = [
            stack.enter_context(
                subprocess.Popen(command, stdin=pipe, stdout=pipe, cwd=home, encoding="utf-8")
            )
            for home in (str(PROJECT), folder)
        ]
        for name in scplib.instance_names(*"456ABCD"):
            for seed in SEEDS:
                for server, own in zip(servers, times, strict=True):
                    assert server.stdout
                    print(name, seed, file=server.stdin, flush=True)
                    own.append(float(server.stdout.readline()))
    ours, earlier = (1e3 * geometric_mean(own) for own in times)
    what = f"Sets 4 to D: speed-up over commit {COMMIT}, geometric mean"
    yield Row(
        what, earlier / ours, "times", beside=f"{ours:.1f} ms against {earlier:.1f} ms", at_least=2
    )
