"""Calls of `solve` share a runner, and nothing else."""

import os
import signal
from concurrent.futures import ThreadPoolExecutor

import psutil
import pytest

import sbva
from sbva._process import spare


def runner_after_solving(**settings):
    assert sbva.solve([[1, 2], [-1]], **settings).model == [-1, 2]
    return spare._spare[0].pid


def test_the_runner_serves_again_after_a_limit_and_after_its_death():
    first = runner_after_solving()
    assert sbva.solve(sbva.generate.php(14, 13), reencode=False, time_limit=0.1).reason == "timeout"
    assert runner_after_solving() == first
    os.kill(first, signal.SIGKILL)
    os.waitid(os.P_PID, first, os.WEXITED | os.WNOWAIT)
    assert runner_after_solving() != first and not psutil.pid_exists(first)


def test_a_program_sees_the_environment_of_its_own_call(shell_program, monkeypatch):
    solver = shell_program('echo s SATISFIABLE; echo "v $ANSWER 0"; exit 10')
    for answer in (1, -1):
        monkeypatch.setenv("ANSWER", str(answer))
        assert sbva.solve([[1, -1]], solver=solver).model == [answer]


def test_a_new_folder_gets_a_new_runner(monkeypatch, tmp_path):
    first = runner_after_solving()
    monkeypatch.chdir(tmp_path)
    assert psutil.Process(runner_after_solving()).cwd() == str(tmp_path)
    assert not psutil.pid_exists(first)


def test_threads_do_not_share_a_runner_and_leave_only_one():
    with ThreadPoolExecutor(4) as pool:
        models = pool.map(lambda v: sbva.solve([[v]]).model[-1], range(1, 25))
        assert list(models) == list(range(1, 25))
    runners = [p for p in psutil.Process().children() if "_process.runner" in str(p.cmdline())]
    assert [each.pid for each in runners] == [spare._spare[0].pid]


@pytest.mark.parametrize("ending", ["", "os._exit(0)"])
def test_the_runner_ends_with_its_caller_and_a_fork_has_its_own(python, wait_until, ending):
    code = f"""if True:
        import os, sbva
        from sbva._process import spare
        def solve():
            assert sbva.solve([[1]]).model == [1]
            print(spare._spare[0].pid, flush=True)
        solve()
        if not os.fork():
            solve()
            os._exit(0)
        os.wait()
        solve()
        {ending}"""
    first, of_fork, again = map(int, python(code).split())
    assert first == again != of_fork

    def has_ended(pid):
        try:
            return psutil.Process(pid).status() == psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return True

    wait_until(lambda: has_ended(first) and has_ended(of_fork))
