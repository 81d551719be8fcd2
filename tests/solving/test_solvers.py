import os
import shutil
import subprocess

import pytest

import sbva
from sbva import SbvaError, Solver
from sbva._cnf.proofs import Renaming, copy_proof
from sbva._defaults import EMBEDDED_SOLVERS
from sbva._solving.answers import parse_answer


@pytest.mark.parametrize("name", EMBEDDED_SOLVERS)
def test_an_embedded_solver_refuses_what_it_would_ignore(name):
    Solver(name, ["--seed=3", "no-phase", "conflicts=1e3"]).check()
    with pytest.raises(SbvaError, match="no option 'nonsense'"):
        Solver(name, ["nonsense=1"]).check()
    with pytest.raises(SbvaError, match="phase=2 is out of range"):
        Solver(name, ["phase=2"]).check()


@pytest.mark.parametrize("option", ["seed=x", "seed=1e10", "conflicts=0", "factor=1"])
def test_the_default_solver_refuses(option):
    with pytest.raises(SbvaError, match=option.partition("=")[0]):
        Solver(options=[option]).check()


@pytest.mark.parametrize("name", EMBEDDED_SOLVERS)
def test_a_spent_conflict_budget_answers_unknown(name):
    solver = Solver(name, ["conflicts=50"])
    solution = sbva.solve(sbva.generate.php(12, 11), solver=solver, reencode=False)
    assert (solution.result, solution.reason) == ("unknown", "gave up")
    assert 50 <= solution.conflicts < 100


@pytest.mark.parametrize("name", ["cadical300", "kissat404"])
def test_own_bva_is_off_unless_an_option_turns_it_on(tmp_path, monkeypatch, name):
    formula = sbva.generate.php(10, 9)
    formula.write(tmp_path / "f.cnf")

    def adds_variables(*options):
        command = Solver(name, ["conflicts=12000", *options]).command("f.cnf", "f.drat")
        assert subprocess.run(command, cwd=tmp_path, capture_output=True).returncode in (0, 20)
        with (tmp_path / "text").open("wb") as text:
            copy_proof(tmp_path / "f.drat", text.write, Renaming())
        return b"%d" % (formula.num_vars + 1) in (tmp_path / "text").read_bytes()

    monkeypatch.setenv("CADICAL_FACTOR", "1")
    assert not adds_variables()
    assert adds_variables("factor=1")


@pytest.mark.parametrize("name", ["cadical300", "kissat404"])
@pytest.mark.parametrize("unused", [0, 5])
def test_a_model_comes_out_after_the_solvers_own_bva(name, unused):
    # The guard's first value hides a hard formula, in which the solver adds variables.
    guard = 9 * 8 + 1
    clauses = [c if c[0] < 0 else [*c, -guard] for c in sbva.generate.php(9, 8)]
    clauses += [[guard, guard + 1], [-guard - 1, guard + 2], [-guard - 2, guard + 1]]
    formula = sbva.Formula(clauses, guard + 2 + unused)
    solver = Solver(name, ["factor=1", "lucky=0"])
    model = sbva.solve(formula, solver=solver, reencode=False).model
    assert len(model) == formula.num_vars
    assert formula.satisfied_by(model)


def test_the_environment_sets_no_option(monkeypatch):
    def conflicts(*options):
        formula = sbva.generate.php(7, 6)
        return sbva.solve(formula, solver=Solver(options=options), reencode=False).conflicts

    plain = conflicts()
    assert conflicts("phase=0") != plain
    monkeypatch.setenv("CADICAL_PHASE", "0")
    assert conflicts() == plain


def test_the_child_ignores_another_package_of_the_same_name(tmp_path):
    (tmp_path / "sbva").mkdir()
    (tmp_path / "sbva" / "__init__.py").write_text("raise SystemExit(99)")
    sbva.Formula([[-1], [2]], 3).write(tmp_path / "f.cnf")
    environment = {**os.environ, "PYTHONPATH": str(tmp_path)}
    with (tmp_path / "out").open("wb") as out:
        done = subprocess.run(Solver().command("f.cnf"), cwd=tmp_path, stdout=out, env=environment)
    assert parse_answer(tmp_path / "out", done.returncode).model == [-1, 2, -3]


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="/dev/full is absent")
@pytest.mark.parametrize("name", EMBEDDED_SOLVERS)
def test_no_answer_comes_with_a_proof_that_was_not_written(tmp_path, name):
    sbva.generate.php(6, 5).write(tmp_path / "f.cnf")
    command = Solver(name).command(tmp_path / "f.cnf", "/dev/full")
    done = subprocess.run(command, capture_output=True, text=True)
    assert done.returncode not in (0, 10, 20)
    assert "proof" in done.stderr


def test_an_unknown_solver_is_named(tmp_path):
    with pytest.raises(SbvaError, match=r"unknown solver 'cadical9'.*cadical153"):
        Solver("cadical9").check()
    (tmp_path / "text").touch()
    with pytest.raises(SbvaError, match="not executable"):
        Solver(tmp_path / "text").check()
    with pytest.raises(SbvaError, match="list of strings"):
        Solver("cadical153", "phase=0")


def test_a_changed_program_has_another_version(shell_program):
    solver = Solver(shell_program("exit 0"))
    before = solver.version()
    shell_program("exit 1")
    assert solver.version() != before
    assert Solver().version().startswith("CaDiCaL 1.5.3")


def test_a_program_with_its_own_bva_is_warned_of(shell_program, recwarn):
    program = shell_program("# bounded variable addition")
    Solver(program, ["--factor=false"]).check()
    assert not recwarn
    with pytest.warns(UserWarning, match="BVA of its own"):
        Solver(program).check()


@pytest.mark.skipif(not shutil.which("cadical"), reason="cadical is not on PATH")
def test_a_program_is_asked_about_its_options():
    Solver("cadical", ["--no-binary", "--no-elim"]).check()
    with pytest.raises(SbvaError, match=r"refuses --nonsense: .*invalid option"):
        Solver("cadical", ["--nonsense"]).check()
