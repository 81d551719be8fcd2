"""Shuffling, with a way back for models.

>>> shuffled = shuffle([[1, 2], [-1]], seed=7)
>>> shuffled.restore([-shuffled.mapping[0], shuffled.mapping[1]])
[-1, 2]
"""

from array import array
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

from sbva._checks import real_number, whole_number
from sbva._cnf import counting
from sbva._cnf.formula import Formula, Source, as_formula
from sbva._defaults import FLIP
from sbva._errors import SbvaError


@dataclass(frozen=True)
class Shuffled:
    """A shuffled formula. `mapping[v - 1]` is the new literal of the old variable `v`."""

    formula: Formula
    mapping: Sequence[int] = field(repr=False)

    def restore(self, model: Iterable[int]) -> list[int]:
        """Turn a model of `formula` into one of the original, ordered by variable.

        Variables that were added after the shuffle are left out.
        """
        size = len(self.mapping)
        original = array("i", [0]) * (size + 1)
        for variable, literal in enumerate(self.mapping, 1):
            original[abs(literal)] = variable if literal > 0 else -variable
        restored = [
            original[literal] if literal > 0 else -original[-literal]
            for literal in model
            if -size <= literal <= size
        ]
        if 0 in restored:
            raise SbvaError("in the model, 0 is not a literal")
        return sorted(restored, key=abs)


def shuffle(
    source: Source,
    *,
    seed: int,
    permute_variables: bool = True,
    permute_clauses: bool = True,
    flip: float = FLIP,
) -> Shuffled:
    """Permute variables and clauses, and negate each variable with probability `flip`.

    A seed gives the same formula on every machine. Literals keep their order within a clause.
    """
    seed = whole_number("seed", seed, 0, 2**64 - 1)
    flip = real_number("flip", flip, 1)
    formula = as_formula(source)
    result, packed = formula._kernel.shuffled(
        seed, bool(permute_variables), bool(permute_clauses), flip
    )
    mapping = array("i", packed)
    comments = [counting.renamed(line, mapping) for line in formula.comments]
    return Shuffled(Formula._wrap(result, comments), mapping)
