"""Whatever stands still, the campaign ends, with one row for each run and no solver blamed."""

import os
import signal
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import psutil
import pytest
from distributed import Client

from sbva.cluster import Variant, status, submit

THROWAWAY_SGE = Path(__file__).parents[3] / "cluster" / "throwaway-sge.sh"


@pytest.fixture
def start(unsat, out, gate, impatient):
    def begin(**where):
        options = {"variants": "baseline", "solver": gate.solver, "time_limit": 500}
        return submit(unsat, out, **options, **where, wait=False)

    return begin


def test_the_run_of_a_stopped_runner_is_done_again(start, stalled, gate, until, assert_complete):
    campaign = start()
    hung = stalled()
    os.kill(hung[0], signal.SIGSTOP)
    gate.open()
    until(lambda: campaign.wait(0) and gate.is_gone(hung))
    assert_complete()


def test_a_stopped_solver_is_no_timeout(unsat, out, script, rows):
    solver = script('mkdir "$HERE/once" && kill -STOP $$; echo s UNSATISFIABLE; exit 20')
    submit(unsat, out, variants="baseline", repeats=1, solver=solver, time_limit=0.1)
    assert list(rows(out).result) == ["unsat"]


def test_a_run_that_is_only_long_is_not_given_up(start, stalled, gate, out, monkeypatch):
    monkeypatch.setattr("sbva.cluster._driver.silence.OUTAGE_SECONDS", 0)
    campaign = start()
    stalled()
    assert not campaign.wait(7)
    gate.open()
    campaign.wait()
    assert (len(gate.calls), status(out).results["unsat"]) == (3, 3)


def test_a_stopped_workers_run_goes_to_another(
    start, cluster, start_worker, stalled, gate, until, assert_complete, caplog
):
    first = start_worker()
    campaign = start(scheduler=cluster.scheduler_address)
    stalled()
    first.send_signal(signal.SIGSTOP)
    gate.open()
    start_worker()
    until(lambda: campaign.wait(0))
    first.kill()
    assert_complete()
    assert "the worker stood still" in caplog.text


def test_a_stopped_worker_that_is_woken_gets_runs_again(
    start, cluster, start_worker, stalled, gate, until, assert_complete, caplog
):
    worker = start_worker()
    campaign = start(scheduler=cluster.scheduler_address)
    stalled()
    worker.send_signal(signal.SIGSTOP)
    until(lambda: campaign.wait(0) or "the worker stood still" in caplog.text)
    worker.send_signal(signal.SIGCONT)
    until(lambda: campaign.wait(0) or len(gate.hung) == 2)
    gate.open()
    campaign.wait()
    assert_complete()


def test_a_stopped_worker_with_a_nanny_is_restarted(
    start, cluster, start_worker, stalled, gate, until, assert_complete
):
    nanny = start_worker("--nanny")
    campaign = start(scheduler=cluster.scheduler_address)
    psutil.Process(stalled()[0]).parent().suspend()
    gate.open()
    until(lambda: campaign.wait(0))
    nanny.terminate()
    nanny.wait()
    assert_complete()


def test_a_worker_that_cannot_be_reached_is_given_up_after_an_outage_would_have_ended(
    start, cluster, start_worker, stalled, gate, until, assert_complete, monkeypatch, caplog
):
    monkeypatch.setattr("sbva.cluster._driver.silence.OUTAGE_SECONDS", 3)
    monkeypatch.setattr("sbva.cluster._driver.silence._accepts_without_answering", lambda _: False)
    first = start_worker()
    campaign = start(scheduler=cluster.scheduler_address)
    stalled()
    first.send_signal(signal.SIGSTOP)
    gate.open()
    start_worker()
    until(lambda: campaign.wait(0))
    first.kill()
    assert_complete()
    assert "nothing was heard of the worker" in caplog.text


def test_a_driver_that_its_scheduler_has_dropped_goes_on(
    start, cluster, start_worker, stalled, gate, until, out
):
    start_worker()
    with Client(cluster, set_as_default=False) as client:
        campaign = start(client=client)
        stalled()
        # The last row reaches the scheduler, which can no longer pass it on.
        scheduler = cluster.scheduler
        (topic,) = (name for name in client.get_events() if name.startswith("sbva-"))
        cluster.loop.add_callback(scheduler.unsubscribe_topic, topic, client.id)
        gate.open()
        until(lambda: sum("item" in event for _, event in client.get_events(topic)) == 5)
        cluster.loop.add_callback(scheduler.client_comms[client.id].abort)
        until(lambda: campaign.wait(0))
    assert (len(gate.calls), status(out).results["unsat"]) == (3, 3)


def test_a_restore_that_sleeps_is_its_variants_error(sat, out, script, rows, is_running):
    sleeper = script('echo $$ > "$HERE/pid"; echo dozing >&2; exec sleep 600', "restore")

    def stage(formula):
        from types import SimpleNamespace

        return SimpleNamespace(formula=formula, restore=lambda _: time.sleep(600))

    program = {"command": "cp {input} {output}", "restore": f"{sleeper} {{model}}"}
    variants = ["baseline", Variant("program", stages=[program]), Variant("code", stages=[stage])]
    submit(sat, out, variants=variants, repeats=1, time_limit=2)
    runs = rows(out).set_index("variant")
    assert runs.result.to_dict() == {"baseline": "sat", "program": "error", "code": "error"}
    assert (
        runs.error["program"] == "restoring the model failed: it had not ended after 14 s: dozing"
    )
    assert (runs.bva_status["code"], runs.refuted.any()) == ("error", False)
    assert not is_running(int((sleeper.parent / "pid").read_text()))


# Grid Engine has a network of its own, which can be switched off. Dask's own limits are as low as
# they go, and ours are scaled down.
SESSION = """
set -e
export DASK_CONFIG=$PWD/dask.yaml
echo 'distributed: {comm: {timeouts: {tcp: 11s}}, scheduler: {worker-ttl: 1s}}' > dask.yaml
sed 's/max_jobs = 2/max_jobs = 1/' "$SGE_ROOT/site.toml" > site.toml
echo "job_script_prologue = ['export DASK_CONFIG=$DASK_CONFIG']" >> site.toml
"$1" -c '
import sys
from sbva._cli import main
from sbva.cluster._driver import driver, silence
driver.patience, silence._KNOCK_SECONDS = lambda _: 3.0, 2.0
sys.exit(main(sys.argv[1:]))' "${@:3}" --site site.toml &
driver=$!
until [ -e hung ]; do sleep 0.1; done
eval "$2"
wait $driver
"""


@pytest.mark.parametrize(
    "fault",
    [
        "ip link set lo down; touch open; sleep 14; ip link set lo up",
        "kill -STOP $driver; sleep 7; touch open; sleep 1; kill -CONT $driver",
    ],
    ids=["outage", "paused driver"],
)
def test_a_run_that_ends_during_an_outage_or_a_pause_is_kept(
    command, gate, out, tmp_path, rows, fault
):
    with tempfile.TemporaryDirectory(prefix="sge-") as folder:
        words = [THROWAWAY_SGE, folder, "bash", "-c", SESSION, "-", sys.executable, fault, *command]
        ended = subprocess.run(
            ["bash", *words], cwd=tmp_path, capture_output=True, text=True, timeout=300
        )
    if ended.returncode == 77 and not os.environ.get("SBVA_REQUIRE_SGE"):
        pytest.skip(f"no real Grid Engine: {ended.stderr.strip()}")
    assert ended.returncode == 0, ended.stderr
    assert (list(rows(out).result), set(rows(out).job)) == (["unsat"] * 3, {"1"})
    assert len(gate.calls) == 3
