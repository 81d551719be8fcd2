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

from sbva._checks import real_number, whole_number
from sbva._cnf.counting import caution
from sbva._cnf.formula import File, Formula, Source, as_formula
from sbva._defaults import DEFAULT_TIEBREAK, TIEBREAKS
from sbva._errors import DimacsWarning, SbvaError
from sbva._io.output import atomic_output, check_proof_path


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

    def restore(self, model: Iterable[int]) -> list[int]:
        """Turn a model of `formula` into one of the original, ordered by variable."""
        return sorted((m for m in model if 0 < abs(m) <= self.statistics.vars_before), key=abs)


def reduce(
    source: Source,
    *,
    tiebreak: str = DEFAULT_TIEBREAK,
    max_steps: int = 0,
    time_limit: float = 0,
    work_limit: int = 0,
    preserve_model_count: bool = False,
    proof: File | None = None,
    relaxed: bool = False,
) -> Reencoding:
    """Reencode a file, a `Formula`, a PySAT `CNF` or a list of clauses, which stay as they are.

    A limit of 0 is none; one that is reached gives the valid, partly reduced formula.
    `time_limit` is in CPU seconds. `work_limit` stops at the same step on every machine.
    `proof` receives the steps as DRAT. `relaxed` is as in `read`.
    """
    if tiebreak not in TIEBREAKS:
        raise SbvaError(f"unknown tie-break {tiebreak!r}; choose from {', '.join(TIEBREAKS)}")
    max_steps = whole_number("max_steps", max_steps, 0, 2**64 - 1)
    work_limit = whole_number("work_limit", work_limit, 0, 2**64 - 1)
    time_limit = real_number("time_limit", time_limit)

    with _proof_writer(proof, source) as write:
        formula = as_formula(source, relaxed=relaxed)
        vars_before, clauses_before = formula.num_vars, formula.num_clauses
        started = time.thread_time()
        outcome = kernel.reencode(
            formula._kernel,
            tiebreak=tiebreak,
            max_steps=max_steps,
            time_limit=time_limit,
            work_limit=work_limit,
            preserve_model_count=bool(preserve_model_count),
            proof=write,
            keep_grids=True,
            consume=formula is not source,
        )
        seconds = time.thread_time() - started

    if outcome.steps and (warning := caution(formula.comments, vars_before, preserve_model_count)):
        warnings.warn(warning.replace("-c keeps", "preserve_model_count keeps"), DimacsWarning, 2)
    result = Formula._wrap(outcome.formula, formula.comments)
    statistics = Statistics(
        vars_before=vars_before,
        clauses_before=clauses_before,
        vars_after=result.num_vars,
        clauses_after=result.num_clauses,
        dropped=outcome.dropped,
        steps=outcome.steps,
        ties=outcome.ties,
        work=outcome.work,
        seconds=seconds,
        stopped=outcome.stopped,
    )
    return Reencoding(result, _Auxiliaries(outcome, vars_before + 1), statistics)


@contextmanager
def _proof_writer(proof: File | None, source: Source) -> Iterator[Callable[[bytes], object] | None]:
    if proof is None:
        yield None
    elif isinstance(proof, str | os.PathLike):
        check_proof_path(proof, source if isinstance(source, str | os.PathLike) else None)
        with atomic_output(proof) as file:
            yield file.write
    elif not hasattr(proof, "write"):
        raise SbvaError(f"proof must be a path or an open file, not {type(proof).__name__}")
    elif hasattr(proof, "encoding"):
        yield lambda block: cast(IO[str], proof).write(block.decode())
    else:
        yield cast(IO[bytes], proof).write


class _Auxiliaries(Sequence[Auxiliary]):
    """Makes each `Auxiliary` when it is asked for: a large formula has millions."""

    def __init__(self, outcome: kernel.Outcome, first: int) -> None:
        self._outcome = outcome
        self._first = first

    def __len__(self) -> int:
        return self._outcome.steps

    @overload
    def __getitem__(self, index: int) -> Auxiliary: ...
    @overload
    def __getitem__(self, index: slice) -> list[Auxiliary]: ...
    def __getitem__(self, index: int | slice) -> Auxiliary | list[Auxiliary]:
        if isinstance(index, slice):
            return [self[step] for step in range(len(self))[index]]
        step = range(len(self))[index]
        literals, partial_clauses = self._outcome.grid(step)
        return Auxiliary(self._first + step, tuple(literals), tuple(map(tuple, partial_clauses)))

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Sequence) and list(self) == list(other)

    def __reduce__(self) -> tuple[type[tuple[Auxiliary, ...]], tuple[list[Auxiliary]]]:
        return tuple, (list(self),)

    def __repr__(self) -> str:
        return f"<{len(self):,} auxiliary variables>"
