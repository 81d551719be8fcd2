"""A runner serves many runs, and each of them is as good as the first."""

import os
import signal
import threading
from contextlib import closing

import pytest

from sbva.cluster import submit
from sbva.cluster._worker import slot as slots
from sbva.cluster._worker.job import job_end

OWNER = slots.Owner("worker", "campaign")


@pytest.fixture
def tells_runner(script, tmp_path):
    """A solver, and the ids of the runners that have started it."""
    solver = script('echo $PPID >> "$HERE/runners"; echo s UNSATISFIABLE; exit 20')
    return solver, lambda: [int(word) for word in (tmp_path / "runners").read_text().split()]


@pytest.fixture
def idle(tells_runner, make_task, unsat, tmp_path):
    """A slot that has done a run, and its runner."""
    solver, runners = tells_runner
    with closing(slots.Slot(str(tmp_path / "scratch"))) as slot:
        slot.answer(make_task(unsat, solver=solver), None, lambda: False)
        yield slot, runners()[0]


def test_a_runner_serves_many_tasks_and_ends_with_the_campaign(
    tells_runner, unsat, out, is_running
):
    solver, runners = tells_runner
    submit(unsat, out, solver=solver, workers=1)
    assert (len(runners()), len(set(runners()))) == (12, 1)
    assert not is_running(runners()[0])


def test_only_its_own_campaign_takes_a_slot_over(idle):
    slot, _ = idle
    slots.idle_slots.put(slot, OWNER)
    assert slots.idle_slots.take(OWNER._replace(campaign="another")) is None
    assert [slots.idle_slots.take(OWNER) for _ in range(2)] == [slot, None]


def test_a_slot_that_nobody_takes_leaves_nothing(idle, until, is_running, tmp_path, monkeypatch):
    slot, runner = idle
    monkeypatch.setattr(slots, "_IDLE_SECONDS", 0.01)
    slots.idle_slots.put(slot, OWNER)
    until(lambda: not is_running(runner) and not (tmp_path / "scratch").exists())
    assert slots.idle_slots.take(OWNER) is None


@pytest.mark.parametrize("number", [signal.SIGKILL, signal.SIGTERM])
def test_a_runner_that_is_ended_between_tasks_gets_no_other(idle, until, is_running, number):
    slot, runner = idle
    os.kill(runner, number)
    until(lambda: not is_running(runner))
    slots.idle_slots.put(slot, OWNER)
    assert slots.idle_slots.take(OWNER) is None


def test_a_runner_that_has_grown_gets_no_other_task(idle, monkeypatch):
    slot, _ = idle
    assert slot.is_reusable
    monkeypatch.setattr("sbva._process.runner.RUNNER_BYTES", 10**6)
    assert not slot.is_reusable


@pytest.mark.parametrize(
    ("ours", "slurms", "end"),
    [("200", "100", 100), ("100", "200", 100), ("", "200", 200), ("100", "0", 100), ("", "", None)],
)
def test_a_job_ends_at_the_earliest_time_known(monkeypatch, ours, slurms, end):
    monkeypatch.setenv("SBVA_JOB_END", ours)
    monkeypatch.setenv("SLURM_JOB_END_TIME", slurms)
    assert job_end() == end


def test_idle_slots_share_one_thread(tmp_path):
    idle, before = slots.IdleSlots(), set(threading.enumerate())
    for number in range(20):
        idle.put(slots.Slot(str(tmp_path / str(number))), OWNER)
    assert set(threading.enumerate()) - before == {idle._closer}
    idle.close(OWNER.worker)
