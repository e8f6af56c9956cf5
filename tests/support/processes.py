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

PATIENCE = 60
if os.name == "posix":
    AS_IN_A_TERMINAL = {
        "start_new_session": True,
        "preexec_fn": lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    }
else:
    AS_IN_A_TERMINAL = {"creationflags": subprocess.CREATE_NO_WINDOW}  # a console of its own
# Windows sends Ctrl-C to all in the sender's console, so a helper first joins the right one.
CTRL_C_ON_WINDOWS = """
import ctypes, sys
windows = ctypes.windll.kernel32
windows.FreeConsole()
assert windows.AttachConsole(int(sys.argv[1]))
windows.SetConsoleCtrlHandler(None, True)
assert windows.GenerateConsoleCtrlEvent(0, 0)
"""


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
        **AS_IN_A_TERMINAL,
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
            kill(family())


def kill(processes):
    for process in processes:
        with suppress(psutil.NoSuchProcess):
            process.kill()


def workers(processes, least_seconds=0):
    found = []
    for process in processes:
        # It may have ended since it was listed, and Wine sometimes fails to give its command.
        with suppress(psutil.NoSuchProcess, OSError):
            is_worker = is_loky_worker(" ".join(process.cmdline()))
            if is_worker and process.cpu_times().user >= least_seconds:
                found.append(process)
    return found


def is_loky_worker(command):
    return "LokyProcess" in command or "popen_loky_win32" in command


def press_ctrl_c(process):
    if os.name == "posix":
        os.killpg(process.pid, signal.SIGINT)
    else:
        subprocess.run([sys.executable, "-c", CTRL_C_ON_WINDOWS, str(process.pid)], check=True)


def stored(path):
    """Each stored trial's outcome, with its seconds: a trial that is computed again differs."""
    if not path.exists():
        return set()
    with closing(sqlite3.connect(path, timeout=30)) as store, suppress(sqlite3.OperationalError):
        return set(store.execute("SELECT parameters, outcome FROM trials"))
    return set()
