"""`sbva shuffle`. It works on the kernel's formulas, because the Python API is slower to load."""

import os

from sbva._cli import say, warn
from sbva._cli.parser import UsageError
from sbva._cnf.dimacs import dump, load
from sbva._cnf.shuffling import shuffled, variables_to_list
from sbva._defaults import FLIP
from sbva._io.output import atomic_output, same_file


def run(
    source: str = "-",
    target: str = "-",
    permute_variables: bool = False,
    permute_clauses: bool = False,
    flip: float | None = None,
    seed: int | None = None,
    mapping: str | None = None,
    relaxed: bool = False,
    force: bool = False,
) -> int:
    if not permute_variables and not permute_clauses and flip is None:
        permute_variables, permute_clauses, flip = True, True, FLIP
    if mapping and (same_file(mapping, target) or (source != "-" and same_file(mapping, source))):
        raise UsageError("the mapping needs a file of its own")
    with atomic_output(mapping or "/dev/null") as table, atomic_output(target) as out:
        formula, comments, warning = load(source, relaxed)
        warn(warning)
        if seed is None:
            seed = int.from_bytes(os.urandom(8))
            say(f"c seed: {seed}")
        result, literals = shuffled(formula, seed, permute_variables, permute_clauses, flip or 0.0)
        lines = comments
        if comments:
            from sbva._cnf.counting import not_renamed, renamed

            lines = tuple(renamed(line, literals) for line in comments)
            warn(not_renamed(comments) if permute_variables or flip else "")
        if mapping:
            for variable in variables_to_list(formula, comments):
                table.write(b"%d %d\n" % (variable, literals[variable - 1]))
            table.flush()
        del formula  # compressing the output needs memory too
        dump(result, lines, out.write)
    return 0
