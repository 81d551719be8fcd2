"""`sbva reduce`. It works on the kernel's formulas, because the Python API is slower to load."""

import time

from sbva._cli import say, warn
from sbva._cli.parser import UsageError
from sbva._cnf.dimacs import dump, load
from sbva._io.output import atomic_output, check_proof_path, same_file
from sbva._stages.chain import apply_all, choose
from sbva._stages.interface import Call, Options, search_depth

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_MOST_SECONDS_TO_WRITE = 7e-8  # one clause


def run(
    source: str = "-",
    target: str = "-",
    stages: list[str] | None = None,
    auto: bool = False,
    proof: str | None = None,
    binary_proof: bool = False,
    time_limit: float = 0,
    relaxed: bool = False,
    verbose: bool = False,
    **settings: "Any",
) -> None:
    options, call = Options(**settings), Call()
    call.depth = search_depth(time_limit)
    chosen = choose(stages, options, auto)
    if proof:
        if same_file(proof, target):
            raise UsageError("the formula and the proof cannot go to the same place")
        check_proof_path(proof, source)
    # The proof is flushed before the formula is written and renamed after it: both or neither.
    with atomic_output(proof or "/dev/null") as steps, atomic_output(target) as out:
        started = time.process_time()
        formula, comments, warning = load(source, relaxed)
        variables, clauses = formula.variables, formula.clauses
        # Writing takes about as long as reading, unless that had to decompress.
        call.output_seconds = min(time.process_time() - started, clauses * _MOST_SECONDS_TO_WRITE)
        call.time_limit, call.proof = time_limit, steps.write if proof else None
        call.deduct(time.process_time())
        warn(warning)
        formula, reports = apply_all(chosen, formula, call, binary_proof)
        steps.flush()
        dump(formula, comments, out.write)
    if comments and formula.variables > variables:
        from sbva._cnf.counting import caution

        warn(caution(comments, variables, options.preserve_model_count))
    if verbose:
        say(f"c variables: {variables} -> {formula.variables}")
        say(f"c clauses: {clauses} -> {formula.clauses}")
        for line in (line for report in reports for line in report.lines):
            say(f"c {line}")
        say(f"c CPU seconds: {time.process_time():.3f}")
