"""A solver that cannot serve is refused at once, in its own words."""

import io
import shutil

import pytest

import sbva
from sbva import SbvaError, Solver

UNSAT = "echo s UNSATISFIABLE; exit 20"


@pytest.mark.parametrize(
    ("body", "cause"),
    [
        (f'printf "5 1 0 1 3 0\\n6 0 5 2 4 0\\n" > "$2"; {UNSAT}', "LRAT .*'5 1 0 1 3 0'"),
        (f'printf "a\\12\\2\\0\\2\\6\\0" > "$2"; {UNSAT}', "LRAT"),
        (f'echo "o 1 1 2 0" > "$2"; {UNSAT}', "FRAT .*'o 1 1 2 0'"),
        (f'echo "pseudo-Boolean proof version 2.0" > "$2"; {UNSAT}', "VeriPB"),
        (UNSAT, "wrote no proof"),
        (f'[ "$2" ] && echo multiple input files && exit 0; {UNSAT}', "no proof file.*multiple"),
        ("echo UNSATISFIABLE; exit 20", "Competition's format.*no status line.*: UNSATISFIABLE"),
    ],
)
def test_a_solver_without_drat_is_refused_before_it_sees_the_formula(shell_program, body, cause):
    program = shell_program(f'echo "$1" >> "$0.calls"; {body}', probed=True)
    with pytest.raises(SbvaError, match=cause):
        Solver(program).check(proof=True)
    with pytest.raises(SbvaError, match=cause):
        sbva.solve([[1]], solver=program, proof=io.BytesIO())
    calls = program.with_suffix(".sh.calls").read_text().split()
    assert {call.rpartition("/")[2] for call in calls} == {"probe.cnf"}


@pytest.mark.parametrize(
    ("name", "cause"),
    [("picosat", "takes no proof file.*multiple input files"), ("minisat", "Competition's format")],
)
def test_real_solvers_with_other_conventions_are_named(name, cause):
    if not shutil.which(name):
        pytest.skip(f"{name} is not on PATH")
    with pytest.raises(SbvaError, match=cause):
        sbva.solve([[1]], solver=name, proof=io.BytesIO())


def test_a_solver_that_gives_up_on_request_passes(shell_program):
    Solver(shell_program("echo c UNKNOWN", probed=True), ["-c", "0"]).check(proof=True)
