import os
import pickle
import re
import signal
import socket
import ssl
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from importlib import import_module
from pathlib import Path

import pandas as pd
import psutil
import pytest

import scplib
from scplib.cli import main
from scplib.paths import PROJECT
from scplib.terminal.background import in_background
from scplib.trials import keys
from scplib.trials.cluster import Dealer, _run_batch, cluster_client
from scplib.trials.planning import planned
from tests.support.cluster import dask_cluster
from tests.support.examples import random_instance
from tests.support.processes import PATIENCE, stored, wait_until

pytestmark = pytest.mark.slow

METHODS = {"genetic": {"children": 20_000}, "greedy": {"ties": "random"}}


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    with dask_cluster(tmp_path_factory.mktemp("cluster"), 2) as running:
        yield running


def test_a_cluster_that_loses_a_worker_gives_the_covers_of_a_local_run(cluster, load, tmp_path):
    (address, (victim, _), _), store = cluster, tmp_path / "cluster.sqlite"
    request = [load("scp41").name, "scp51", random_instance(0, 60, 300)], METHODS, range(8)
    local = scplib.run_trials(*request, jobs=1)
    with ThreadPoolExecutor() as pool:
        running = pool.submit(scplib.run_trials, *request, store=store, scheduler=address)
        wait_until(lambda: running.done() or len(stored(store)) >= 10)
        victim.kill()
        assert len(stored(store)) < len(local)
        remote = running.result(PATIENCE)
    essence = ["instance", "method", "seed", "cost", "columns"]
    pd.testing.assert_frame_equal(remote[essence], local[essence])


@pytest.mark.parametrize("end", ["kill", "terminate"])
def test_a_scheduler_that_dies_is_named_and_the_finished_trials_stay(end, tmp_path):
    request, store = ("CYC.7", {"genetic": {"children": 2000}}), tmp_path / "trials.sqlite"
    with dask_cluster(tmp_path, 1) as (address, _, scheduler):
        running = in_background(scplib.run_trials, *request, 10_000, scheduler=address)
        before = wait_until(lambda: stored(store))
        getattr(scheduler, end)()
        with pytest.raises(scplib.InputError, match=r"scheduler at .* has stopped answering"):
            running.result(PATIENCE)
    assert before <= stored(store)


def test_a_function_from_a_file_that_the_workers_lack_runs_there(cluster, tmp_path, monkeypatch):
    (tmp_path / "far_helper.py").write_text("def every(n): return range(n)", "utf-8")
    method = "import far_helper\ndef far(instance, seed):\n    assert seed < 3\n"
    method += "    return far_helper.every(instance.n_columns)"
    (tmp_path / "far.py").write_text(method, "utf-8")
    monkeypatch.syspath_prepend(tmp_path)
    far = import_module("far").far
    assert list(scplib.run_trials("CYC.6", far, 3, scheduler=cluster[0])["cost"]) == [192] * 3
    with pytest.raises(scplib.InputError, match="far failed on scpcyc06 with seed 3: Assertion"):
        scplib.run_trials("CYC.6", far, 4, scheduler=cluster[0])


def test_a_worker_with_other_code_is_refused(cluster, monkeypatch):
    monkeypatch.setattr(keys, "source_digest", lambda module: "an edit made here only")
    with pytest.raises(scplib.InputError, match="A worker has other code for greedy"):
        scplib.run_trials("CYC.6", "greedy", scheduler=cluster[0])


def test_a_scheduler_with_another_scplib_is_named(cluster, monkeypatch):
    monkeypatch.setattr(_run_batch, "__qualname__", "renamed")
    monkeypatch.setattr("scplib.trials.cluster.renamed", _run_batch, raising=False)
    with pytest.raises(scplib.InputError, match="The scheduler cannot read the trials"):
        scplib.run_trials("CYC.6", "greedy", scheduler=cluster[0])


@pytest.mark.notebook
def test_a_notebooks_trials_go_to_the_scheduler(cluster, tmp_path):
    def tasks_seen():
        with cluster_client(cluster[0]) as client:
            return client.run_on_scheduler(lambda dask_scheduler: dask_scheduler.n_tasks)

    before = tasks_seen()
    options = "--only your_instance --profile smoke -p instance CYC.6 -p methods greedy,descent"
    assert (
        main(["reproduce", *options.split(), "--out", str(tmp_path), "--scheduler", cluster[0]])
        == 0
    )
    assert tasks_seen() >= before + 3


def calls_of(instance, method, seeds):
    return {trial.key: instance for trial in planned(instance, [method], seeds)}


def dealt_in_turn(calls, seconds, begun=None, threads=2):
    """The batches' sizes, and the trials as they end, if workers begin only `begun` a batch."""
    dealer, out, sizes, ended = Dealer(calls), [], [], []
    while out := [*out, *dealer.batches(threads, len(out))]:
        sizes.append(len(batch := out.pop(0)))
        finished = {key: {"seconds": seconds} for key in list(batch)[:begun]}
        dealer.collect(batch, finished)
        ended += finished
    return sizes, ended


@pytest.mark.parametrize("begun", [1, 3, None])
@pytest.mark.parametrize(("seconds", "largest"), [(0, 16), (0.25, 4), (30, 1)])
def test_batches_last_about_a_second_and_hold_each_trial_once(seconds, largest, begun):
    calls = calls_of(random_instance(0), "greedy", 200)
    sizes, ended = dealt_in_turn(calls, seconds, begun)
    assert sorted(ended) == sorted(calls)
    assert (sizes[0], max(sizes), sizes[-2:]) == (1, largest, [1, 1])


def test_a_batch_closes_at_a_million_nonzeros():
    calls = calls_of(random_instance(0, 400, 1000, density=1), "greedy", 100)
    assert max(dealt_in_turn(calls, seconds=0)[0]) == 3


@pytest.mark.parametrize(("time_limit", "batches"), [(None, 6), (1.0, 3)])
def test_nothing_is_sent_ahead_to_a_thread_with_a_timed_trial(time_limit, batches):
    calls = calls_of(random_instance(0), ("greedy", {"time_limit": time_limit}), 50)
    assert len(list(Dealer(calls).batches(threads=3, out=0))) == batches


def test_a_worker_hands_back_the_trials_that_it_has_no_time_to_begin(monkeypatch):
    calls = calls_of(random_instance(0), "greedy", 3)
    monkeypatch.setattr("scplib.trials.cluster._BATCH_SECONDS", -1)
    assert list(_run_batch(pickle.dumps(calls))) == list(calls)[:1]


def test_an_address_without_a_scheduler_exits_2(monkeypatch, capsys, tmp_path):
    monkeypatch.setattr("scplib.trials.cluster.CONNECT_SECONDS", 0.5)
    with socket.socket() as ours:
        ours.bind(("127.0.0.1", 0))
        address = "tcp://{}:{}".format(*ours.getsockname())
        assert main(["reproduce", "--out", str(tmp_path), "--scheduler", address]) == 2
    assert "No Dask scheduler answers" in capsys.readouterr().err


RUN_ALL = """import scplib.trials.cluster, sys
scplib.trials.cluster.CONNECT_SECONDS = 60
print(scplib.run_trials("CYC.6", "greedy", scheduler=sys.argv[-1])["cost"][0], flush=True)
input()"""


@pytest.mark.slow
@pytest.mark.skipif(sys.platform == "win32", reason="the recipes are for a POSIX shell")
@pytest.mark.parametrize("has_tls", [False, True], ids=["one machine", "SLURM"])
def test_the_manuals_recipes_work_and_open_no_port_to_others(has_tls, tmp_path):
    section = (PROJECT / "docs/running.md").read_text("utf-8").partition("## A cluster")[2]
    script = re.findall(r"(?s)```sh\n(.*?)```", section)[has_tls]
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    changes = {"8786": str(port), "$(hostname)": "127.0.0.1", "srun ": "", "sleep 20": ""}
    for old, new in (changes | {"source .venv/bin/activate": ""}).items():
        script = script.replace(old, new)
    (tmp_path / "run_all.py").write_text(RUN_ALL, "utf-8")
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL}
    options = {"cwd": tmp_path, "env": os.environ | {"PATH": path}, "start_new_session": True}
    with psutil.Popen(["bash", "-c", script], **pipes, **options) as shell:
        try:
            assert shell.stdout.readline() == b"60\n"
            sockets = [one for child in shell.children(True) for one in child.net_connections()]
            listening = [one.laddr.ip for one in sockets if one.status == psutil.CONN_LISTEN]
            assert (set(listening), len(listening) >= 4) == ({"127.0.0.1"}, True)
            if has_tls:
                keyless = ssl.create_default_context(cafile=next(tmp_path.glob(".dask-*/cert")))
                keyless.check_hostname = False
                plain = socket.create_connection(("127.0.0.1", port), 20)
                with pytest.raises(ssl.SSLError):
                    keyless.wrap_socket(plain).recv(1)
        finally:
            os.killpg(shell.pid, signal.SIGKILL)
