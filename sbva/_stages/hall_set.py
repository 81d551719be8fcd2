"""What the `hall` stage tells a Python caller.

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

import _sbva_kernel as kernel

from sbva._stages.hall import shortage

Literals = tuple[int, ...]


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

    @classmethod
    def _of(cls, finding: kernel.Finding) -> "HallSet":
        demands = sorted(map(_ordered, finding.demands))
        holes = sorted(zip(map(_ordered, finding.holes), finding.capacities, strict=True))
        return cls(tuple(demands), tuple(hole for hole, _ in holes), tuple(k for _, k in holes))


def _ordered(literals: Iterable[int]) -> Literals:
    return tuple(sorted(literals, key=abs))
