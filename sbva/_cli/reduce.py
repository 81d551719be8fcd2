"""`sbva reduce`. It works on the kernel's formulas, because the Python API is slower to load."""

import time

from _sbva_kernel import reencode

from sbva._cli import say, warn
from sbva._cli.options import UsageError
from sbva._cnf.dimacs import dump, load
from sbva._errors import SbvaError
from sbva._io.output import atomic_output, check_proof_path, same_file

_NO_TIME = 1e-9  # to the kernel, 0 means no limit
_MOST_SECONDS_TO_WRITE = 7e-8  # one clause


def run(
    source: str,
    target: str,
    tiebreak: str,
    proof: str | None = None,
    time_limit: float = 0,
    max_steps: int = 0,
    work_limit: int = 0,
    preserve_model_count: bool = False,
    relaxed: bool = False,
    verbose: bool = False,
) -> int:
    if proof:
        if same_file(proof, target):
            raise UsageError("the formula and the proof cannot go to the same place")
        check_proof_path(proof, source)
    # The proof is flushed before the formula is written and renamed after it: both or neither.
    with atomic_output(proof or "/dev/null") as steps, atomic_output(target) as out:
        started = time.process_time()
        formula, comments, warning = load(source, relaxed)
        # Writing takes about as long as reading, unless that had to decompress.
        writing = min(time.process_time() - started, formula.clauses * _MOST_SECONDS_TO_WRITE)
        warn(warning)
        before = formula.variables, formula.clauses
        try:
            outcome = reencode(
                formula,
                tiebreak=tiebreak,
                max_steps=max_steps,
                time_limit=time_limit and max(time_limit - time.process_time(), _NO_TIME),
                work_limit=work_limit,
                preserve_model_count=preserve_model_count,
                proof=steps.write if proof else None,
                keep_grids=False,
                consume=True,
                output_seconds=writing,
            )
        except (ValueError, OverflowError) as error:
            raise SbvaError(f"cannot reencode the formula: {error}") from None
        steps.flush()
        dump(outcome.formula, comments, out.write)
    if comments and outcome.steps:
        from sbva._cnf.counting import caution

        warn(caution(comments, before[0], preserve_model_count))
    if verbose:
        say(f"c variables: {before[0]} -> {outcome.formula.variables}")
        say(f"c clauses: {before[1]} -> {outcome.formula.clauses}")
        say(f"c tautologies and repeats dropped: {outcome.dropped}")
        say(f"c steps: {outcome.steps}")
        say(f"c ties decided: {outcome.ties}")
        say(f"c work: {outcome.work}")
        say(f"c stopped: {outcome.stopped}")
        say(f"c CPU seconds: {time.process_time():.3f}")
    return 0
