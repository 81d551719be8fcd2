"""The pool of jobs on a stand-in Slurm, for what a real one does not do on request."""

import os
import time
from contextlib import ExitStack, closing
from types import SimpleNamespace

import pytest

from sbva import SbvaError
from sbva.cluster._backends.jobs import JobPool
from sbva.cluster._backends.site import Site
from sbva.cluster._backends.workers import Worker
from sbva.cluster._setup.settings import Settings

DOWN = "echo Unable to contact slurm controller >&2; exit 1"
COMMANDS = {
    "sbatch": """
        echo >> "$HERE/count"; id=$(wc -l < "$HERE/count")
        sed -n 's/^#SBATCH -J //p' "$1" > "$HERE/queue/$id"; . "$HERE/sbatch.late"
        echo Submitted batch job $id""",
    "squeue": """
        for id in $(ls "$HERE/queue"); do
            echo "$id|$(cat "$HERE/state")|$(cat "$HERE/queue/$id")"
        done""",
    "scancel": 'cd "$HERE/queue"; rm -f "$@"',
}


class Slurm:
    """A job is a file that holds its name. Each command first runs what `does` has set."""

    def __init__(self, folder, script):
        self._folder = folder
        (folder / "queue").mkdir()
        for name, body in COMMANDS.items():
            script(f'echo >> "$0.calls"; . "$0.first"\n{body}', name)
            self.does(name, "")
        self.does("sbatch", "", "late")
        self.says("PENDING", "Priority")

    def does(self, command, line, when="first"):
        self._put(f"{command}.{when}", line)

    def says(self, state, reason, left="4:00:00"):
        self._put("state", f"{state}|{left}|main|{reason}")

    def calls(self, command):
        path = self._folder / f"{command}.calls"
        return path.stat().st_size if path.exists() else 0

    @property
    def queue(self):
        return sorted(os.listdir(self._folder / "queue"))

    def worker_of(self, job):
        name = (self._folder / "queue" / job).read_text().strip()
        return Worker("tls://node:1", name, threads=1, slots=1, busy=1, worked=True)

    def _put(self, name, text):
        (self._folder / "draft").write_text(text)
        (self._folder / "draft").replace(self._folder / name)


@pytest.fixture
def slurm(tmp_path, script, monkeypatch, hurry):
    monkeypatch.setenv("PATH", f"{tmp_path}:{os.environ['PATH']}")
    return Slurm(tmp_path, script)


@pytest.fixture
def open_pool(slurm, tmp_path, until):
    """The pool gets a method `until`, which tends it while it waits for a condition."""
    (tmp_path / "logs").mkdir()
    client = SimpleNamespace(cluster=SimpleNamespace(scheduler_address="tls://driver:1"))
    site = {"scheduler": "slurm", "cores": 1, "memory": "3GB", "walltime": "4:00:00", "max_jobs": 1}

    def open_pool(**more):
        pool = stack.enter_context(
            closing(JobPool(client, Site.load(site | more), tmp_path, Settings()))
        )
        pool.until = lambda condition, workers=(), waiting=1: until(
            lambda: pool.tend(workers, waiting) or condition()
        )
        return pool

    with ExitStack() as stack:
        yield open_pool


def test_jobs_are_offered_with_their_state_and_reason(slurm, open_pool):
    pool = open_pool(max_jobs=2)
    pool.until(lambda: pool.jobs[1:] == ("job 2: pending (Priority)",), waiting=5)
    pool.tend([slurm.worker_of("1")], 4)
    assert pool.jobs == ("job 2: pending (Priority)", "job 1: running")
    assert pool.note == "jobs waiting to start: 1 (Priority)"
    pool.close()
    assert (slurm.queue, pool.jobs) == ([], ())


def test_an_outage_is_outlasted_from_the_start_but_only_until_queue_timeout(slurm, open_pool):
    slurm.does("sbatch", DOWN)
    pool = open_pool()
    pool.until(lambda: slurm.calls("sbatch") > 5)
    assert pool.note.startswith("stalled for")
    slurm.does("sbatch", "")
    pool.until(lambda: pool.note == "jobs waiting to start: 1 (Priority)")
    slurm.does("sbatch", DOWN)
    with pytest.raises(SbvaError, match=r"no job has started in 1 s \(sbatch failed: Unable to"):
        open_pool(queue_timeout=1).until(lambda: False)


def test_a_later_refusal_is_outlasted_too(slurm, open_pool):
    pool = open_pool()
    pool.until(lambda: pool.jobs)
    pool.tend([slurm.worker_of("1")], 1)
    slurm.does("sbatch", "echo QOSMaxSubmitJobPerUserLimit; exit 1")
    pool.until(lambda: slurm.calls("sbatch") > 5)
    assert "QOSMaxSubmitJobPerUserLimit" in pool.note
    slurm.does("sbatch", "")
    pool.until(lambda: slurm.queue == ["2"])


def test_a_job_is_cancelled_even_if_its_sbatch_never_answers(slurm, open_pool, tmp_path, until):
    slurm.does("sbatch", 'until [ -e "$HERE/queue it" ]; do sleep 0.05; done')
    slurm.does("sbatch", 'until [ -e "$HERE/answer" ]; do sleep 0.05; done', "late")
    pool = open_pool()
    pool.until(lambda: slurm.calls("sbatch"))
    pool.close()
    (tmp_path / "queue it").touch()
    until(lambda: slurm.calls("scancel") and not slurm.queue)
    (tmp_path / "answer").touch()


def test_a_job_that_was_queued_although_sbatch_failed_is_cancelled(slurm, open_pool, tmp_path):
    (tmp_path / "queue" / "99").write_text("sbva-12345678-1")  # another campaign's
    slurm.does("sbatch", "[ $id != 1 ] || { echo Socket timed out; exit 1; }", "late")
    pool = open_pool()
    pool.until(lambda: slurm.queue == ["2", "99"])
    pool.close()
    assert slurm.queue == ["99"]


def test_a_failed_cancel_is_shown_and_tried_again(slurm, open_pool):
    pool = open_pool()
    pool.until(lambda: pool.jobs)
    slurm.does("scancel", "echo Access denied; exit 1")
    pool.until(lambda: pool.note == "scancel failed: Access denied", waiting=0)
    assert pool.jobs == ("job 1: not yet cancelled",)
    slurm.does("scancel", "")
    pool.until(lambda: not (slurm.queue or pool.jobs or pool.note), waiting=0)


def test_a_job_that_slurm_holds_after_a_failed_launch_is_replaced(slurm, open_pool):
    slurm.says("PENDING", "launch failed requeued held")
    pool = open_pool()
    with pytest.raises(SbvaError, match="job 3 can never start: launch failed requeued held"):
        pool.until(lambda: False)
    pool.close()
    assert not slurm.queue


def test_a_job_that_is_held_while_it_runs_says_why(slurm, open_pool, caplog):
    pool = open_pool()
    pool.until(lambda: pool.jobs)
    pool.tend([slurm.worker_of("1")], 1)
    slurm.says("REQUEUE_HOLD", "over its memory")
    pool.until(lambda: "1" not in slurm.queue, waiting=0)
    assert "job 1 was held: over its memory" in caplog.text


def test_a_limit_is_waited_out_once_such_a_job_has_run(slurm, open_pool):
    pool = open_pool()
    pool.until(lambda: pool.jobs)
    pool.tend([slurm.worker_of("1")], 1)
    slurm.says("PENDING", "PartitionTimeLimit")
    pool.until(lambda: pool.jobs == ("job 2: pending (PartitionTimeLimit)",))
    enough = slurm.calls("squeue") + 4
    pool.until(lambda: slurm.calls("squeue") > enough)
    assert slurm.queue == ["2"]


def test_a_worker_ends_at_the_earliest_time_known(slurm, open_pool):
    slurm.says("RUNNING", "None", left="10:00")
    pool = open_pool()
    pool.until(lambda: "has not connected yet" in "".join(pool.jobs))
    worker = slurm.worker_of("1")
    pool.tend([worker], 1)
    assert worker.deadline - time.monotonic() == pytest.approx(600, abs=60)
    worker.deadline = 5.0
    pool.tend([worker], 1)
    assert worker.deadline == 5.0
