from collections.abc import Callable

class Formula:
    @property
    def variables(self) -> int: ...
    @property
    def clauses(self) -> int: ...

class Outcome:
    """What one call of `reencode` did."""

    @property
    def formula(self) -> Formula: ...
    @property
    def steps(self) -> int: ...
    @property
    def stopped(self) -> str:
        """`done`, or the limit that ended it: `steps`, `time` or `work`."""
    @property
    def work(self) -> int: ...
    @property
    def ties(self) -> int:
        """How many ties the tie-break decided."""
    @property
    def dropped(self) -> int:
        """How many tautologies and repeated clauses were dropped."""
    def grid(self, step: int) -> tuple[list[int], list[list[int]]]:
        """The literals and partial clauses of a step, from 0. Needs `keep_grids`."""

def reencode(
    formula: Formula,
    *,
    tiebreak: str,
    max_steps: int,
    time_limit: float,
    work_limit: int,
    preserve_model_count: bool,
    proof: Callable[[bytes], object] | None,
    keep_grids: bool,
    consume: bool,
) -> Outcome:
    """Reencode without the GIL. A limit of 0 is none; `time_limit` is CPU seconds of this call.

    `proof` receives text DRAT in blocks. `consume` reuses the memory of `formula` and leaves it
    empty. Step `i` adds variable `formula.variables + 1 + i`.
    """
