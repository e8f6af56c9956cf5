"""A real Dask scheduler and its workers, on loopback."""

import json
from contextlib import ExitStack, contextmanager
from subprocess import DEVNULL

from distributed import Client

from tests.support.processes import PATIENCE, started, wait_until


@contextmanager
def dask_cluster(folder, size):
    """Gives the address, the workers and the scheduler. They have no benchmark files."""
    empty, file = folder / "empty", folder / "scheduler.json"
    empty.mkdir()
    options = {"cwd": empty, "stdout": DEVNULL, "stderr": DEVNULL}
    options["environment"] = {"SCPLIB_DATA": str(empty), "SCPLIB_SOURCES": "none"}
    local = "--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"
    with ExitStack() as stack:

        def dask(*arguments):
            return stack.enter_context(started("-m", "dask", *arguments, *local, **options))

        scheduler = dask("scheduler", "--port", 0, "--scheduler-file", file)
        wait_until(lambda: file.exists() and file.read_text("utf-8").strip().endswith("}"))
        address = json.loads(file.read_text("utf-8"))["address"]
        workers = [dask("worker", address, "--nthreads", 1, "--no-nanny") for _ in range(size)]
        with Client(address, set_as_default=False) as client:
            client.wait_for_workers(size, PATIENCE)
        yield address, workers, scheduler
