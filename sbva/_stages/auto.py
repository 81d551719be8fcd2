"""The recipe of `--auto`: `hall`, or else the large grids of `aligned`, or else nothing.

docs/hall.md has the measurements behind it.
"""

import _sbva_kernel as kernel

from sbva._stages.bva import Bva
from sbva._stages.hall import count, report_on
from sbva._stages.interface import Call, Options, Report, Stage

_SMALLEST_SET = 6  # a solver gets through smaller tight sets by itself
_BINARY_SHARE = 0.75  # from here on, a formula mostly says which choices exclude each other
_CLAUSES_PER_VARIABLE = 4  # fewer leave no room for large grids
_COMPRESSION = 1.5  # of the clauses
_SMALLEST_GRID = 20  # clauses; the solver would eliminate the variable of a smaller one
_TRIAL_WORK = 100_000_000


class Auto(Stage):
    name = "auto"

    def apply(self, formula: kernel.Formula, call: Call) -> tuple[kernel.Formula, Report]:
        outcome = count(formula, _SMALLEST_SET, call)
        made, report = report_on(formula, outcome, call)
        # Only one of the two changes the formula, so their proofs cannot share a variable.
        if made is not formula:
            return made, report
        if not (_is_mostly_conflicts(formula, outcome) and (steps := self._paying_steps(formula))):
            report.lines = [*report.lines, "left the formula as it is"]
            return formula, report
        given = self.options
        options = Options("aligned", steps, given.work_limit, given.preserve_model_count)
        made, reencoded = Bva(options).apply(formula, call)
        reencoded.lines = [*report.lines, f"reencoded {made.variables - report.variables} grids"]
        if reencoded.stopped == "steps" and steps != given.max_steps:
            reencoded.stopped = "done"
        return made, reencoded

    def _paying_steps(self, formula: kernel.Formula) -> int:
        """From a trial: the steps up to the last large grid, or 0 if too little is saved."""
        trial = kernel.reencode(
            formula,
            tiebreak="aligned",
            max_steps=self.options.max_steps,
            time_limit=0,
            work_limit=min(self.options.work_limit or _TRIAL_WORK, _TRIAL_WORK),
            preserve_model_count=False,
            proof=None,
            keep_grids=True,
            consume=False,
        )
        if formula.clauses - trial.dropped < _COMPRESSION * trial.formula.clauses:
            return 0
        for step in reversed(range(trial.steps)):
            literals, partial_clauses = trial.grid(step)
            if len(literals) * len(partial_clauses) >= _SMALLEST_GRID:
                return step + 1
        return 0


def _is_mostly_conflicts(formula: kernel.Formula, outcome: kernel.HallOutcome) -> bool:
    least = max(_BINARY_SHARE * formula.clauses, _CLAUSES_PER_VARIABLE * formula.variables)
    return outcome.binary_clauses >= least


STAGE = Auto
