"""Time and memory on large instances, hostile files, and the answer to Ctrl-C."""

import gzip
import json
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import scplib
from benchmarks.measuring import PEAK_MEMORY, Row
from scplib.algorithms.solve import METHODS, compile_method
from tests.support.processes import press_ctrl_c, started, wait_until, workers

SECONDS = 1.5
RANDOM_COLUMNS = {"H": 10_000, "ten times H": 100_000}
# A simulated signal is handled when Ctrl-C would be, so the longest wait is the worst answer.
ONE_METHOD = f"""
import _thread, json, os, signal, sys, threading, time, scplib
from scplib.algorithms.solve import compile_method

def knock():
    while not time.sleep(0.05):
        _thread.interrupt_main()

instance = (scplib.read if os.path.isfile(sys.argv[1]) else scplib.load)(sys.argv[1])
compile_method(sys.argv[2])
ticks = [time.monotonic()]
signal.signal(signal.SIGINT, lambda *_: ticks.append(time.monotonic()))
threading.Thread(target=knock, daemon=True).start()
result = scplib.solve(instance, sys.argv[2], time_limit={SECONDS})
ends = [*ticks, time.monotonic()]
pause = max(b - a for a, b in zip(ends, ends[1:]))
print(json.dumps([result.trace[0].seconds, {PEAK_MEMORY}, pause]), flush=True)
os._exit(0)
"""
REFUSE = f"""
import sys, scplib
try:
    scplib.read(sys.argv[1])
except scplib.InputError:
    print({PEAK_MEMORY})
"""


def measure() -> Iterator[Row]:
    for method in METHODS:
        compile_method(method)  # or the compiler's memory would count
    facts = {name: _each_method_on_random(columns) for name, columns in RANDOM_COLUMNS.items()}
    facts["rail4284"] = _each_method("rail4284")
    for name, by_method in facts.items():
        first, memory, pause = ({m: row[i] for m, row in by_method.items()} for i in range(3))
        highs = f"; `exact`, which is left out, needs {memory.pop('exact')} MB"
        yield _worst(f"{name}: a first cover", first, "s")
        row = _worst(f"{name}: the process's peak memory in {SECONDS} s", memory, "MB")
        yield row._replace(beside=row.beside + highs)
        yield _worst(f"{name}: the longest wait for Ctrl-C", pause, "s")._replace(at_most=1)
    with tempfile.TemporaryDirectory() as folder:
        yield from _hostile_files(Path(folder))
        yield _ctrl_c(Path(folder))


def _each_method_on_random(columns: int) -> dict[str, list[float]]:
    """By way of a file, since generating takes more memory than any method."""
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder, "random.txt")
        scplib.write(scplib.random_instance(1000, columns, 0.05), file)
        scplib.read(file)  # which compiles the reader's kernels
        return _each_method(str(file))


def _each_method(instance: str) -> dict[str, list[float]]:
    command = sys.executable, "-c", ONE_METHOD, instance
    return {method: json.loads(subprocess.check_output([*command, method])) for method in METHODS}


def _worst(what: str, values: dict[str, float], unit: str) -> Row:
    method = max(values, key=values.__getitem__)
    return Row(f"{what}, worst method", values[method], unit, beside=f"`{method}`")


def _hostile_files(folder: Path) -> Iterator[Row]:
    files = {
        "A header of a trillion columns": b"10 1000000000000\n1 1 1\n",
        "A gzip file of 10 GB": gzip.compress(b"1 " * 500_000) * 10_000,
    }
    for what, content in files.items():
        (folder / "file").write_bytes(content)
        begun = time.monotonic()
        memory = int(subprocess.check_output([sys.executable, "-c", REFUSE, folder / "file"]))
        yield Row(f"{what}: start and refuse", time.monotonic() - begun, "s", 2, f"{memory} MB")


def _ctrl_c(folder: Path) -> Row:
    options = "--only", "your_instance", "-p", "instance", "CYC.10", "-p", "time_limit", 600
    with started("-m", "scplib", "reproduce", *options, "--jobs", 2, "--out", folder) as run:
        wait_until(lambda: len(workers(run.family())) == 2)
        time.sleep(4)
        begun = time.monotonic()
        press_ctrl_c(run)
        wait_until(lambda: not run.family())
        return Row(
            "`scplib reproduce`: from Ctrl-C to no process left", time.monotonic() - begun, "s", 1
        )
