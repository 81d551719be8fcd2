import pytest
from distributed import LocalCluster

from sbva.cluster import status


@pytest.fixture
def command(unsat, out, gate):
    words = ["submit", unsat, "--out", out, "--variants", "baseline", "--solver", gate.solver]
    return [*map(str, words), "--time-limit", "500"]


@pytest.fixture
def stalled(out, gate, until):
    """Waits until two repeats are stored and the third hangs, and gives that call."""

    def wait():
        (hung,) = until(lambda: gate.hung)
        until(lambda: status(out).done == 2)
        return hung

    return wait


@pytest.fixture
def assert_complete(out, gate, rows):
    def check():
        runs = rows(out)
        assert (sorted(runs.repeat), set(runs.result)) == ([0, 1, 2], {"unsat"})
        assert len(gate.calls) == 4  # of the three repeats, only the one that hung ran twice

    return check


@pytest.fixture
def cluster():
    loopback = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    with LocalCluster(n_workers=0, **loopback, scheduler_kwargs={"dashboard": False}) as cluster:
        yield cluster


@pytest.fixture
def start_worker(cluster, spawn):
    def start(*flags, **environment):
        loopback = ["--host", "127.0.0.1", "--dashboard-address", "127.0.0.1:0", "--no-dashboard"]
        words = [cluster.scheduler_address, "--no-nanny", "--nthreads", 1, *loopback, *flags]
        return spawn("distributed.cli.dask_worker", *words, **environment)

    return start
