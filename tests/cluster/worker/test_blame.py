"""A solver or a stage is blamed only for what it did."""

import os
import pickle
import shlex
import shutil
import sys
import threading

import pytest

import sbva
from sbva.cluster import Variant
from sbva.cluster._worker.relay import run_task

PYTHON = shlex.quote(sys.executable)
SOLVE = f'{PYTHON} -m sbva solve --no-reencode "$@"'
UNSAT = "echo s UNSATISFIABLE; exit 20"


@pytest.fixture
def run_after(python, make_task, tmp_path):
    """Does a task in a process of its own, whose runner is a fork and so sees the `prelude`."""

    def run(prelude, *arguments, disk=tmp_path, task=None, **given):
        (tmp_path / "task").write_bytes(pickle.dumps(task or make_task(*arguments, **given)))
        code = f"""if True:
            import functools, pickle, resource, sys
            from sbva._process import children, runner, supervisor
            from sbva.cluster._worker import perform
            runner.may_fork = True
            {prelude}
            work = functools.partial(perform.perform, pickle.load(open(sys.argv[1], "rb")), None)
            try:
                (row,) = runner.in_runner(work, sys.argv[2])
                print(row["result"], row["bva_status"], row["error"])
            except supervisor.Fault as fault:
                print("fault", fault.kind, fault.cause)
        """
        return python(code, tmp_path / "task", disk / "scratch")

    return run


def test_a_disk_that_is_full_for_a_moment_refutes_nobody(run, unsat, script, small_disk, checker):
    # At its first call the proof is lost to a full disk, and the solver does not notice.
    solver = script(f"""
        mkdir "$HERE/once" || exec {SOLVE}
        head -c 9000000 /dev/zero > "{small_disk}/other" 2>/dev/null; sleep 0.2
        : > "$2"; rm "{small_disk}/other"; {UNSAT}""")
    row = run(unsat, solver=solver, checker=checker, disk=small_disk)
    assert (row["result"], row["verified"], row["refuted"]) == ("unsat", "proof", False)


def test_a_refutation_that_does_not_come_again_is_an_error_to_retry(run, unsat, script, checker):
    solver = script(f'mkdir "$HERE/once" || exec {SOLVE}\n: > "$2"; {UNSAT}')
    row = run(unsat, solver=solver, checker=checker)
    assert (row["result"], row["refuted"]) == ("error", False)
    assert "rejects the proof of unsat, but not in a second attempt" in row["error"]


def test_an_instance_that_is_replaced_during_its_run_keeps_its_answer(run, sat, unsat, script):
    row = run(sat, solver=script(f'cp "{unsat}" "{sat}"; exec {SOLVE}'))
    assert (row["result"], row["verified"], row["refuted"]) == ("sat", "model", False)


def test_a_replacement_of_the_same_size_and_time_is_noticed(tmp_path, make_task):
    (path := tmp_path / "f.cnf").write_text("p cnf 2 2\n1 0\n-2 0\n")
    task, before = make_task(path), path.stat()
    path.write_text("p cnf 2 2\n1 0\n-1 0\n")
    os.utime(path, ns=(before.st_atime_ns, before.st_mtime_ns))
    message, _ = run_task(task, tmp_path / "scratch")
    assert "has changed since it was hashed" in message["value"]["error"]


def test_a_file_with_a_stray_zero_has_not_changed(run, tmp_path):
    (path := tmp_path / "f.cnf").write_text("p cnf 2 2\n1 0\n-2 0\n0\n")
    assert run(path)["result"] == "sat"


@pytest.mark.parametrize(("touched", "result"), [("", "unsat"), ("x = x + b'y'; ", "memout")])
def test_pages_that_forks_share_count_once(run, unsat, script, touched, result):
    code = f"import os, time; x = b'x' * 150_000_000; os.fork(); os.fork(); {touched}time.sleep(1)"
    row = run(unsat, solver=script(f'{PYTHON} -c "{code}"; {UNSAT}'), memory="400MB")
    assert row["result"] == result
    assert row["solve_peak_bytes"] > 150_000_000


@pytest.mark.parametrize(
    ("hard", "outcome"),
    [(-1, "unsat skipped None"), (1 << 30, "error skipped solver: exit code 1")],
)
def test_an_inherited_ulimit_is_lifted_or_named(run_after, unsat, script, hard, outcome):
    solver = script(f'{PYTHON} -c "bytes(1_500_000_000)" || exit 1; {UNSAT}')
    said = run_after(
        f"resource.setrlimit(resource.RLIMIT_AS, (1 << 30, {hard}))", unsat, solver=solver
    )
    assert said.startswith(outcome)
    assert ("ulimit -v 1048576" in said) == (hard > 0)


def test_memory_that_our_own_steps_need_is_not_charged_to_others(
    run, run_after, tmp_path, says_unsat
):
    (path := tmp_path / "wide.cnf").write_text("p cnf 12000000 1\n12000000 0\n")
    row = run(path, solver=says_unsat, memory="40MB")
    assert (row["result"], row["error"]) == ("unsat", None)
    prelude = "children._LEAST_STEP_MEMORY_BYTES = 0"
    said = run_after(prelude, path, "bva-rand-3hop", solver=says_unsat, memory="40MB")
    assert said == "error skipped sbva itself failed in shuffling: passed the memory limit\n"


def test_a_folder_that_is_away_is_waited_for(unsat, make_task, tmp_path):
    task = make_task(unsat)
    unsat.parent.rename(tmp_path / "away")
    threading.Timer(1.5, (tmp_path / "away").rename, [unsat.parent]).start()
    message, _ = run_task(task, tmp_path / "scratch")
    assert message["value"]["result"] == "unsat"


def test_a_folder_that_stays_away_stops_the_campaign(run_after, unsat, sat, make_task):
    task = make_task(unsat)
    unsat.unlink()  # as under a mount point
    said = run_after("perform._PATIENCE_SECONDS = 0.1", task=task)
    assert said.startswith(f"fault setup {unsat.parent} has been away")
    shutil.copy(sat, unsat.parent)
    assert run_after("", task=task).startswith(f"error skipped cannot read {unsat}: No such")


def test_a_formula_that_does_not_fit_the_scratch_disk_fails_alone(run, unsat, tmp_path, small_disk):
    sbva.generate.php(90, 89).write(path := tmp_path / "large.cnf")
    row = run(path, disk=small_disk)
    assert (row["result"], row["refuted"]) == ("error", False)
    assert "does not fit the scratch disk, which has 4 MB free" in row["error"]
    assert run(unsat, disk=small_disk)["result"] == "unsat"


def test_a_disk_that_others_keep_full_gives_no_row(run_after, unsat, script, small_disk):
    filler = script(f'head -c 9000000 /dev/zero > "{small_disk}/other"; exit 1')
    variant = Variant("mine", preprocessor=f"{filler} {{input}} {{output}}")
    said = run_after("perform._PATIENCE_SECONDS = 0.1", unsat, variant, disk=small_disk)
    assert said == f"fault node {small_disk}: No space left on device\n"


@pytest.mark.parametrize("solver", ["cadical153", "cadical300", "kissat404"])
def test_an_embedded_solver_prints_its_statistics_on_a_timeout_too(run, tmp_path, solver):
    sbva.generate.php(16, 15).write(path := tmp_path / "hard.cnf")
    row = run(path, "bva-orig", solver=solver, time_limit=0.4)
    assert (row["result"], row.get("conflicts")) == ("timeout", None)
    assert row["log"].startswith("== reencoder ==\n")
    assert int(row["log"].partition("c conflicts: ")[2].split()[0]) > 100
    assert "s UNKNOWN" not in row["log"]


def test_a_log_has_no_model_and_a_bounded_size(run, sat, script):
    chatter = "seq 100000 | sed 's/^/c line /'"
    solver = script(f"{chatter}; {SOLVE}; echo c last: 7; echo oh >&2; exit 10")
    log = run(sat, solver=solver)["log"]
    assert log.startswith("== solver ==\nc line 1\n")
    assert log.endswith("s SATISFIABLE\nc last: 7\n== solver, standard error ==\noh\n")
    assert ("\nv " in log, "bytes left out]\nc line " in log, len(log) < 65_000) == (
        False,
        True,
        True,
    )
