import io
import itertools
import os
import random
import shutil
import subprocess
import sys
import tempfile

import pytest

import sbva
from sbva import SbvaError, Solver
from sbva._defaults import EMBEDDED_SOLVERS
from sbva._process import runner

CADICAL = pytest.param(
    "cadical", marks=pytest.mark.skipif(not shutil.which("cadical"), reason="no cadical on PATH")
)
LINUX = pytest.mark.skipif(sys.platform != "linux", reason="needs Linux's limits")


@pytest.fixture(autouse=True)
def no_scratch_is_left(tmp_path, monkeypatch):
    (tmp_path / "scratch").mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / "scratch"))
    yield
    assert not os.listdir(tmp_path / "scratch")


@pytest.fixture
def untidy(tmp_path):
    """Unsatisfiable, with repeated clauses, repeated literals, tautologies and unused variables."""
    clauses = sbva.shuffle(sbva.generate.php(7, 6), seed=1).formula.clauses
    clauses += [clause[::-1] for clause in clauses[::5]] + [[3, -3, 4], [43, -43]]
    clauses[::7] = [clause + clause[:1] for clause in clauses[::7]]
    sbva.Formula(clauses, 45).write(tmp_path / "f.cnf")
    return tmp_path / "f.cnf"


@pytest.mark.parametrize("solver", [*EMBEDDED_SOLVERS, CADICAL])
def test_the_proof_refutes_the_original_file(untidy, tmp_path, proof_holds, solver):
    solution = sbva.solve(untidy, solver=solver, proof=tmp_path / "proof")
    assert (solution.result, solution.model, solution.bva_status) == ("unsat", None, "done")
    assert solution.vars_after > 45
    assert proof_holds(untidy, tmp_path / "proof")


def test_the_checker_rejects_a_proof_without_its_reencoding_steps(untidy, tmp_path, proof_holds):
    sbva.solve(sbva.reduce(untidy).formula, reencode=False, proof=tmp_path / "proof")
    assert not proof_holds(untidy, tmp_path / "proof")


@pytest.mark.parametrize("solver", EMBEDDED_SOLVERS)
@pytest.mark.parametrize("clauses", [[[1, 2], []], [[1], [-1, 2], [-2]]])
def test_a_trivial_refutation_has_a_proof_too(tmp_path, proof_holds, solver, clauses):
    sbva.Formula(clauses).write(tmp_path / "f.cnf")
    assert sbva.solve(clauses, solver=solver, proof=tmp_path / "proof").result == "unsat"
    assert (tmp_path / "proof").read_text().splitlines()[-1] == "0"
    assert proof_holds(tmp_path / "f.cnf", tmp_path / "proof")


@pytest.mark.parametrize("solver", [*EMBEDDED_SOLVERS, CADICAL])
def test_a_model_covers_exactly_the_original_variables(solver):
    clauses = [*sbva.generate.php(6, 6), [38, -38]]
    solution = sbva.solve(sbva.Formula(clauses, 40), solver=solver)
    assert solution.vars_after > 40
    assert list(map(abs, solution.model)) == list(range(1, 41))
    assert all(set(clause) & set(solution.model) for clause in clauses)


def test_answers_agree_with_brute_force():
    rng = random.Random(0)
    results = set()
    for size in (0, 10, 15, 20, 25, 40):
        clauses = [[rng.choice((v, -v)) for v in rng.sample(range(1, 9), 2)] for _ in range(size)]
        models = itertools.product(*[(v, -v) for v in range(1, 9)])
        satisfiable = any(all(set(c) & set(model) for c in clauses) for model in models)
        results.add(result := sbva.solve(clauses).result)
        assert result == ("sat" if satisfiable else "unsat")
    assert results == {"sat", "unsat"}


def test_a_proof_first_restates_each_clause_that_repeats_a_literal():
    # Without that, what drat-trim makes of the proof is no valid LRAT.
    sbva.solve([[2, 1, 2], [-1, 2], [1, -2], [-1, -2]], proof=(file := io.BytesIO()))
    assert file.getvalue().startswith(b"1 2 0\nd 1 2 0\n")


@pytest.mark.skipif(not shutil.which("lrat-check"), reason="lrat-check is not on PATH")
@pytest.mark.parametrize("solver", ["cadical153", "kissat404"])
def test_the_proof_passes_the_lrat_route(untidy, tmp_path, solver):
    sbva.solve(untidy, solver=solver, proof=tmp_path / "proof")
    subprocess.run(["drat-trim", untidy, tmp_path / "proof", "-L", tmp_path / "lrat"], check=True)
    assert b"c VERIFIED" in subprocess.check_output(["lrat-check", untidy, tmp_path / "lrat"])


@pytest.mark.parametrize("model", [None, "1 2", [1.5], [0]])
def test_what_is_no_model_cannot_be_restored(model):
    with pytest.raises(SbvaError):
        sbva.reduce([[1, 2]]).restore(model)


def test_a_program_that_changes_its_input_gets_no_answer_through(shell_program):
    program = shell_program('echo p cnf 1 0 > "$1"; echo s SATISFIABLE; echo v -1 0; exit 10')
    with pytest.raises(SbvaError, match="has changed its input"):
        sbva.solve([[1]], solver=program, reencode=False)


def test_a_proof_is_written_only_for_unsat(tmp_path):
    (tmp_path / "proof").write_text("old")
    assert sbva.solve([[1]], proof=tmp_path / "proof").result == "sat"
    assert (tmp_path / "proof").read_text() == "old"
    assert sbva.solve([[1], [-1]], proof=(file := io.BytesIO())).result == "unsat"
    assert file.getvalue().endswith(b"0\n")


def test_a_reencoding_that_times_out_falls_back(untidy, tmp_path, proof_holds):
    with pytest.warns(UserWarning, match="a stage ran out of time"):
        solution = sbva.solve(untidy, bva_time_limit=1e-6, proof=tmp_path / "proof")
    assert (solution.result, solution.bva_status, solution.vars_after) == ("unsat", "timeout", 45)
    assert proof_holds(untidy, tmp_path / "proof")


@pytest.mark.parametrize(
    ("end", "status"),
    [
        ("kill -ABRT $$", "error"),
        ("kill -KILL $$", "error"),
        ("echo bad_alloc >&2; exit 1", "memout"),
    ],
)
def test_a_stage_that_dies_falls_back(untidy, tmp_path, shell_program, proof_holds, end, status):
    program = [str(shell_program(f'echo "d 1 -" > "$1"; {end}')), "{proof}", "{input}", "{output}"]
    with pytest.warns(UserWarning, match="was left out: reencoder-2"):
        solution = sbva.solve(untidy, stages=["bva", program], proof=tmp_path / "proof")
    assert (solution.result, solution.bva_status) == ("unsat", status)
    assert solution.error.startswith("reencoder-2: ")
    assert solution.vars_after == sbva.reduce(untidy).formula.num_vars
    assert proof_holds(untidy, tmp_path / "proof")


def test_the_time_limit_stops_the_solver():
    solution = sbva.solve(sbva.generate.php(20, 19), time_limit=0.3)
    assert (solution.result, solution.reason) == ("unknown", "timeout")


@LINUX
def test_the_memory_limit_stops_the_solver():
    solution = sbva.solve([[1, 5_000_000]], reencode=False, memory=200_000_000)
    assert (solution.result, solution.reason) == ("unknown", "memout")


@pytest.mark.parametrize(
    ("body", "cause"),
    [
        ("echo 's SATISFIABLE\nv 1 -2 0'; exit 10", "model does not satisfy"),
        ("echo 's SATISFIABLE\nv -1 1 2 0'; exit 10", "model does not satisfy"),
        ("echo 's UNSATISFIABLE'; exit 20", "wrote no proof"),
        ("echo 'licence expired' >&2; exit 3", "exit code 3: licence expired"),
        ("kill -SEGV $$", "signal 11"),
    ],
)
def test_a_faulty_solver_gives_an_error_and_no_answer(tmp_path, shell_program, body, cause):
    with pytest.raises(SbvaError, match=cause):
        sbva.solve([[1], [2]], solver=shell_program(body), reencode=False, proof=tmp_path / "proof")
    assert not (tmp_path / "proof").exists()


def test_a_program_gets_options_then_formula_then_proof(tmp_path, shell_program):
    program = shell_program(
        f'echo "$1|$#" > {tmp_path}/seen; cat "$2" >> {tmp_path}/seen; echo s UNKNOWN'
    )
    solution = sbva.solve([[1, -2]], solver=Solver(program, ["a b"]), proof=io.BytesIO())
    assert solution.result == "unknown"
    assert (tmp_path / "seen").read_text() == "a b|3\np cnf 2 1\n1 -2 0\n"


@pytest.mark.parametrize(
    "bad", [{"tiebreak": "x"}, {"time_limit": -1}, {"memory": "2GB"}, {"solver": 3}, {"proof": 3}]
)
def test_bad_arguments_are_named(bad):
    with pytest.raises(SbvaError, match=next(iter(bad))):
        sbva.solve([[1]], **bad)


def test_a_caller_may_ignore_sigchld(python):
    code = "import signal, sbva; signal.signal(signal.SIGCHLD, signal.SIG_IGN)"
    assert python(f"{code}; print(sbva.solve([[1]]).model)") == "[1]\n"


def test_a_runner_stops_although_a_fork_holds_its_pipe(tmp_path, monkeypatch):
    statuses, wait = [], runner._wait
    monkeypatch.setattr(runner, "_wait", lambda pid: statuses.append(wait(pid)) or 0)
    (one := runner.Runner(str(tmp_path / "folder"))).start()
    with open(os.dup(one._requests), "wb"):
        one.close()
    assert statuses == [0]
