import socket
from concurrent.futures import ThreadPoolExecutor

import pandas as pd
import pytest

import scplib
from scplib.cli import main
from scplib.study import trials, workers
from tests.cluster import dask_cluster
from tests.examples import random_instance
from tests.processes import PATIENCE, stored, wait_until

METHODS = {"genetic": {"children": 20_000}, "greedy": {"ties": "random"}}


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    with dask_cluster(tmp_path_factory.mktemp("cluster"), 2) as running:
        yield running


def test_a_cluster_that_loses_a_worker_gives_the_covers_of_a_local_run(cluster, load, tmp_path):
    (address, (victim, _)), store = cluster, tmp_path / "cluster.sqlite"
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


def test_a_worker_with_other_code_is_refused(cluster, monkeypatch):
    monkeypatch.setattr(trials, "code_digest", lambda module: "an edit made here only")
    with pytest.raises(scplib.InputError, match="A worker has other code for greedy"):
        scplib.run_trials("CYC.6", "greedy", scheduler=cluster[0])


def test_a_notebooks_trials_go_to_the_scheduler(cluster, tmp_path):
    def tasks_seen():
        with workers.cluster_client(cluster[0]) as client:
            return client.run_on_scheduler(lambda dask_scheduler: dask_scheduler.n_tasks)

    before = tasks_seen()
    options = "--only your_instance --profile smoke -p instance CYC.6 -p methods greedy,descent"
    assert (
        main(["reproduce", *options.split(), "--out", str(tmp_path), "--scheduler", cluster[0]])
        == 0
    )
    assert tasks_seen() >= before + 3


def test_an_address_without_a_scheduler_exits_2(monkeypatch, capsys, tmp_path):
    monkeypatch.setattr(workers, "CONNECT_SECONDS", 0.5)
    with socket.socket() as ours:
        ours.bind(("127.0.0.1", 0))
        address = "tcp://{}:{}".format(*ours.getsockname())
        assert main(["reproduce", "--out", str(tmp_path), "--scheduler", address]) == 2
    assert "No Dask scheduler answers" in capsys.readouterr().err
