"""Carry models and proofs back through the stages, to the original formula."""

from collections.abc import Iterable, Sequence
from itertools import pairwise
from typing import NamedTuple

from sbva._cnf.proofs import Renaming, Write, as_binary, copy_proof
from sbva._stages.interface import Files, Report, Stage


class Step(NamedTuple):
    """A stage that has run."""

    stage: Stage
    files: Files
    report: Report


def restore_model(
    variables: int, steps: Sequence[Step], model: list[int], seconds: float = 0
) -> list[int]:
    """From a model of the last step's formula to a literal for each of the original `variables`.

    Each `restore` of a user's has `seconds`.
    """
    sizes = [variables, *(step.report.variables for step in steps)]
    model = _complete(model, sizes.pop())
    for stage, files, _ in reversed(steps):
        if (renaming := stage.renaming(files)) is not None:
            model = [v if model[abs(new) - 1] == new else -v for v, new in enumerate(renaming, 1)]
        model = _complete(stage.restore(model, files, seconds), sizes.pop())
    return model


def _complete(model: Iterable[int], variables: int) -> list[int]:
    """A variable that a model leaves out is false."""
    complete = list(range(-1, -variables - 1, -1))
    for literal in model:
        if 0 < literal <= variables:
            complete[literal - 1] = literal
    return complete


def join_proofs(
    variables: int,
    highest_used: int,
    steps: Sequence[Step],
    write: Write,
    *,
    room: int = 0,
    last: str | None = None,
    binary: bool = False,
) -> None:
    """Write the steps' proofs, and the solver's `last` one, as one about the original formula.

    A checker ignores the deletion of a unit, so no number may serve twice. The formulas' variables
    come first. After `room` unused numbers follow those that live only in a proof.
    """
    sizes = [variables, *(step.report.variables for step in steps)]
    added = [max(0, after - before) for before, after in pairwise(sizes)]
    renaming, named = Renaming(variables, variables + sum(added) + room), variables
    outcomes = [step.report.outcome for step in steps]
    if "refuted" in outcomes and "ran" not in outcomes and not any(added):
        # Nobody else will use the numbers that are only declared, and checkers pay for each number.
        renaming.highest = highest_used
    for (stage, files, report), new in zip(steps, added, strict=True):
        renaming.table.extend(range(named + 1, named + new + 1))
        named += new
        if files.proof and not report.kept_formula:  # one that gave up may have stopped half way
            copy_proof(files.proof, write, renaming, binary)
        if (new_literals := stage.renaming(files)) is not None:
            renaming.permute(new_literals)
        renaming.truncate(report.variables)
    if last:
        copy_proof(last, write, renaming, binary)
        # Solvers leave the empty clause out if they were given it.
        (as_binary(write) if binary else write)(b"0\n")
