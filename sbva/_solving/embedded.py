"""One of python-sat's solvers as a competition program: NAME FORMULA PROOF [OPTION...].

An empty PROOF means none. An empty FORMULA only checks the options.
"""

import os
import signal
import sys

import pysolvers

from sbva._cnf.dimacs import load, value_lines
from sbva._errors import SbvaError

_BATCH = 256
_LARGEST = 2**31 - 1
_WITH_OWN_BVA = ("cadical300", "kissat404")


def main(arguments: list[str]) -> int:
    name, formula_path, proof_path, *words = arguments
    signal.signal(signal.SIGINT, signal.SIG_DFL)  # Python's handler would never run
    # The solvers read options from the environment, where no record of a run would show them.
    for variable in list(os.environ):
        if variable.startswith(("CADICAL_", "KISSAT_")):
            del os.environ[variable]

    options = {"factor": 0} if name in _WITH_OWN_BVA else {}
    options.update(map(_parse_option, words))
    budget = options.pop("conflicts", None)
    if budget is not None and budget < 1:
        raise SbvaError("the option conflicts must be 1 or more")

    handle = getattr(pysolvers, f"{name}_new")()
    native = None
    if options or proof_path:
        from sbva._solving.native import Cadical, Kissat

        native = (Kissat if name.startswith("kissat") else Cadical)(name, handle)
        for option, value in options.items():
            native.set(option, value)
    if not formula_path:
        return 0
    if native and proof_path:
        native.start_proof(proof_path)
    variables, used = _add_clauses(name, handle, formula_path)
    satisfiable = _solve(name, handle, budget)
    if native and proof_path:
        native.finish_proof()

    if hasattr(pysolvers, f"{name}_acc_stats"):
        print("c conflicts:", getattr(pysolvers, f"{name}_acc_stats")(handle)["conflicts"])
    if satisfiable:
        if name == "cadical300" and options["factor"]:
            from sbva._solving.native import cadical300_model

            model = cadical300_model(handle, used)
        else:
            model = getattr(pysolvers, f"{name}_model")(handle) or []
        model.extend(range(-len(model) - 1, -variables - 1, -1))
        print("s SATISFIABLE")
        sys.stdout.writelines(value_lines(model))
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


def _add_clauses(name: str, handle: object, path: str) -> tuple[int, int]:
    """Return how many variables the formula has, and how many the solver has."""
    formula = load(path)[0]
    add = getattr(pysolvers, f"{name}_add_cl")
    batch, offset = formula.lists(0, _BATCH)
    while batch:
        for clause in batch:
            add(handle, clause)
        batch, offset = formula.lists(offset, _BATCH)
    return formula.variables, getattr(pysolvers, f"{name}_nof_vars")(handle)


def _solve(name: str, handle: object, budget: int | None) -> bool | None:
    if budget:
        getattr(pysolvers, f"{name}_cbudget")(handle, budget)
    assumptions: tuple[list[int], ...] = () if name.startswith("kissat") else ([],)
    status: int = getattr(pysolvers, f"{name}_solve_lim")(handle, *assumptions, 0)
    return status > 0 if status else None
