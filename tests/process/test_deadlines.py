"""A wait ends, and a pause of the one who waits does not end it."""

import os
import select
import signal
from contextlib import closing
from functools import partial

import pytest

from sbva._process import pipes
from sbva._process.deadline import patience
from sbva._process.runner import Runner
from sbva._process.supervisor import Fault


def test_a_deadline_does_not_run_while_its_process_is_stopped(python):
    code = """if True:
        import os, subprocess, time
        from sbva._process import deadline
        deadline._LONGEST_GAP_SECONDS = 0.1
        waiting = deadline.Deadline(0.5)
        subprocess.run(f"kill -STOP {os.getpid()}; sleep 1; kill -CONT {os.getpid()}", shell=True)
        print(waiting.has_passed())
        while not waiting.has_passed():
            time.sleep(0.01)
    """
    assert python(code) == "False\n"


def test_longer_runs_get_more_patience_up_to_ten_minutes():
    assert [patience(limit) for limit in (0, 5000, float("inf"))] == [30, 530, 600]


@pytest.mark.parametrize("size", [1, 10**6], ids=["for its reply", "for room in the pipe"])
def test_a_stopped_runner_is_killed_while_its_caller_waits(tmp_path, size):
    with closing(Runner(str(tmp_path / "scratch"), seconds=0.5)) as runner:
        runner.start()
        os.kill(pid := runner.pid, signal.SIGSTOP)
        with pytest.raises(Fault, match="the runner was silent"):
            list(runner.perform(partial(print, bytes(size))))
    assert not os.path.exists(f"/proc/{pid}")


def test_a_full_pipe_does_not_keep_a_runner_from_its_children(python):
    code = """if True:
        import os
        from sbva._process import runner
        os.dup2(1, 9)
        os.dup2(os.pipe()[1], 1)
        for _ in range(10**5):
            runner._give_sign_of_life()
        os.write(9, b"went on")
    """
    assert python(code) == "went on"


def test_a_message_that_is_cut_short_reads_as_none():
    reading, writing = os.pipe()
    pipes.send(writing, ("yield", 1))
    os.write(writing, (100).to_bytes(8) + b"cut")
    os.close(writing)
    assert pipes.is_ready(reading, select.POLLIN)
    assert [pipes.receive(reading) for _ in range(2)] == [("yield", 1), ()]
    os.close(reading)


def test_work_of_our_own_that_stands_still_is_no_result(python, tmp_path):
    code = """if True:
        import os, sys
        from sbva._process import children, supervisor
        children.OUTAGE_SECONDS = 0.5
        ours = children.Children(supervisor.Supervisor(os.pipe()[0]), sys.argv[1], 10**9)
        try:
            ours.step("reading", lambda: open(sys.argv[2]).read())
        except supervisor.Fault as fault:
            print(fault.kind, fault.cause)
    """
    os.mkfifo(tmp_path / "silent")
    said = python(code, tmp_path, tmp_path / "silent")
    assert said == "lost reading: sbva waited for a disk for 0.5 s\n"
