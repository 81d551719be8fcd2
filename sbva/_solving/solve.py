"""Reencode, solve, and answer for the original formula.

>>> solution = solve([[1, 2], [-1]])
>>> solution.result, solution.model
('sat', [-1, 2])
"""

import contextlib
import os
import tempfile
from dataclasses import dataclass, field
from pathlib import Path
from typing import IO, Literal, TypeAlias, cast

from sbva import _children, _processes
from sbva._checks import real_number, whole_number
from sbva._cnf.formula import Formula, Source, as_formula
from sbva._defaults import BVA_TIME_LIMIT, DEFAULT_SOLVER, DEFAULT_TIEBREAK, TIEBREAKS
from sbva._errors import SbvaError, file_error
from sbva._io.output import atomic_output, check_proof_path
from sbva._solving.answers import EXIT_CODES, Answer, Result, parse_answer
from sbva._solving.proofs import append_proof
from sbva._solving.solvers import Solver

BvaStatus: TypeAlias = Literal["skipped", "done", "timeout", "memout", "error"]

_LONGEST = 1e8  # seconds; the system's timers overflow not far above


@dataclass(frozen=True)
class Solution:
    """An answer for the original formula. Times are CPU seconds."""

    result: Result
    model: list[int] | None = field(repr=False)
    """If `sat`: one literal for each original variable, in order, checked."""
    conflicts: int | None
    reason: Literal["timeout", "memout", "gave up"] | None
    """If `unknown`: why."""
    bva_status: BvaStatus
    """Unless `done`, the solver was given the original formula."""
    bva_seconds: float
    solve_seconds: float
    vars_after: int
    clauses_after: int


def solve(
    source: Source,
    *,
    solver: Solver | str | os.PathLike[str] = DEFAULT_SOLVER,
    proof: str | os.PathLike[str] | IO[bytes] | None = None,
    reencode: bool = True,
    tiebreak: str = DEFAULT_TIEBREAK,
    max_steps: int = 0,
    work_limit: int = 0,
    bva_time_limit: float = BVA_TIME_LIMIT,
    time_limit: float = 0,
    memory: int = 0,
    relaxed: bool = False,
) -> Solution:
    """Reencode and solve, each in a child process.

    If the reencoding passes `bva_time_limit`, dies or runs out of memory, the solver gets the
    original formula. `time_limit` covers both children and `memory` is bytes for each. A limit of 0
    is none. If the result is `unsat`, `proof` gets text DRAT for the original formula; otherwise it
    is left alone.
    """
    if tiebreak not in TIEBREAKS:
        raise SbvaError(f"tiebreak must be one of {', '.join(TIEBREAKS)}, not {tiebreak!r}")
    max_steps = whole_number("max_steps", max_steps, 0, 2**63 - 1)
    work_limit = whole_number("work_limit", work_limit, 0, 2**63 - 1)
    bva_time_limit = min(real_number("bva_time_limit", bva_time_limit), _LONGEST)
    time_limit = min(real_number("time_limit", time_limit), _LONGEST)
    memory = whole_number("memory", memory, 0, 2**63 - 1)
    if not isinstance(solver, Solver):
        solver = Solver(cast(str, solver))
    if not (proof is None or isinstance(proof, str | os.PathLike) or _is_binary_file(proof)):
        raise SbvaError(f"proof must be a path or a binary file, not {type(proof).__name__}")
    solver._check_options()

    with contextlib.ExitStack() as stack:
        output = None
        if isinstance(proof, str | os.PathLike):
            check_proof_path(proof, source if isinstance(source, str | os.PathLike) else None)
            output = atomic_output(proof)
            proof = stack.enter_context(output)
        formula = as_formula(source, relaxed=relaxed)
        job = _Job(formula, stack.enter_context(_scratch()), proof, time_limit, memory)
        if reencode:
            job.reencode(bva_time_limit, tiebreak, str(max_steps), str(work_limit))
        solution = job.solve(solver)
        if output and solution.result != "unsat":
            output.discard()
        return solution


def _is_binary_file(file: object) -> bool:
    return hasattr(file, "write") and not hasattr(file, "encoding")


def _scratch() -> tempfile.TemporaryDirectory[str]:
    try:
        return tempfile.TemporaryDirectory(prefix="sbva-")
    except OSError as error:
        raise file_error("create", "a temporary folder (see TMPDIR)", error) from None


class _Job:
    """The files and the progress of one call of `solve`."""

    def __init__(
        self, formula: Formula, folder: str, proof: IO[bytes] | None, limit: float, memory: int
    ) -> None:
        self._formula = formula
        self._folder = Path(folder)
        self._proof = proof
        self._time_limit = limit
        self._memory = memory
        self._status: BvaStatus = "skipped"
        self._bva_seconds = 0.0
        self._size = formula.num_vars, formula.num_clauses
        # Other programs get a clean copy, however odd the user's file is.
        self._for_solver = self._folder / "original.cnf"
        Formula._wrap(formula._kernel).write(self._for_solver)
        self._bva_proof = self._folder / "bva.drat"

    def reencode(self, limit: float, *settings: str) -> None:
        reduced, report = self._folder / "reduced.cnf", self._folder / "bva.out"
        proof = "" if self._proof is None else str(self._bva_proof)
        command = _children.command(
            "reencoder", str(self._for_solver), str(reduced), proof, *settings
        )
        limit = min(filter(None, (limit, self._time_limit)), default=0)
        ending = _processes.run(command, report, limit, self._memory)
        self._bva_seconds = ending.seconds
        if ending.timed_out:
            self._status = "timeout"
        elif ending.returncode:
            self._status = "memout" if ending.out_of_memory else "error"
        else:
            self._status = "done"
            variables, clauses = map(int, report.read_text().split())
            self._size = variables, clauses
            self._for_solver.unlink()
            self._for_solver = reduced

    def solve(self, solver: Solver) -> Solution:
        limit = self._time_limit and self._time_limit - self._bva_seconds
        if self._time_limit and limit <= 0:
            return self._solution(Answer("unknown"), 0.0, "timeout")
        out, proof = self._folder / "solver.out", self._folder / "solver.drat"
        command = solver.command(self._for_solver, None if self._proof is None else proof)
        ending = _processes.run(command, out, limit, self._memory)
        if ending.timed_out:
            return self._solution(Answer("unknown"), ending.seconds, "timeout")
        if ending.out_of_memory and ending.returncode not in EXIT_CODES.values():
            return self._solution(Answer("unknown"), ending.seconds, "memout")
        try:
            answer = parse_answer(out, ending.returncode)
        except SbvaError as error:
            complaint = f": {ending.complaint}" if ending.complaint else ""
            raise SbvaError(f"{solver.name}: {error}{complaint}") from None

        if answer.model is not None:
            answer = Answer("sat", self._original_model(answer.model, solver), answer.conflicts)
        if answer.result == "unsat" and self._proof is not None:
            if not proof.exists():
                raise SbvaError(f"{solver.name} answered unsat but wrote no proof")
            if self._status == "done":
                append_proof(self._bva_proof, self._proof)
            append_proof(proof, self._proof)
            self._proof.write(b"0\n")  # solvers leave the empty clause out if they were given it
        reason: Literal["gave up"] | None = "gave up" if answer.result == "unknown" else None
        return self._solution(answer, ending.seconds, reason)

    def _original_model(self, claimed: list[int], solver: Solver) -> list[int]:
        size = self._formula.num_vars
        model = list(range(-1, -size - 1, -1))
        for literal in claimed:
            if 0 < literal <= size:
                model[literal - 1] = literal
        # Checking both catches a variable with two values, and checks the list that is returned.
        if not self._formula.satisfied_by([*claimed, *model]):
            raise SbvaError(f"{solver.name} answered sat with a model that fails on the formula")
        return model

    def _solution(
        self, answer: Answer, seconds: float, reason: Literal["timeout", "memout", "gave up"] | None
    ) -> Solution:
        return Solution(
            answer.result,
            answer.model,
            answer.conflicts,
            reason,
            self._status,
            self._bva_seconds,
            seconds,
            *self._size,
        )
