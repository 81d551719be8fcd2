"""One run: shuffle, reencode, shuffle, solve, check."""

import platform
import re
import shlex
import sys
import time
from contextlib import suppress
from pathlib import Path

from sbva import __version__, _children
from sbva._io.text import storable
from sbva.cluster._runner import steps
from sbva.cluster._runner.limits import Usage
from sbva.cluster._runner.stages import StageError, Stages
from sbva.cluster._worker.tasks import Row, RunTask, blank_row, derive_seed

# The time that a reencoding which stops itself at its limit gets to write what it has.
_WRITING_SECONDS = 60
_PREPROCESSOR_CODES = (0, 10, 20)


class Run:
    def __init__(self, task: RunTask, repeat: int, stages: Stages) -> None:
        self._instance, self._variant, self._settings = task.instance, task.variant, task.settings
        self._stages, self._folder = stages, stages.folder
        self._solver = task.settings.solver_of(task.variant)
        self._errors: list[str] = []
        self._shuffled: list[Path] = []  # the shuffles between the original and the solver
        self._proofs: list[tuple[Path, list[Path]]] = []
        self._row: Row = blank_row(task, repeat) | {
            "solver": self._solver.name,
            "solver_version": task.solver_version,
            "solver_options": shlex.join(self._solver.options),
            "sbva_version": __version__,
            "host": platform.node(),
            "cpu": _processor(),
        }

    def perform(self) -> Row:
        row = self._row
        try:
            if not steps.is_untouched(self._instance.file):
                self._stages.step("reading", lambda: steps.confirm(self._instance))
            if not (self._variant.reencodes and self._reencode()):
                self._use_original()
            row["result"] = self._solve()
        except StageError as error:
            row["result"] = error.result
            self._errors.append(str(error))
        row["total_seconds"] = row["bva_seconds"] + row["solve_seconds"]
        row["error"] = storable("; ".join(self._errors)) or None
        row["finished"] = int(time.time() * 1000)
        return row

    def _stage(self, source: str | Path, name: str, shuffle: str | None) -> tuple[int, int]:
        seed = None if shuffle is None else derive_seed(self._row["seed"], shuffle)
        size = self._stages.step("reading", lambda: steps.stage(source, self._folder / name, seed))
        return size[0], size[1]

    def _use_original(self) -> None:
        """The very formula that the baseline solves in this repeat."""
        variables, clauses = self._stage(self._instance.file.path, "solver.cnf", "solve")
        self._row.update(vars_before=variables, clauses_before=clauses)
        self._row.update(vars_after=variables, clauses_after=clauses)
        self._shuffled = [self._folder / "solver.cnf"]

    def _reencode(self) -> bool:
        """Whether there is a reencoded formula for the solver."""
        row, first = self._row, self._variant.shuffle_first
        size = self._stage(self._instance.file.path, "input.cnf", "reencode" if first else None)
        row["vars_before"], row["clauses_before"] = size
        limit = min(self._settings.bva_time_limit, self._settings.time_limit)
        stops_itself = self._settings.keep_partial and self._variant.tiebreak is not None
        seconds = min(limit + _WRITING_SECONDS * stops_itself, self._settings.time_limit)
        command = self._reencoder(limit if stops_itself else 0)
        usage = self._stages.program("reencoder", command, seconds, variables=0)
        self._record("bva", usage)
        if usage.limit in ("cpu", "wall", "memory"):
            row["bva_status"] = "memout" if usage.limit == "memory" else "timeout"
            row["limit_reached"] = "wall" if usage.limit == "wall" else None
            return False
        try:
            if usage.limit or usage.returncode not in _PREPROCESSOR_CODES:
                raise self._stages.failure("reencoder", usage)
            size = self._stage(self._folder / "reencoded.cnf", "solver.cnf", "solve")
        except StageError as error:
            row["bva_status"] = error.result
            self._errors.append(str(error))
            return False
        cut = stops_itself and b"c stopped: time" in (self._folder / "reencoder.err").read_bytes()
        row["bva_status"] = "timeout" if cut or usage.cpu_seconds >= limit else "done"
        row["vars_after"], row["clauses_after"] = size
        before = [self._folder / "input.cnf"] if first else []
        self._proofs.append((self._folder / "reencoder.drat", before))
        self._shuffled = [*before, self._folder / "solver.cnf"]
        return True

    def _reencoder(self, stop_seconds: float) -> list[str]:
        names = {"input": "input.cnf", "output": "reencoded.cnf", "proof": "reencoder.drat"}
        files = {key: str(self._folder / name) for key, name in names.items()}
        if self._variant.tiebreak is None:
            placeholder = re.compile(r"\{(input|output|proof)\}")
            return [placeholder.sub(lambda m: files[m[1]], w) for w in self._variant.preprocessor]
        formulas, tiebreak = (files["input"], files["output"]), self._variant.tiebreak
        proof, most = files["proof"] if self._settings.checker else "", str(self._variant.steps)
        if not stop_seconds:  # the child of `sbva solve`, which starts fastest
            return _children.command("reencoder", *formulas, proof, tiebreak, most, "0")
        command = [sys.executable, "-P", "-m", "sbva", "reduce", *formulas, "--tiebreak", tiebreak]
        return [
            *command,
            "-v",
            "-s",
            most,
            "-t",
            str(stop_seconds),
            *(["-p", proof] if proof else []),
        ]

    def _solve(self) -> str:
        row, stages = self._row, self._stages
        seconds = self._settings.time_limit - row["bva_seconds"]
        if seconds <= 0:
            row["limit_reached"] = "cpu"
            return "timeout"
        proof = self._folder / "solver.drat" if self._settings.checker else None
        command = self._solver.command(self._folder / "solver.cnf", proof)
        usage = stages.program("solver", command, seconds, row["vars_after"])
        self._record("solve", usage)
        row["limit_reached"] = usage.limit or row.get("limit_reached")
        if usage.limit in ("cpu", "wall", "memory"):
            return "memout" if usage.limit == "memory" else "timeout"
        if usage.limit or usage.returncode not in (0, 10, 20):
            raise stages.failure("solver", usage)
        files = (self._folder / "solver.out", usage.returncode, self._instance.file.path)
        try:
            verdict = stages.step("checking", lambda: steps.judge(*files, self._shuffled))
        except StageError as error:
            raise stages.failure("solver", usage, str(error)) from None
        row["conflicts"] = verdict["conflicts"]
        if verdict["result"] == "sat":
            if not verdict["holds"]:
                raise self._refute("the solver's model does not satisfy the formula")
            row["verified"] = "model"
        elif verdict["result"] != "unsat":
            raise stages.failure("solver", usage, "it ended without an answer")
        elif proof:
            self._check_proof([*self._proofs, (proof, self._shuffled)])
        return str(verdict["result"])

    def _check_proof(self, pieces: list[tuple[Path, list[Path]]]) -> None:
        """Only a checker's no is an error. If it cannot decide, the answer stands unverified."""
        stages, formula, proof = self._stages, self._folder / "original.cnf", "joined.drat"
        command = [*self._settings.checker, str(formula), str(self._folder / proof)]
        try:
            self._stage(self._instance.file.path, formula.name, None)
            stages.step("joining", lambda: steps.join_proofs(self._folder / proof, pieces))
        except StageError as error:
            self._errors.append(f"checker: not started: {error}")
            return
        usage = stages.program("checker", command, self._settings.check_seconds, variables=0)
        self._row["check_seconds"] = usage.cpu_seconds
        accepted = None if usage.limit else steps.read_verdict(self._folder / "checker.out")
        if accepted is False:
            raise self._refute("the checker rejects the proof of unsat")
        if accepted and usage.returncode >= 0:
            self._row["verified"] = "proof"
        else:
            cause = "it printed neither s VERIFIED nor s NOT VERIFIED"
            self._errors.append(str(stages.failure("checker", usage, cause)))

    def _refute(self, cause: str) -> StageError:
        self._stages.check_space()
        self._row["refuted"] = True
        return StageError("error", cause)

    def _record(self, stage: str, usage: Usage) -> None:
        self._row[f"{stage}_seconds"] = usage.cpu_seconds
        self._row[f"{stage}_wall_seconds"] = usage.wall_seconds
        self._row[f"{stage}_peak_bytes"] = usage.peak_bytes


def _processor() -> str:
    """Times from different processors do not compare, so each row names its own."""
    with suppress(OSError), open("/proc/cpuinfo") as lines:
        for line in lines:
            if line.startswith("model name"):
                return line.partition(":")[2].strip()
    return platform.machine()
