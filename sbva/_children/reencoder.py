"""The reencoding of `solve`: FORMULA OUT PROOF TIEBREAK MAX_STEPS WORK_LIMIT.

An empty PROOF means none. Prints the size of the result. Time is limited from outside.
"""

from _sbva_kernel import reencode

from sbva._cnf.dimacs import dump, load
from sbva._io.output import atomic_output


def main(arguments: list[str]) -> int:
    source, target, proof_path, tiebreak, max_steps, work_limit = arguments
    with atomic_output(target) as out, atomic_output(proof_path or "/dev/null") as proof:
        formula = reencode(
            load(source)[0],
            tiebreak=tiebreak,
            max_steps=int(max_steps),
            time_limit=0,
            work_limit=int(work_limit),
            preserve_model_count=False,
            proof=proof.write if proof_path else None,
            keep_grids=False,
            consume=True,
        ).formula
        dump(formula, (), out.write)
    print(formula.variables, formula.clauses)
    return 0
