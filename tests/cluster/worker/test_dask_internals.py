"""If one of these fails after an upgrade of Dask, mend sbva/cluster/_backends/dask_internals.py."""

import subprocess
import sys
import time
import urllib.request

import pytest
from distributed import Client, LocalCluster

from sbva import SbvaError
from sbva.cluster._worker import dask_internals


@pytest.fixture(scope="module")
def cluster():
    options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "protocol": "tcp"}
    options |= {"processes": False, "threads_per_worker": 1, "memory_limit": "64GB"}
    with LocalCluster(n_workers=6, **options) as cluster:  # by default Dask tells of five
        yield cluster


@pytest.fixture
def client(cluster):
    with Client(cluster, set_as_default=False) as client:
        yield client


def test_dask_still_tells_a_task_its_key(client):
    assert client.submit(dask_internals.current_task_key, key="mine").result() == "mine"


def test_dask_still_tells_a_task_its_workers_memory(client):
    limits = {each["memory_limit"] for each in client.scheduler_info()["workers"].values()}
    assert {client.submit(dask_internals.worker_memory).result()} == limits


def test_dask_still_tells_a_task_that_it_was_released(client, tmp_path, until):
    def watch():
        while not dask_internals.is_abandoned("watch"):
            (tmp_path / "wanted").touch()
            time.sleep(0.01)
        (tmp_path / "abandoned").touch()

    future = client.submit(watch, key="watch")
    until(lambda: (tmp_path / "wanted").exists() or future.done())
    assert not future.done(), future.exception()
    future.release()
    until((tmp_path / "abandoned").exists)


def test_dask_still_lists_all_workers_and_admits_a_lost_scheduler(client):
    workers = dask_internals.connected_workers(client, 10).values()
    assert sorted((each["name"], each["nthreads"]) for each in workers) == [
        (name, 1) for name in range(6)
    ]
    client.close()
    with pytest.raises(SbvaError, match="was lost"):
        dask_internals.connected_workers(client, 10)


def test_dask_still_shows_that_a_client_has_connected_again(client, cluster, until):
    before = dask_internals.scheduler_stream(client)
    cluster.loop.add_callback(cluster.scheduler.client_comms[client.id].abort)
    until(lambda: dask_internals.scheduler_stream(client) not in (before, None))


def test_dask_still_tells_where_its_dashboard_listens(cluster):
    link = dask_internals.dashboard_link(cluster)
    assert link.startswith("http://127.0.0.1:")
    with urllib.request.urlopen(link.replace("/status", "/health")) as reply:
        assert reply.read() == b"ok"


@pytest.mark.parametrize("first", ["import dask_jobqueue", "in_a_thread(load)"])
def test_ctrl_c_stays_a_keyboard_interrupt_beside_dask_jobqueue(first):
    program = f"""
import signal
from concurrent.futures import ThreadPoolExecutor
from sbva.cluster._backends.site import Site
signal.signal(signal.SIGINT, signal.default_int_handler)
load = lambda: Site.load("slurm")
in_a_thread = lambda function: ThreadPoolExecutor().submit(function).result()
{first}
load()
try:
    signal.raise_signal(signal.SIGINT)
except KeyboardInterrupt:
    print("interrupted")
"""
    assert subprocess.check_output([sys.executable, "-c", program], text=True) == "interrupted\n"


def test_dask_jobqueue_still_names_its_keywords_in_signatures():
    cluster_class = dask_internals.jobqueue_class("SLURMCluster")
    assert "scheduler_options" in dask_internals.constructor_keywords(cluster_class)
    assert {"queue", "cores"} <= dask_internals.constructor_keywords(cluster_class.job_cls)
