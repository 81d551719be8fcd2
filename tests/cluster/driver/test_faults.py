"""Whatever is killed, the folder reads, nothing is left behind, and the rest gets done."""

import os
import signal
import subprocess
import time

import pytest
from distributed import Client

from sbva import SbvaError
from sbva._cli import main
from sbva.cluster import status, submit
from sbva.cluster._driver import stragglers


@pytest.mark.parametrize("number", [signal.SIGKILL, signal.SIGINT, signal.SIGTERM])
def test_the_same_command_finishes_after_the_driver_is_ended(
    command, spawn, stalled, gate, until, out, assert_complete, capsys, number
):
    driver = spawn("sbva.cluster", *command)
    hung = stalled()
    assert main(command) == 1
    assert f"in use by another submit (process {driver.pid}" in capsys.readouterr().err
    os.killpg(driver.pid, number)  # as a terminal does
    assert driver.wait() == (-number if number == signal.SIGKILL else 130)
    until(lambda: gate.is_gone(hung))
    assert "Traceback" not in driver.log.read_text()
    assert (status(out).state, status(out).left) == ("stopped", 1)
    gate.open()
    assert main(command) == 0
    assert_complete()


@pytest.mark.parametrize("victim", [0, 1], ids=["runner", "solver"])
def test_a_run_whose_process_is_killed_is_run_again(
    unsat, out, gate, stalled, until, assert_complete, victim
):
    campaign = submit(unsat, out, variants="baseline", solver=gate.solver, wait=False)
    hung = stalled()
    os.kill(hung[victim], signal.SIGKILL)
    until(lambda: gate.is_gone(hung) and len(gate.hung) == 2)
    gate.open()
    campaign.wait()
    assert_complete()


def test_a_lost_workers_run_goes_to_the_next_worker(
    unsat, out, gate, cluster, start_worker, stalled, until, assert_complete
):
    first = start_worker()
    with Client(cluster, set_as_default=False) as client:
        options = {"variants": "baseline", "solver": gate.solver, "client": client}
        campaign = submit(unsat, out, **options, wait=False)
        hung = stalled()
        first.kill()
        until(lambda: gate.is_gone(hung))
        gate.open()
        start_worker()
        campaign.wait()
        assert client.submit(abs, -1).result() == 1  # the user's client is still theirs
    assert_complete()


def test_a_straggler_is_ended_in_its_job_and_done_in_another(
    unsat, out, script, tmp_path, cluster, start_worker, until, is_running, rows, monkeypatch
):
    monkeypatch.setattr(stragglers, "_LEAST_GAIN_SECONDS", 0)
    # Once all four have begun, one in each job answers. The others wait for a fifth.
    solver = script(
        """echo $SBVA_JOB_ID $$ >> "$HERE/calls"
        until [ $(wc -l < "$HERE/calls") -ge 4 ]; do sleep 0.05; done
        mkdir "$HERE/job-$SBVA_JOB_ID" ||
            until [ $(wc -l < "$HERE/calls") -ge 5 ]; do sleep 0.05; done
        echo s UNSATISFIABLE; exit 20"""
    )
    for job in "12":
        start_worker("--nthreads", 2, SBVA_JOB_ID=job, SBVA_SHARE_CORES="1")
    options = {"variants": "baseline", "repeats": 4, "solver": solver, "memory": "100MB"}
    campaign = submit(unsat, out, **options, scheduler=cluster.scheduler_address, wait=False)
    until(lambda: campaign.wait(0))
    calls = [line.split() for line in (tmp_path / "calls").read_text().splitlines()]
    until(lambda: not any(is_running(int(pid)) for _, pid in calls))
    assert (len(calls), set(rows(out).result)) == (5, {"unsat"})
    assert rows(out).job.tolist().count(calls[-1][0]) == 3


def test_runs_on_a_joined_cluster_end_with_their_driver(
    command, cluster, start_worker, spawn, stalled, gate, until, assert_complete
):
    start_worker()
    command += ["--scheduler", cluster.scheduler_address]
    driver = spawn("sbva.cluster", *command)
    hung = stalled()
    driver.kill()
    until(lambda: gate.is_gone(hung))
    gate.open()
    assert main(command) == 0
    assert_complete()


def test_the_loss_of_the_scheduler_is_reported(unsat, out, gate, cluster, start_worker, stalled):
    start_worker()
    options = {"variants": "baseline", "solver": gate.solver}
    campaign = submit(unsat, out, **options, scheduler=cluster.scheduler_address, wait=False)
    stalled()
    cluster.close()
    with pytest.raises(SbvaError, match="connection to the Dask scheduler was lost"):
        campaign.wait()
    assert status(out).done == 2


def test_a_worker_gets_no_run_that_its_walltime_or_memory_cannot_hold(
    unsat, out, cluster, start_worker
):
    start_worker("--memory-limit", "1GB", SBVA_JOB_END=str(time.time() + 1000))
    address = cluster.scheduler_address
    with pytest.raises(SbvaError, match="one run with its worker needs"):
        submit(unsat, out / "large", scheduler=address, time_limit=10)
    with pytest.raises(SbvaError, match="its job ends before a run"):
        submit(unsat, out / "long", scheduler=address, memory="500MB", time_limit=1000)
    assert status(out / "long").done == 0
    fitting = {"memory": "500MB", "time_limit": 10, "variants": "baseline"}
    assert submit(unsat, out / "short", scheduler=address, **fitting).status().done == 3


def test_a_worker_with_another_python_sat_runs_only_outside_solvers(
    unsat, out, tmp_path, says_unsat, cluster, start_worker, rows
):
    (record := tmp_path / "other" / "python_sat-1.8.dev1.dist-info").mkdir(parents=True)
    (record / "METADATA").write_text("Name: python-sat\nVersion: 1.8.dev1\n")
    start_worker(PYTHONPATH=str(record.parent))
    options = {"variants": "baseline", "repeats": 1, "scheduler": cluster.scheduler_address}
    with pytest.raises(SbvaError, match=r"python-sat 1\.8\.dev1\), and the campaign's rows record"):
        submit(unsat, out / "embedded", **options)
    assert rows(out / "embedded").empty
    assert submit(unsat, out / "outside", **options, solver=says_unsat).status().done == 1


def test_a_full_disk_loses_no_finished_run(unsat, small_disk, gate, until, rows):
    out, options = small_disk / "campaign", {"variants": "baseline", "repeats": 50}
    campaign = submit(unsat, out, **options, solver=gate.solver, wait=False)
    until(lambda: gate.hung and status(out).done == 2)
    with pytest.raises(OSError, match="No space"):
        (small_disk / "filler").write_bytes(bytes(5_000_000))
    gate.open()
    with pytest.raises(SbvaError, match="No space left on device; make room"):
        campaign.wait()
    assert 3 <= len(rows(out)) < 50
    (small_disk / "filler").unlink()
    submit(unsat, out)
    assert sorted(rows(out).repeat) == list(range(50))


def test_a_full_scratch_disk_stops_the_campaign_without_a_row(
    unsat, out, cluster, start_worker, small_disk, rows
):
    # Out of inodes, since a lack of bytes is waited out for two minutes.
    subprocess.run(["mount", "-o", "remount,nr_inodes=40", small_disk], check=True)
    start_worker("--local-directory", small_disk)
    cluster.wait_for_workers(1)
    with pytest.raises(OSError, match="No space"):
        for number in range(40):
            (small_disk / str(number)).touch()
    with pytest.raises(SbvaError, match=r"no worker can go on.*No space left on device"):
        submit(unsat, out, scheduler=cluster.scheduler_address)
    assert rows(out).empty
