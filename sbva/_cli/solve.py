"""`sbva solve`."""

import sys
import warnings
from collections.abc import Sequence
from typing import Any

from sbva import _cli
from sbva._cli.parser import UsageError
from sbva._cnf.dimacs import value_lines
from sbva._defaults import AUTO_SOLVER, AUTO_SOLVER_OPTIONS, DEFAULT_SOLVER
from sbva._errors import SbvaError, file_error
from sbva._process import runner
from sbva._solving.answers import EXIT_CODES
from sbva._solving.solve import Solution, solve
from sbva._solving.solvers import Solver

_STATUS_LINES = {"sat": "s SATISFIABLE", "unsat": "s UNSATISFIABLE", "unknown": "s UNKNOWN"}
_BARE_UNSAT = ("unsat", "none")


def run(
    source: str,
    solver: str | None = None,
    solver_options: Sequence[str] = (),
    verbose: bool = False,
    **settings: Any,
) -> int:
    if settings.get("proof") == "-":
        raise UsageError("the proof cannot share standard output with the answer")
    if sys.stdout is None:
        raise SbvaError("cannot write standard output: it is closed")
    warnings.simplefilter("always", UserWarning)
    runner.may_fork = _cli.owns_process
    if solver is None and settings.get("auto"):
        solver, solver_options = AUTO_SOLVER, [*AUTO_SOLVER_OPTIONS, *solver_options]
    solution = solve(source, solver=Solver(solver or DEFAULT_SOLVER, solver_options), **settings)
    # Whoever asks for a checker takes `s UNSATISFIABLE` and exit code 20 for a checked answer.
    is_unchecked = "checker" in settings and (solution.result, solution.verified) == _BARE_UNSAT
    try:
        sys.stdout.writelines(f"c {line}\n" for line in solution.notes if verbose)
        _print(solution, is_unchecked, "assumptions" in settings)
    except BrokenPipeError:
        raise
    except OSError as error:
        raise file_error("write", "standard output", error) from None
    if is_unchecked:
        raise SbvaError("the solver answered unsat, but the checker has not confirmed it")
    return EXIT_CODES[solution.result]


def _print(solution: Solution, is_unchecked: bool, shows_core: bool) -> None:
    given = "reencoded" if solution.bva_status == "done" or solution.notes else "original"
    print(f"c reencoding: {solution.bva_status}, {solution.bva_seconds:.2f} s")
    print(f"c {given} formula: {solution.vars_after} variables, {solution.clauses_after} clauses")
    print(f"c solving: {solution.reason or 'done'}, {solution.solve_seconds:.2f} s")
    if solution.conflicts is not None:
        print("c conflicts:", solution.conflicts)
    if shows_core and solution.core is not None:
        print("c core:", *solution.core, 0)
    if solution.verified == "proof":
        print("c proof: verified")
    print("c proof: not verified" if is_unchecked else _STATUS_LINES[solution.result])
    if solution.model is not None:
        sys.stdout.writelines(value_lines(solution.model))
    sys.stdout.flush()
