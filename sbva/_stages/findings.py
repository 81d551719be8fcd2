"""What the techniques tell a Python caller.

>>> from sbva import reduce
>>> [found] = reduce([[1, 2], [3, 4], [5, 6], [-1, -3], [-1, -5], [-3, -5], [-2, -4], [-2, -6],
...                   [-4, -6]], stages=["hall"]).findings
>>> found
<HallSet: 3 clauses need 3 of 2 holes>
>>> found.demands, found.holes
(((1, 2), (3, 4), (5, 6)), ((1, 3, 5), (2, 4, 6)))
"""

from collections.abc import Iterable
from dataclasses import dataclass

from sbva._stages.summaries import adding_up, crowding, imbalance, shortage, with_model

Literals = tuple[int, ...]
Finding = dict[str, list[list[int]]]  # as the kernel gives it


@dataclass(frozen=True, repr=False)
class HallSet:
    """Demands that need all the room in their holes, or more than there is.

    Each literal is in one demand and one hole. Literals that are known to be false are left out.
    """

    demands: tuple[Literals, ...]
    """Clauses: in every model, each has a true literal."""
    holes: tuple[Literals, ...]
    capacities: tuple[int, ...]
    """For each hole, the most literals that a model makes true."""

    @property
    def is_contradiction(self) -> bool:
        """Whether the demands need more than there is. Otherwise they are a tight set."""
        return len(self.demands) > sum(self.capacities)

    def __str__(self) -> str:
        return shortage(len(self.demands), self.capacities)

    def __repr__(self) -> str:
        return f"<HallSet: {self}>"


@dataclass(frozen=True, repr=False)
class ComposedHallSet:
    """More pigeons than holes, where it takes several literals to put a pigeon in a hole."""

    pigeons: tuple[Literals, ...]
    """Of each, the variables that spell its hole in binary, or else the clause of its first map."""
    holes: int
    is_binary: bool

    @property
    def is_contradiction(self) -> bool:
        return len(self.pigeons) > self.holes

    def __str__(self) -> str:
        return crowding(len(self.pigeons), self.holes, self.is_binary)

    def __repr__(self) -> str:
        return f"<ComposedHallSet: {self}>"


@dataclass(frozen=True, repr=False)
class CardinalitySet:
    """Cardinality constraints, of which some need more true literals than the others allow.

    Each is a number and its literals, and holds in every model. Every literal is in one need and
    one allowance. The numbers take account of the literals that are left out: those whose value
    is known, and those that the other side does not count.
    """

    needs: tuple[tuple[int, Literals], ...]
    """At least so many of these literals are true."""
    allowances: tuple[tuple[int, Literals], ...]
    """At most so many of these literals are true."""

    @property
    def is_contradiction(self) -> bool:
        return sum(least for least, _ in self.needs) > sum(most for most, _ in self.allowances)

    def __str__(self) -> str:
        return imbalance([least for least, _ in self.needs], [most for most, _ in self.allowances])

    def __repr__(self) -> str:
        return f"<CardinalitySet: {self}>"


@dataclass(frozen=True, repr=False)
class Equation:
    """The sum of the variables, each 0 or 1 and multiplied by its coefficient, is `value`.

    That holds in every model, modulo the `modulus` of its `EquationSet`.
    """

    variables: tuple[int, ...]
    coefficients: tuple[int, ...]
    value: int

    def __str__(self) -> str:
        terms = zip(self.coefficients, self.variables, strict=True)
        left = " + ".join(f"x{v}" if c == 1 else f"{c} x{v}" for c, v in terms)
        return f"{left or 0} = {self.value}"

    def __repr__(self) -> str:
        return f"<Equation: {self}>"


@dataclass(frozen=True, repr=False)
class EquationSet:
    """Equations that the clauses imply, and what follows from them.

    Variables whose value is known are left out.
    """

    modulus: int
    equations: tuple[Equation, ...]
    total: Equation | None
    """Their sum: a contradiction, a unit or an equivalence. None if they led to a model."""
    free: int | None = None
    """If they led to a model: how many of their variables can be chosen freely."""

    @property
    def is_contradiction(self) -> bool:
        return self.total is not None and not self.total.variables

    def __str__(self) -> str:
        if self.free is not None:
            return with_model(len(self.equations), self.free)
        return adding_up(len(self.equations), self.modulus, str(self.total))

    def __repr__(self) -> str:
        return f"<EquationSet: {self}>"


def for_python(technique: str, finding: Finding) -> object:
    """The finding of a technique that has no class here stays a dictionary."""
    if technique == "hall" and "needs" in finding:
        return CardinalitySet(_bounds(finding["needs"]), _bounds(finding["allowances"]))
    if technique == "hall" and "places" in finding:
        pigeons = sorted(map(_ordered, finding.get("words") or finding["choices"]))
        return ComposedHallSet(tuple(pigeons), finding["places"][0][0], "words" in finding)
    if technique == "hall":
        return _hall_set(finding)
    if technique == "parity":
        return _equation_set(finding)
    return finding


def _hall_set(finding: Finding) -> HallSet:
    demands = sorted(map(_ordered, finding["demands"]))
    holes = sorted(zip(map(_ordered, finding["holes"]), finding["capacities"][0], strict=True))
    return HallSet(tuple(demands), tuple(hole for hole, _ in holes), tuple(k for _, k in holes))


def _bounds(lists: list[list[int]]) -> tuple[tuple[int, Literals], ...]:
    bounds = [(number, _ordered(literals)) for number, *literals in lists]
    return tuple(sorted(bounds, key=lambda bound: bound[1]))


def _equation_set(finding: Finding) -> EquationSet:
    def equation(numbers: list[int]) -> Equation:
        return Equation(tuple(numbers[1::2]), tuple(numbers[2::2]), numbers[0])

    return EquationSet(
        modulus=finding["modulus"][0][0],
        equations=tuple(map(equation, sorted(finding["equations"], key=lambda each: each[1::2]))),
        total=equation(finding["total"][0]) if "total" in finding else None,
        free=finding["free"][0][0] if "free" in finding else None,
    )


def _ordered(literals: Iterable[int]) -> Literals:
    return tuple(sorted(literals, key=abs))
