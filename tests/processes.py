"""Real processes for the tests of faults."""

import os
import signal
import sqlite3
import subprocess
import sys
import time
from contextlib import closing, contextmanager, suppress
from uuid import uuid4

import psutil
import pytest

PATIENCE = 60
AS_IN_A_TERMINAL = {
    "start_new_session": True,
    "preexec_fn": lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
}


def wait_until(condition, seconds=PATIENCE):
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, "gave up waiting"
        time.sleep(0.02)
    return value


@contextmanager
def started(*arguments, environment=None, **options):
    """Python in its own process group, as in a terminal. `family()` lists all that it began."""
    mark = uuid4().hex
    process = subprocess.Popen(
        [sys.executable, *map(str, arguments)],
        env=os.environ | (environment or {}) | {"TEST_FAMILY": mark},
        encoding="utf-8",
        **(AS_IN_A_TERMINAL if os.name == "posix" else {}),
        **{"stdout": subprocess.PIPE, "stderr": subprocess.PIPE} | options,
    )

    def family():
        processes = psutil.process_iter(["environ"])
        return [p for p in processes if (p.info["environ"] or {}).get("TEST_FAMILY") == mark]

    process.family = family
    with process:
        try:
            yield process
        finally:
            for member in family():
                with suppress(psutil.NoSuchProcess):
                    member.kill()


def workers(processes, least_seconds=0):
    found = []
    for process in processes:
        with suppress(psutil.NoSuchProcess):  # it may have ended since it was listed
            is_worker = is_loky_worker(" ".join(process.cmdline()))
            if is_worker and process.cpu_times().user >= least_seconds:
                found.append(process)
    return found


def is_loky_worker(command):
    return "LokyProcess" in command or "popen_loky_win32" in command


def press_ctrl_c(process):
    if os.name != "posix":
        pytest.skip("Windows cannot send Ctrl-C to one group of processes")
    os.killpg(process.pid, signal.SIGINT)


def stored(path):
    """Each stored trial's outcome, with its seconds: a trial that is computed again differs."""
    if not path.exists():
        return set()
    with closing(sqlite3.connect(path, timeout=30)) as store, suppress(sqlite3.OperationalError):
        return set(store.execute("SELECT parameters, outcome FROM trials"))
    return set()
