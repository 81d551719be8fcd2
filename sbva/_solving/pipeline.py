"""The one pipeline: formula, stages, solver, and back again to a checked answer.

`solve`, a campaign's run and `replay` all execute it, inside a runner.
"""

import os
from array import array
from collections.abc import Callable
from functools import partial
from math import inf
from typing import NamedTuple

from _sbva_kernel import restate_untidy_clauses

from sbva._cnf.dimacs import load
from sbva._defaults import EMBEDDED_SOLVERS
from sbva._errors import SbvaError
from sbva._io.output import atomic_output
from sbva._process.children import STEP_SECONDS, Children, Failure, OwnFailure, Value
from sbva._process.supervisor import Usage, wall_limit
from sbva._records.row import Row
from sbva._solving.answers import ACCEPTED_CODES, EXIT_CODES, parse_answer
from sbva._solving.solvers import Solver
from sbva._stages.interface import Call, Files, Report, RestoreError, Stage
from sbva._stages.way_back import Step, join_proofs, restore_model

ORIGINAL, MODEL = "original.cnf", "model.bin"
_SOLVER_PROOF = "solver.drat"

# The time that a stage which stops itself at its limit gets to write what it has.
_WRITING_SECONDS = 60
_LIMITS = {"cpu": "timeout", "wall": "timeout", "memory": "memout"}


class Pipeline(NamedTuple):
    """Times are CPU seconds. `time_limit` covers the scored stages and the solver together."""

    stages: tuple[Stage, ...]
    solver: Solver | None  # None stops after the stages
    time_limit: float = inf
    stage_time_limit: float = inf
    keep_partial: bool = False
    proof: bool = False
    checker: tuple[str, ...] = ()
    check_seconds: float = inf
    details: bool = False
    must_prove: bool = False  # a stage without a proof ends the run; else `unsat` stays unverified


class Run:
    """One pass through a pipeline, from the plain DIMACS file `ORIGINAL` of this size."""

    def __init__(self, pipeline: Pipeline, children: Children, size: tuple[int, int]) -> None:
        self._pipeline, self._children, self._original = pipeline, children, Report(*size)
        self._errors: list[str] = []
        self._stamp = _stamp(children.path(ORIGINAL))
        self.steps: list[Step] = []  # between the original formula and the solver
        self.row = Row(vars_before=size[0], clauses_before=size[1], verified="none", refuted=False)
        self.row |= Row(bva_status="skipped", bva_seconds=0.0, solve_seconds=0.0)

    def perform(self) -> None:
        row = self.row
        try:
            self._run_stages()
            if self._pipeline.must_prove and (gap := self._gap_in_proof()):
                raise SbvaError(gap)
            solver = self._pipeline.solver
            row["result"] = self._solve(solver) if solver else "unknown"
        except (Failure, SbvaError) as error:
            row["result"] = error.result if isinstance(error, Failure) else "error"
            self._errors.append(str(error))
        row["total_seconds"] = row["bva_seconds"] + row["solve_seconds"]
        row["error"] = "; ".join(self._errors) or None

    @property
    def _formula(self) -> tuple[str, Report]:
        """The file that comes next, and its size."""
        if self.steps:
            return self.steps[-1].files.output, self.steps[-1].report
        return self._children.path(ORIGINAL), self._original

    def _run_stages(self) -> None:
        """Once a scored stage has failed, the solver gets what the earlier ones made."""
        stages, scored = self._pipeline.stages, 0
        for index, stage in enumerate(stages, 1):
            if not stage.scored:
                files = self._files("solver" if index == len(stages) else "input")
                report = self._children.step("shuffling", partial(stage.convert, files, Call()))
                self.steps.append(Step(stage, files, report))
            elif self.row["bva_status"] in ("skipped", "done"):
                scored += 1
                self.row["bva_status"] = self._score(stage, "" if scored == 1 else f"-{scored}")
                if not any(step.stage.scored for step in self.steps):
                    self.steps.clear()  # the very formula that the baseline solves
        size = self._formula[1]
        self.row |= Row(vars_after=size.variables, clauses_after=size.clauses)

    def _files(self, output: str, proof: str = "") -> Files:
        path = self._children.path
        proof = path(f"{proof}.drat") if proof and self._pipeline.proof else ""
        return Files(self._formula[0], path(f"{output}.cnf"), proof, path(f"{output}.map"))

    def _score(self, stage: Stage, suffix: str) -> str:
        """Run a stage, and give its status."""
        pipeline, children, row = self._pipeline, self._children, self.row
        name, call, report = f"reencoder{suffix}", Call(), None
        files, call.details = self._files(f"reencoded{suffix}", name), pipeline.details
        seconds = min(pipeline.stage_time_limit, pipeline.time_limit) - row["bva_seconds"]
        if argv := stage.command(files):
            usage = children.program(name, argv, seconds)
        else:
            call.time_limit = seconds if pipeline.keep_partial else 0
            grace = _WRITING_SECONDS * pipeline.keep_partial
            allowed = min(seconds + grace, pipeline.time_limit - row["bva_seconds"])
            usage, report = children.function(name, partial(stage.convert, files, call), allowed)
        row["bva_seconds"] += usage.cpu_seconds
        row["bva_wall_seconds"] = (row.get("bva_wall_seconds") or 0) + usage.wall_seconds
        row["bva_peak_bytes"] = max(row.get("bva_peak_bytes") or 0, usage.peak_bytes)
        if usage.limit in _LIMITS:
            row["limit_reached"] = "wall" if usage.limit == "wall" else None
            return _LIMITS[usage.limit]
        try:
            if usage.limit or usage.returncode not in EXIT_CODES.values():
                raise children.failure(name, usage, is_ours=stage.is_ours)
            report = report or self._read(name, usage, partial(_measure, files.output))
        except OwnFailure:
            raise
        except Failure as failure:
            self._errors.append(str(failure))
            return failure.result
        self.steps.append(Step(stage, files, report))
        return "timeout" if report.stopped == "time" or usage.cpu_seconds >= seconds else "done"

    def _solve(self, solver: Solver) -> str:
        pipeline, children, row = self._pipeline, self._children, self.row
        seconds = pipeline.time_limit - row["bva_seconds"]
        if seconds <= 0:
            row["limit_reached"] = "cpu"
            return "timeout"
        proof = children.path(_SOLVER_PROOF) if pipeline.proof else None
        formula, size = self._formula
        usage = solver._run(children, formula, proof, seconds, size.variables)
        row |= Row(solve_seconds=usage.cpu_seconds, solve_wall_seconds=usage.wall_seconds)
        row["solve_peak_bytes"] = usage.peak_bytes
        row["limit_reached"] = usage.limit or row.get("limit_reached")
        if usage.limit in _LIMITS:
            return _LIMITS[usage.limit]
        if usage.limit or not any(usage.returncode in each for each in ACCEPTED_CODES.values()):
            raise children.failure("solver", usage)
        if _stamp(children.path(ORIGINAL)) != self._stamp:
            raise Failure("error", "a program has changed its input, so no answer can be checked")
        try:
            result, row["conflicts"], flaw = self._read(
                "solver", usage, partial(self._judge, usage)
            )
        except RestoreError:
            row["bva_status"] = "error"
            raise
        if result == "sat":
            if flaw:
                raise self._refute(flaw)
            row["verified"] = "model"
        elif result == "unknown" and solver.name not in EMBEDDED_SOLVERS:
            if usage.returncode and children.ran_out_of_memory("solver"):
                raise children.failure("solver", usage)
            children.await_signal()  # some solvers answer the end of their job with `unknown`
        elif result == "unsat" and proof:
            if not os.path.exists(proof):
                raise children.failure("solver", usage, "it answered unsat but wrote no proof")
            if pipeline.checker:
                self._check_proof()
        return result

    def _read(self, name: str, usage: Usage, read: Callable[[], Value]) -> Value:
        """Read what a program wrote. If that cannot be read, the program has failed."""
        try:
            return self._children.step("checking", read)
        except RestoreError:
            raise
        except SbvaError as error:
            raise self._children.failure(name, usage, str(error)) from None

    def _judge(self, usage: Usage) -> tuple[str, int | None, str]:
        """The answer, its conflicts, and what is wrong with its model."""
        answer = parse_answer(self._children.path("solver.out"), usage.returncode)
        flaw = "" if answer.model is None else self._check_model(answer.model)
        return answer.result, answer.conflicts, flaw

    def _check_model(self, claimed: list[int]) -> str:
        path, (formula, size) = self._children.path, self._formula
        if len(set(map(abs, claimed))) == len(claimed):  # else a variable has both values
            seconds = min(wall_limit(self._pipeline.time_limit), STEP_SECONDS)
            model = restore_model(self._original.variables, self.steps, claimed, seconds)
            with atomic_output(path(MODEL)) as file:
                array("i", model).tofile(file)
            if load(path(ORIGINAL))[0].satisfied_by(model):
                return ""
            if load(formula)[0].satisfied_by(restore_model(size.variables, [], claimed)):
                return "the model satisfies what the stages made, but not the original formula"
        return "the solver's model does not satisfy the formula"

    def _gap_in_proof(self) -> str:
        return "; ".join(filter(None, (step.stage.gap_in_proof(step.files) for step in self.steps)))

    def _check_proof(self) -> None:
        """Only a checker's no is an error. If it cannot decide, the answer stands unverified."""
        from sbva._solving.checker import check

        pipeline, children = self._pipeline, self._children
        joined = children.path("joined.drat")

        def join() -> None:
            with atomic_output(joined) as file:
                write_proof(children.folder, self.steps, file.write)

        try:
            if gap := self._gap_in_proof():
                raise SbvaError(gap)
            children.step("joining", join)
        except SbvaError as error:
            self._errors.append(f"checker: not started: {error}")
            return
        formula = children.path(ORIGINAL)
        verdict = check(pipeline.checker, children, formula, joined, pipeline.check_seconds)
        self.row["check_seconds"] = verdict.usage.cpu_seconds
        if verdict.outcome == "rejected":
            raise self._refute(verdict.cause)
        if verdict.outcome == "verified":
            self.row["verified"] = "proof"
        else:
            self._errors.append(verdict.cause)

    def _refute(self, cause: str) -> Failure:
        self._children.check_space()
        self.row["refuted"] = True
        return Failure("error", cause)


def write_proof(folder: str, steps: list[Step], write: Callable[[bytes], object]) -> None:
    """The whole proof of a run that has answered unsat, as text."""
    original = load(os.path.join(folder, ORIGINAL))[0]
    restate_untidy_clauses(original, write)
    join_proofs(original.variables, steps, write, last=os.path.join(folder, _SOLVER_PROOF))


def _measure(path: str) -> Report:
    formula = load(path)[0]
    return Report(formula.variables, formula.clauses)


def _stamp(path: str) -> tuple[int, int] | None:
    return (os.path.getsize(path), os.stat(path).st_mtime_ns) if os.path.exists(path) else None
