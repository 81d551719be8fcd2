"""Reencoding with auxiliary variables.

>>> reencoding = reduce([[a, b] for a in (1, 2) for b in (3, 4, 5)])
>>> reencoding.auxiliaries[0]
Auxiliary(variable=6, literals=(1, 2), partial_clauses=((3,), (4,), (5,)))
>>> reencoding.restore([1, 2, -3, -4, -5, -6])
[1, 2, -3, -4, -5]
"""

import os
import time
import warnings
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import IO, cast, overload

import _sbva_kernel as kernel

from sbva._checks import real_number
from sbva._cnf.counting import caution
from sbva._cnf.formula import File, Formula, Source, as_formula, literals_of
from sbva._defaults import DEFAULT_TIEBREAK
from sbva._errors import DimacsWarning, SbvaError
from sbva._io.output import atomic_output, check_proof_path
from sbva._stages.chain import apply_all, choose
from sbva._stages.interface import Call, Options, search_depth

Restore = Callable[[list[int]], Iterable[int]]


@dataclass(frozen=True)
class Auxiliary:
    """A new variable `x`, and the grid that it replaced.

    The clauses `m ∨ C`, for `m` in `literals` and `C` in `partial_clauses`, became `x ∨ m` and
    `¬x ∨ C`. A grid may hold earlier auxiliary variables.
    """

    variable: int
    literals: tuple[int, ...]
    partial_clauses: tuple[tuple[int, ...], ...]


@dataclass(frozen=True)
class Statistics:
    """What one reencoding did."""

    vars_before: int
    clauses_before: int
    vars_after: int
    clauses_after: int
    dropped: int
    """Tautologies and repeated clauses, which `clauses_before` includes."""
    steps: int
    ties: int
    """Ties that could change a grid, and for which 3-hop paths were counted."""
    work: int
    """In the units of `work_limit`."""
    seconds: float
    """CPU time, without reading."""
    stopped: str
    """`done`, or the limit that ended it: `steps`, `time` or `work`."""

    @property
    def compression(self) -> float:
        """Variables plus clauses, before over after."""
        after = self.vars_after + self.clauses_after
        return (self.vars_before + self.clauses_before) / after if after else 1.0


@dataclass(frozen=True)
class Reencoding:
    """A reencoded formula. Over the original variables it has the same models."""

    formula: Formula
    auxiliaries: Sequence[Auxiliary] = field(repr=False)
    statistics: Statistics
    findings: tuple[object, ...] = field(default=(), repr=False)
    """What the stages found out about the formula."""
    _ways_back: tuple[tuple[int, Restore], ...] = field(default=(), repr=False, compare=False)

    def restore(self, model: Iterable[int]) -> list[int]:
        """Turn a model of `formula` into one of the original, ordered by variable."""
        model = literals_of(model)
        for variables, restore in reversed(self._ways_back):
            model = restore([m for m in model if abs(m) <= variables])
        return sorted((m for m in model if 0 < abs(m) <= self.statistics.vars_before), key=abs)


def reduce(
    source: Source,
    *,
    stages: Sequence[object] | None = None,
    auto: bool = False,
    tiebreak: str = DEFAULT_TIEBREAK,
    max_steps: int = 0,
    time_limit: float = 0,
    work_limit: int = 0,
    preserve_model_count: bool = False,
    proof: File | None = None,
    relaxed: bool = False,
    binary_proof: bool = False,
) -> Reencoding:
    """Reencode a file, a `Formula`, a PySAT `CNF` or a list of clauses, which stay as they are.

    `stages` are run in order; the default is `bva` alone, and `auto` is our best choice.
    A limit of 0 is none; one that is reached gives the valid, partly reduced formula.
    `time_limit` is in CPU seconds. `work_limit` stops at the same step on every machine.
    `proof` receives the steps as DRAT, in text unless `binary_proof`. `relaxed` is as in `read`.
    """
    chosen = choose(stages, Options(tiebreak, max_steps, work_limit, preserve_model_count), auto)
    call = Call()
    call.time_limit, call.details = real_number("time_limit", time_limit), True
    call.depth = search_depth(call.time_limit)

    with _proof_writer(proof, source, binary_proof) as call.proof:
        formula = as_formula(source, relaxed=relaxed)
        vars_before, clauses_before = formula.num_vars, formula.num_clauses
        call.consume, started = formula is not source, time.thread_time()
        made, reports = apply_all(chosen, formula._kernel, call, binary_proof)
        seconds = time.thread_time() - started

    grew = made.variables > vars_before
    if grew and (warning := caution(formula.comments, vars_before, preserve_model_count)):
        warnings.warn(warning.replace("-c keeps", "preserve_model_count keeps"), DimacsWarning, 2)
    totals = {
        key: sum(getattr(report.bva, key, 0) for report in reports)
        for key in ("dropped", "steps", "ties", "work")
    }
    statistics = Statistics(
        *(vars_before, clauses_before, made.variables, made.clauses),
        **totals,
        seconds=seconds,
        stopped=next((each.stopped for each in reports if each.stopped != "done"), "done"),
    )
    auxiliaries = _Auxiliaries([(each.bva, each.variables) for each in reports if each.bva])
    findings = tuple(finding for report in reports for finding in report.findings)
    ways_back = tuple((each.variables, each.restore) for each in reports if each.restore)
    result = Formula._wrap(made, formula.comments)
    return Reencoding(result, auxiliaries, statistics, findings, ways_back)


@contextmanager
def _proof_writer(
    proof: File | None, source: Source, is_binary: bool
) -> Iterator[Callable[[bytes], object] | None]:
    if proof is None:
        yield None
    elif isinstance(proof, str | os.PathLike):
        check_proof_path(proof, source if isinstance(source, str | os.PathLike) else None)
        with atomic_output(proof) as file:
            yield file.write
    elif not hasattr(proof, "write"):
        raise SbvaError(f"proof must be a path or an open file, not {type(proof).__name__}")
    elif hasattr(proof, "encoding"):
        if is_binary:
            raise SbvaError("a binary proof needs a path or a binary file, not a text file")
        yield lambda block: cast(IO[str], proof).write(block.decode())
    else:
        yield cast(IO[bytes], proof).write


class _Auxiliaries(Sequence[Auxiliary]):
    """Makes each `Auxiliary` when it is asked for: a large formula has millions."""

    def __init__(self, outcomes: list[tuple[kernel.Reencoding, int]]) -> None:
        self._outcomes = outcomes  # each with the last variable that it added

    def __len__(self) -> int:
        return sum(outcome.steps for outcome, _ in self._outcomes)

    @overload
    def __getitem__(self, index: int) -> Auxiliary: ...
    @overload
    def __getitem__(self, index: slice) -> list[Auxiliary]: ...
    def __getitem__(self, index: int | slice) -> Auxiliary | list[Auxiliary]:
        if isinstance(index, slice):
            return [self[step] for step in range(len(self))[index]]
        step = range(len(self))[index]
        for outcome, last in self._outcomes:  # noqa: B007
            if (step := step - outcome.steps) < 0:
                break
        literals, partial_clauses = outcome.grid(outcome.steps + step)
        return Auxiliary(last + 1 + step, tuple(literals), tuple(map(tuple, partial_clauses)))

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Sequence) and list(self) == list(other)

    def __reduce__(self) -> tuple[type[tuple[Auxiliary, ...]], tuple[list[Auxiliary]]]:
        return tuple, (list(self),)

    def __repr__(self) -> str:
        return f"<{len(self):,} auxiliary variables>"
