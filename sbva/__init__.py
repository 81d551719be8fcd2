"""Structured Bounded Variable Addition.

>>> import sbva
>>> formula = sbva.generate.php(6, 5)
>>> reencoding = sbva.reduce(formula)
>>> reencoding.formula.num_clauses < formula.num_clauses
True
>>> sbva.solve(formula).result
'unsat'
"""

from sbva._exports import export_lazily

__version__ = "0.3.0"

__all__ = [
    "Auxiliary",
    "CardinalitySet",
    "ComposedHallSet",
    "DimacsError",
    "DimacsWarning",
    "Equation",
    "EquationSet",
    "Formula",
    "HallSet",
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

TYPE_CHECKING = False
if TYPE_CHECKING:
    from sbva import generate
    from sbva._cnf.formula import Formula, read
    from sbva._cnf.gbd_hash import gbd_hash
    from sbva._cnf.shuffle import Shuffled, shuffle
    from sbva._errors import DimacsError, DimacsWarning, SbvaError
    from sbva._solving.solve import Solution, solve
    from sbva._solving.solvers import Solver
    from sbva._stages.findings import (
        CardinalitySet,
        ComposedHallSet,
        Equation,
        EquationSet,
        HallSet,
    )
    from sbva._stages.reduce import Auxiliary, Reencoding, Statistics, reduce
else:
    export_lazily(
        __name__,
        {
            "_errors": "DimacsError DimacsWarning SbvaError",
            "_cnf.formula": "Formula read _unpickle",
            "_cnf.gbd_hash": "gbd_hash",
            "_stages.findings": "CardinalitySet ComposedHallSet Equation EquationSet HallSet",
            "_stages.reduce": "Auxiliary Reencoding Statistics reduce",
            "_cnf.shuffle": "Shuffled shuffle",
            "_solving.solve": "Solution solve",
            "_solving.solvers": "Solver",
            "generate": "generate",
        },
        pickled_as="_formula _reencode _shuffle _solve _solvers _stages.hall_set",
    )
del TYPE_CHECKING
