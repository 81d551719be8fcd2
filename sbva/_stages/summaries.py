"""What a technique did, in the one line of `-v`."""

import _sbva_kernel as kernel

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence

    from sbva._stages.findings import Finding

_SOUGHT = {
    "hall": "clauses that need all of their holes",
    "parity": "equations that add up to something new",
}


def summarize(name: str, outcome: kernel.Outcome, findings: "Sequence[Finding]") -> str:
    """A technique that this module does not know gets plain words."""
    if outcome.refuted:
        return _refutation(findings[-1] if findings else {})
    if not outcome.added:
        sought = _SOUGHT.get(name, f"use for {name}")
        if outcome.was_short:
            return f"gave up the search for {sought}; a higher time limit searches deeper"
        return f"found no {sought}"
    added = f"added {counted(outcome.added, 'clause')}, {counted(outcome.units, 'unit')}"
    return f"{_grounds(findings) or name}: {added}{'; then gave up' if outcome.was_short else ''}"


def _refutation(last: "Finding") -> str:
    if "demands" in last and len(last["demands"]) > sum(last["capacities"][0]):
        return shortage(len(last["demands"]), last["capacities"][0])
    if "needs" in last:
        return imbalance(*([each[0] for each in last[side]] for side in ("needs", "allowances")))
    if "places" in last:
        pigeons = last.get("words") or last["choices"]
        return crowding(len(pigeons), last["places"][0][0], is_binary="words" in last)
    if "total" in last and len(total := last["total"][0]) == 1:  # a value, and no terms
        return adding_up(len(last["equations"]), last["modulus"][0][0], f"0 = {total[0]}")
    return "unit propagation ends in a conflict" + (", with what was added" if last else "")


def _grounds(findings: "Sequence[Finding]") -> str:
    if sizes := [len(each["demands"]) for each in findings if "demands" in each]:
        return f"{counted(len(sizes), 'tight set')} of up to {counted(max(sizes), 'clause')}"
    if solved := [each for each in findings if "free" in each]:
        equations = sum(len(each["equations"]) for each in solved)
        return with_model(equations, sum(each["free"][0][0] for each in solved))
    if sizes := [len(each["equations"]) for each in findings if "equations" in each]:
        return f"{counted(len(sizes), 'sum')} of up to {counted(max(sizes), 'equation')} modulo 2"
    return ""


def shortage(demands: int, capacities: "Sequence[int]") -> str:
    holes = counted(len(capacities), "hole")
    room = holes if max(capacities) == 1 else f"{sum(capacities)} places in {holes}"
    return f"{demands} clauses need {demands} of {room}"


def imbalance(needs: "Sequence[int]", allowances: "Sequence[int]") -> str:
    these = f"these {len(needs)} constraints need" if len(needs) > 1 else "one constraint needs"
    those = f"those {len(allowances)} allow" if len(allowances) > 1 else "another allows"
    return f"{these} {sum(needs)}, and {those} {sum(allowances)}"


def crowding(pigeons: int, holes: int, is_binary: bool) -> str:
    if is_binary:
        return f"{pigeons} binary words need {pigeons} of {holes} values"
    return f"{pigeons} clauses need {pigeons} of {holes} holes, through two maps"


def adding_up(equations: int, modulus: int, total: str) -> str:
    return f"the sum of {counted(equations, 'equation')} modulo {modulus} is {total}"


def with_model(equations: int, free: int) -> str:
    return (
        f"a solution of {counted(equations, 'equation')} modulo 2,"
        f" with {counted(free, 'free variable')}, satisfies their part of the formula"
    )


def counted(number: int, noun: str) -> str:
    return f"{number} {noun}{'' if number == 1 else 's'}"
