"""Structured Bounded Variable Addition.

>>> import sbva
>>> formula = sbva.generate.php(6, 5)
>>> reencoding = sbva.reduce(formula)
>>> reencoding.formula.num_clauses < formula.num_clauses
True
>>> sbva.solve(formula).result
'unsat'
"""

__version__ = "0.1.0"

__all__ = [
    "Auxiliary",
    "DimacsError",
    "DimacsWarning",
    "Formula",
    "Reencoding",
    "SbvaError",
    "Shuffled",
    "Solution",
    "Solver",
    "Statistics",
    "gbd_hash",
    "generate",
    "read",
    "reduce",
    "shuffle",
    "solve",
]

# Start-up is part of every timing, so a name's module is loaded when the name is first used.
TYPE_CHECKING = False
if TYPE_CHECKING:
    from sbva import generate
    from sbva._errors import DimacsError, DimacsWarning, SbvaError
    from sbva._formula import Formula, read
    from sbva._gbd_hash import gbd_hash
    from sbva._reencode import Auxiliary, Reencoding, Statistics, reduce
    from sbva._shuffle import Shuffled, shuffle
    from sbva._solve import Solution, solve
    from sbva._solvers import Solver
else:
    _MODULES = {
        "_errors": ("DimacsError", "DimacsWarning", "SbvaError"),
        "_formula": ("Formula", "read"),
        "_gbd_hash": ("gbd_hash",),
        "_reencode": ("Auxiliary", "Reencoding", "Statistics", "reduce"),
        "_shuffle": ("Shuffled", "shuffle"),
        "_solve": ("Solution", "solve"),
        "_solvers": ("Solver",),
    }

    def __getattr__(name):
        from importlib import import_module

        if name == "generate":
            return import_module("sbva.generate")
        for module, names in _MODULES.items():
            if name in names:
                globals()[name] = getattr(import_module(f"sbva.{module}"), name)
                return globals()[name]
        raise AttributeError(f"module 'sbva' has no attribute {name!r}")

    def __dir__():
        return [*__all__, "__version__"]


del TYPE_CHECKING
