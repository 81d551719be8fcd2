"""One of python-sat's solvers as a competition program: NAME FORMULA PROOF [OPTION...].

An empty PROOF means none.
"""

import signal
import sys

from sbva._cnf.dimacs import load, value_lines
from sbva._errors import SbvaError
from sbva._solving.native import new_solver

_LARGEST = 2**31 - 1
_WITH_OWN_BVA = ("cadical300", "kissat404")


def main(arguments: list[str]) -> int:
    name, formula_path, proof_path, *words = arguments
    signal.signal(signal.SIGINT, signal.SIG_DFL)  # Python's handler would never run

    options = {"factor": 0} if name in _WITH_OWN_BVA else {}
    options.update(map(_parse_option, words))
    budget = options.pop("conflicts", None)
    if budget is not None and budget < 1:
        raise SbvaError("the option conflicts must be 1 or more")

    solver = new_solver(name)
    for option, value in options.items():
        solver.set(option, value)
    if proof_path:
        solver.start_proof(proof_path)
    formula = load(formula_path)[0]
    solver.add(formula)
    variables = formula.variables
    del formula
    satisfiable = solver.solve(budget)
    if proof_path:
        solver.finish_proof()

    model = solver.model() if satisfiable else []
    for statistic, value in solver.statistics().items():
        print(f"c {statistic}: {value}", flush=True)
    if solver.was_terminated:  # whoever sent the signal must see no answer
        signal.raise_signal(signal.SIGTERM)
    if satisfiable:
        print("s SATISFIABLE")
        sys.stdout.writelines(value_lines([*model, *range(-len(model) - 1, -variables - 1, -1)]))
        return 10
    print("s UNKNOWN" if satisfiable is None else "s UNSATISFIABLE")
    return 0 if satisfiable is None else 20


def _parse_option(word: str) -> tuple[str, int]:
    """Read `name=value`, or the forms of the solvers' own command lines."""
    name, equals, text = word.removeprefix("--").partition("=")
    if not equals:
        return name.removeprefix("no-"), int(not name.startswith("no-"))
    mantissa, _, exponent = {"true": "1", "false": "0"}.get(text, text).partition("e")
    try:
        if 0 <= int(exponent or 0) <= 9:
            value: int = int(mantissa) * 10 ** int(exponent or 0)
            if abs(value) <= _LARGEST:
                return name, value
    except ValueError:
        pass
    raise SbvaError(f"the option {name} needs a 32-bit whole number, not {text!r}")
