"""Counting demands against holes, by Hall's theorem. The algorithm is in the kernel."""

import _sbva_kernel as kernel

from sbva._errors import SbvaError
from sbva._stages.interface import Call, Report, Stage


class Hall(Stage):
    name = "hall"
    smallest = 2  # tight sets are used where one has at least this many demands

    def apply(self, formula: kernel.Formula, call: Call) -> tuple[kernel.Formula, Report]:
        try:
            outcome = kernel.hall(formula, smallest=self.smallest, effort=1, proof=call.proof)
        except ValueError as error:
            raise SbvaError(f"cannot count demands and holes: {error}") from None
        made = formula if outcome.formula is None else outcome.formula
        report = Report(made.variables, made.clauses)
        report.lines = [_summary(outcome)]
        if call.details and made is not formula:
            from sbva._stages.hall_set import HallSet

            found = [*outcome.tight_sets, *filter(None, [outcome.contradiction])]
            report.findings = [HallSet._of(finding) for finding in found]
        return made, report


def _summary(outcome: kernel.HallOutcome) -> str:
    if found := outcome.contradiction:
        return shortage(len(found.demands), found.capacities)
    if outcome.refuted:
        start = f"{_counted(len(outcome.tight_sets), 'tight set')} and " * bool(outcome.added)
        return f"{start}unit propagation give a conflict" if start else "the unit clauses conflict"
    if not outcome.added:
        return "no clauses need all of their holes, as far as the search went"
    sets = outcome.tight_sets
    return (
        f"{_counted(len(sets), 'tight set')} of up to {max(len(each.demands) for each in sets)}"
        f" clauses: added {_counted(outcome.added, 'clause')}, {_counted(outcome.units, 'unit')}"
        " among them"
    )


def shortage(demands: int, capacities: "list[int] | tuple[int, ...]") -> str:
    holes = _counted(len(capacities), "hole")
    room = holes if max(capacities) == 1 else f"{sum(capacities)} places in {holes}"
    return f"{demands} clauses need {demands} of {room}"


def _counted(number: int, noun: str) -> str:
    return f"{number} {noun}{'s' * (number != 1)}"


STAGE = Hall
