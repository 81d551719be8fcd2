"""Which run goes where, and when, on real Dask. test_simulation.py has the large cases."""

import sys

import pytest
from distributed import Client, LocalCluster

import sbva
from sbva.cluster import submit
from sbva.cluster._driver.link import Link
from sbva.cluster._worker.tasks import RunTask


@pytest.fixture
def cluster():
    """One slot, and one more with each further worker."""
    workers = {"n_workers": 1, "threads_per_worker": 1, "processes": False, "protocol": "tcp"}
    loopback = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    with LocalCluster(**workers, **loopback, scheduler_kwargs={"dashboard": False}) as cluster:
        yield cluster


@pytest.fixture
def sent(monkeypatch):
    """The instance and the repeats of each task, as they go to the workers."""
    tasks, send = [], Link.send

    def spy(link, address, batch):
        tasks.extend((one.instance.name, one.items) for one in batch if isinstance(one, RunTask))
        return send(link, address, batch)

    monkeypatch.setattr(Link, "send", spy)
    return tasks


def test_repeats_that_wait_in_a_running_task_move_to_new_slots(
    cluster, unsat, out, script, tmp_path, until, rows, sent
):
    calls = tmp_path / "calls"
    waits_for_all = script(
        'echo >> "$HERE/calls"; until [ $(wc -l < "$HERE/calls") -ge 3 ]; do sleep 0.02; done\n'
        "echo s UNSATISFIABLE; exit 20"
    )
    with Client(cluster, set_as_default=False) as client:
        options = {"variants": "baseline", "solver": waits_for_all, "memory": "100MB"}
        campaign = submit(unsat, out, **options, client=client, wait=False)
        until(calls.exists)
        cluster.scale(3)
        until(lambda: campaign.done)
    assert sent[0][1] == (0, 1, 2)
    assert sorted(rows(out).repeat) == [0, 1, 2]
    assert calls.read_text() == "\n" * 3


def test_the_largest_files_go_first_and_then_the_runs_that_took_longest(
    out, tmp_path, script, sent
):
    (folder := tmp_path / "formulas").mkdir()
    for pigeons in (4, 5, 6):
        sbva.generate.php(pigeons, 3).write(folder / f"php{pigeons}.cnf")
    spin = f"'{sys.executable}' -c 'import time\nwhile time.process_time() < 0.2: pass'"
    slow_on_php5 = script(f"grep -q 'p cnf 15 ' \"$1\" && {spin}; echo s UNSATISFIABLE; exit 20")
    options = {"variants": "baseline", "solver": slow_on_php5, "workers": 1}
    submit(folder, out, repeats=1, **options)
    submit(folder, out, repeats=3, **options)
    assert [name for name, _ in sent[:3]] == ["php6.cnf", "php5.cnf", "php4.cnf"]
    assert sent[3] == ("php5.cnf", (1, 2))
