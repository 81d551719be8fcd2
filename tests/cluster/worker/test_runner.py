"""Single runs, on real child processes."""

import io
import os
import shlex
import shutil
import subprocess
import sys
import time
from dataclasses import replace
from types import SimpleNamespace

import pytest

import sbva
from sbva._process import tree
from sbva._records.seeds import derive_seed
from sbva.cluster import VARIANTS, Variant
from sbva.cluster._worker.relay import run_task

PYTHON = shlex.quote(sys.executable)
SPIN = f"{PYTHON} -c 'while True: pass'"
HOG = f"{PYTHON} -c 'import time; kept = b\"x\" * 150_000_000; time.sleep(60)'"


def preprocessor(program, **more):
    return Variant("mine", preprocessor=(str(program), "{input}", "{output}", "{proof}"), **more)


@pytest.mark.parametrize("variant", VARIANTS)
def test_models_and_proofs_hold_for_the_original_formula(run, sat, unsat, checker, variant):
    satisfied, refuted = (run(path, variant, checker=checker) for path in (sat, unsat))
    assert (satisfied["result"], satisfied["verified"]) == ("sat", "model")
    assert (refuted["result"], refuted["verified"], refuted["error"]) == ("unsat", "proof", None)
    assert (refuted["vars_before"], refuted["clauses_before"]) == (30, 81)
    assert (refuted["clauses_after"] < 81) == VARIANTS[variant].reencodes
    assert refuted["check_seconds"] > 0
    assert refuted["total_seconds"] == refuted["bva_seconds"] + refuted["solve_seconds"]


def test_a_proof_holds_for_a_formula_with_repeats_and_tautologies(run, tmp_path, checker):
    clauses = sbva.generate.php(7, 6).clauses
    untidy = [*clauses, *clauses[-30:], [1, -1, 2], [-1, -7, -1]]
    sbva.Formula(untidy).write(tmp_path / "untidy.cnf")
    assert run(tmp_path / "untidy.cnf", "bva-rand-3hop", checker=checker)["verified"] == "proof"


@pytest.mark.skipif(not (shutil.which("satsuma") and shutil.which("dsr-trim")), reason="no satsuma")
def test_a_proof_with_witnesses_comes_back_through_the_shuffles(run, tmp_path):
    sbva.generate.packing(3, 6).write(path := tmp_path / "packing.cnf")
    satsuma = "satsuma fix {input} --out-file {output} --proof-file {proof}"
    variant = Variant("symmetry", stages=[satsuma, "bva"], shuffle_first=True, solver="kissat404")
    assert run(path, variant, checker="dsr-trim")["verified"] == "proof"


def test_a_false_proof_is_an_error(run, sat, script, checker):
    liar = script('echo 0 > "$2"; echo s UNSATISFIABLE; exit 20')
    row = run(sat, "bva-rand-3hop", solver=liar, checker=checker)
    assert (row["result"], row["refuted"], row["verified"]) == ("error", True, "none")


@pytest.mark.parametrize(
    "body", ["exit 0", SPIN, "echo s VERIFIED; exit 1", "echo s NOT VERIFIED; kill -SEGV $$"]
)
def test_a_checker_without_a_verdict_leaves_the_answer_unverified(run, unsat, fickle_checker, body):
    row = run(unsat, checker=fickle_checker(body), check_time_limit=0.3)
    assert (row["result"], row["verified"], row["refuted"]) == ("unsat", "none", False)
    assert row["error"].startswith("checker: ")


def test_a_functions_unsat_is_verified_only_by_its_proof(run, sat, unsat, checker):
    def with_proof(formula):
        made = sbva.reduce(formula, auto=True, proof=(proof := io.BytesIO()))
        return SimpleNamespace(formula=made.formula, restore=made.restore, proof=proof)

    def row_of(path, function):
        variant = Variant("mine", stages=[function, "bva"], shuffle_first=True)
        row = run(path, variant, checker=checker)
        return row["result"], row["verified"], row["refuted"], row["error"]

    assert row_of(unsat, with_proof) == ("unsat", "proof", False, None)
    assert row_of(sat, with_proof) == ("sat", "model", False, None)
    false_proof = row_of(sat, lambda f: SimpleNamespace(formula=[*f, []], proof="0"))
    assert false_proof[:3] == ("error", "none", True)
    *outcome, cause = row_of(sat, lambda f: [*f, []])
    assert outcome == ["unsat", "none", False]
    assert "a proof cannot pass through the function <lambda>" in cause


def test_variants_share_the_shuffles_of_a_repeat_and_repeats_do_not(run, unsat, tmp_path):
    run(unsat, "bva-rand-orig", keep="none")
    run(unsat, "bva-rand-3hop", keep="3hop")
    run(unsat, "bva-rand-3hop", repeat=1, keep="next")
    run(unsat, "bva-rand-3hop", seed=1, keep="seed")
    run(unsat, "bva-orig", keep="sorted")
    none, hop, *others = (
        sbva.read(tmp_path / name / "input.cnf")
        for name in ("none", "3hop", "next", "seed", "sorted")
    )
    assert none == hop
    assert hop not in others
    assert others[-1] == sbva.read(unsat)


def test_the_rule_for_seeds_is_frozen():
    # The first 16 digits of `printf '0 abc 2' | sha256sum`, less one bit.
    assert derive_seed(0, "abc", 2) == 0xD30C191DAEF2BF74 >> 1


def test_a_variant_has_its_own_step_limit(run, unsat):
    row = run(unsat, Variant("one", tiebreak="3hop", steps=1))
    assert (row["bva_status"], row["vars_after"]) == ("done", row["vars_before"] + 1)


def test_the_rival_has_factor_on_and_a_plain_cadical300_has_it_off(run, tmp_path):
    sbva.generate.php(9, 8).write(path := tmp_path / "php.cnf")
    rival = run(path, "cadical-factor")
    plain = run(path, Variant("plain", solver=sbva.Solver("cadical300")))
    off = run(path, Variant("off", solver=sbva.Solver("cadical300", ("factor=0",))))
    assert rival["solver_options"] == "factor=1"
    assert rival["conflicts"] != plain["conflicts"] == off["conflicts"]


def test_an_outside_preprocessor_is_checked_like_ours(run, sat, unsat, script, checker):
    program = script(f'exec {PYTHON} -m sbva reduce "$1" "$2" -p "$3"')
    variant = preprocessor(program, shuffle_first=True)
    assert run(sat, variant)["verified"] == "model"
    row = run(unsat, variant, checker=checker)
    assert (row["bva_status"], row["verified"]) == ("done", "proof")
    assert row["clauses_after"] < row["clauses_before"]


def test_models_and_proofs_come_back_through_a_chain(run, sat, unsat, script, checker):
    # Its proof fixes the variable that the next stage will add.
    program = script('cp "$1" "$2"; echo $(($(head -1 "$1" | cut -d" " -f3) + 1)) 0 > "$3"')
    stages = ["bva", f"{program} {{input}} {{output}} {{proof}}", "bva"]
    variant = Variant("chain", stages=stages, steps=2, shuffle_first=True)
    assert run(sat, variant)["verified"] == "model"
    row = run(unsat, variant, checker=checker)
    assert (row["bva_status"], row["verified"], row["vars_after"]) == ("done", "proof", 34)


@pytest.mark.parametrize(
    ("body", "status"),
    [(SPIN, "timeout"), (HOG, "memout"), ("exit 1", "error"), ('echo junk > "$2"', "error")],
)
def test_failed_reencoding_falls_back_and_its_time_counts(
    run, unsat, script, checker, tmp_path, body, status
):
    variant = preprocessor(script(body), shuffle_first=True)
    limits = {"bva_time_limit": 0.3 if status == "timeout" else 30, "memory": "100MB"}
    row = run(unsat, variant, keep="fallback", checker=checker, **limits)
    assert (row["bva_status"], row["result"], row["verified"]) == (status, "unsat", "proof")
    assert row["total_seconds"] > row["solve_seconds"]
    assert row["clauses_after"] == row["clauses_before"]
    run(unsat, keep="baseline")
    given = {(tmp_path / name / "solver.cnf").read_bytes() for name in ("fallback", "baseline")}
    assert len(given) == 1


def test_a_partly_reencoded_formula_is_kept_only_on_request(run, says_unsat, tmp_path):
    sbva.generate.packing(10, 14).write(path := tmp_path / "large.cnf")
    for keep_partial in (False, True):
        given = {"bva_time_limit": 1e-4, "keep_partial": keep_partial, "solver": says_unsat}
        row = run(path, "bva-orig", keep=f"keep-{keep_partial}", **given)
        assert (row["bva_status"], row["result"]) == ("timeout", "unsat")
    # Only a run that goes on from the reencoder's output has to wait for it.
    assert "stopped: time" in (tmp_path / "keep-True" / "reencoder.out").read_text()
    kept = sbva.read(tmp_path / "keep-True" / "reencoded.cnf")
    seed = derive_seed(row["seed"], "solve")
    assert sbva.shuffle(kept, seed=seed).formula == sbva.read(tmp_path / "keep-True" / "solver.cnf")


def test_the_time_limit_covers_reencoding_and_solving_together(run, unsat, script):
    spin = script(SPIN)
    row = run(unsat, preprocessor(spin), solver=spin, time_limit=1, bva_time_limit=0.7)
    assert (row["result"], row["limit_reached"]) == ("timeout", "cpu")
    assert row["solve_seconds"] < 1 < row["total_seconds"]


def test_an_answer_after_the_limit_is_a_timeout(run, unsat):
    assert run(unsat, time_limit=1e-4)["result"] == "timeout"


@pytest.mark.parametrize(
    ("body", "result", "limit", "words"),
    [
        (f"exec {HOG}", "memout", "memory", None),
        (f"(setsid {HOG} &); sleep 60", "memout", "memory", None),
        (f"{PYTHON} -c 'bytes(1 << 60)'", "memout", None, "MemoryError"),
        ("echo oh dear >&2; kill -SEGV $$", "error", None, "Segmentation fault): oh dear"),
        ("exit 1", "error", None, "exit code 1"),
        ("echo c UNKNOWN", "unknown", None, None),
        ("echo s UNKNOWN; echo std::bad_alloc >&2; exit 1", "memout", None, "bad_alloc"),
        ("sh -c 'kill -SEGV $$' | cat", "error", None, "no status line"),
        ("echo s SATISFIABLE; exit 20", "error", None, "answered sat but exited"),
        ("exec yes", "error", "output", "output limit"),
        ("exec yes >&2", "error", "output", "output limit"),
    ],
)
def test_a_solver_that_misbehaves_is_named_for_it(run, sat, script, body, result, limit, words):
    row = run(sat, solver=script(body), memory="100MB")
    assert (row["result"], row["limit_reached"]) == (result, limit)
    assert words in row["error"] if words else row["error"] is None


def test_a_solver_that_sleeps_meets_the_wall_clock(run, sat, script):
    row = run(sat, solver=script("exec sleep 600"), time_limit=0.1)
    assert (row["result"], row["limit_reached"]) == ("timeout", "wall")


STARVED = """
import os, sys
from sbva._process import supervisor as limits
limits.wall_limit = lambda cpu_seconds: 2 * cpu_seconds
def spin():
    os.sched_setaffinity(0, [int(sys.argv[1])])
    while True: pass
usage = limits.Supervisor(os.pipe()[0]).run(spin, limits.Limits(0.2, 10**9, 1), sys.argv[2])
print(usage.limit, usage.wall_seconds > 0.4)
"""


@pytest.mark.skipif(sys.platform != "linux", reason="needs CPU affinity")
def test_a_child_that_waits_for_a_core_gets_all_of_its_cpu_time(python, tmp_path):
    core = min(os.sched_getaffinity(0))
    rivals = [subprocess.Popen(["sh", "-c", "while :; do :; done"]) for _ in range(4)]
    try:
        for rival in rivals:
            os.sched_setaffinity(rival.pid, [core])
        printed = python(STARVED, core, tmp_path / "child")
    finally:
        for rival in rivals:
            rival.kill()
            rival.wait()
    assert printed == "cpu True\n"


def test_psutil_finds_the_same_descendants_as_proc():
    with subprocess.Popen(["cat"], stdin=subprocess.PIPE) as child:
        for samples in (tree.descendants(), tree._from_psutil()):
            (found,) = (sample for sample in samples if sample.pid == child.pid)
            assert found.cpu_seconds < 1


def test_a_false_model_is_an_error(run, sat, script):
    row = run(sat, solver=script("echo s SATISFIABLE; echo v $(seq 25) 0; exit 10"))
    assert (row["result"], row["refuted"], row["verified"]) == ("error", True, "none")


def test_grandchildren_are_charged_and_ended(run, sat, script, tmp_path, is_running):
    body = f'(setsid {SPIN} & echo $! > "$HERE/pid"); sleep 600'
    row = run(sat, solver=script(body), time_limit=0.5)
    assert (row["result"], row["limit_reached"]) == ("timeout", "cpu")
    assert not is_running(int((tmp_path / "pid").read_text()))


def test_a_wrapper_may_signal_its_whole_process_group(run, unsat, script):
    solver = script("trap '' TERM; kill 0; echo s UNSATISFIABLE; exit 20")
    assert run(unsat, solver=solver)["result"] == "unsat"


def test_peak_memory_is_the_childs_own(run, unsat, script, says_unsat):
    ballast = b"x" * 200_000_000
    small = run(unsat, solver=says_unsat)["solve_peak_bytes"]
    large = script(f"{PYTHON} -c 'b\"x\" * 100_000_000'; echo s UNSATISFIABLE; exit 20")
    assert small < 30_000_000 < 100_000_000 < run(unsat, solver=large)["solve_peak_bytes"]
    assert small < len(ballast)


@pytest.mark.parametrize("body", ["kill -KILL $$", "kill -TERM $$", "exit 143"])
def test_a_child_that_is_killed_from_outside_gives_no_row(sat, script, tmp_path, body, make_task):
    (ending,) = run_task(make_task(sat, solver=script(body)), tmp_path / "scratch")
    assert ending["fault"] == "killed"


def test_no_run_starts_that_could_outlast_the_job(unsat, tmp_path, make_task):
    task = make_task(unsat, time_limit=1000)
    (ending,) = run_task(task, tmp_path / "scratch", deadline=time.time() + 1000)
    assert ending["fault"] == "walltime"


def test_a_program_that_has_changed_is_not_run(unsat, says_unsat, tmp_path, make_task):
    task = make_task(unsat, solver=says_unsat)
    says_unsat.write_text(says_unsat.read_text() + "# rebuilt\n")
    (ending,) = run_task(task, tmp_path / "scratch")
    assert (ending["fault"], "has changed" in ending["cause"]) == ("setup", True)


def test_a_file_may_be_touched_but_not_changed_after_it_was_hashed(unsat, tmp_path, make_task):
    task = make_task(unsat)
    os.utime(unsat, (0, 0))
    assert next(run_task(task, tmp_path / "touched"))["value"]["result"] == "unsat"
    sbva.generate.php(3, 3).write(unsat)
    assert "has changed" in next(run_task(task, tmp_path / "changed"))["value"]["error"]


def test_each_repeat_starts_from_an_empty_folder(unsat, script, tmp_path, make_task):
    once = script('[ -e "$HERE/done" ] || cp "$1" "$2"; touch "$HERE/done"')
    task = replace(make_task(unsat, preprocessor(once)), items=(0, 1))
    *messages, _ = run_task(task, tmp_path / "scratch")
    assert [message["value"]["bva_status"] for message in messages] == ["done", "error"]
