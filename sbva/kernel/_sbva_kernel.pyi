from collections.abc import Callable, Iterable

MAX_VARIABLES: int
MAX_CLAUSES: int
MAX_NUMBERS: int
TECHNIQUES: tuple[str, ...]

class Formula:
    def __init__(self, clauses: Iterable[Iterable[int]], variables: int) -> None:
        """Has at least `variables` variables. Raises ValueError for a bad clause."""
    def lists(self, offset: int, count: int) -> tuple[list[list[int]], int]:
        """Up to `count` clauses from `offset`, which is 0 or was returned, and the next offset."""
    def write(self, write: Callable[[bytes], object]) -> None:
        """Send the clauses as DIMACS lines, in blocks and without a header."""
    def count_binary_clauses(self) -> int: ...
    def count_used_variables(self) -> int: ...
    def find_highest_used(self) -> int: ...
    def equals(self, other: Formula) -> bool: ...
    def with_units(self, literals: Iterable[int]) -> Formula:
        """A copy that ends in these unit clauses. Raises ValueError for an unknown variable."""
    def satisfied_by(self, model: Iterable[int]) -> bool: ...
    def shuffled(
        self, seed: int, permute_variables: bool, permute_clauses: bool, flip: float
    ) -> tuple[Formula, bytes]:
        """The new formula, and the new literal of each variable as native 32-bit integers."""
    def shuffled_wide(
        self, seed: int, permute_variables: bool, permute_clauses: bool, flip: float
    ) -> Formula:
        """As `shuffled`, but renamed by a `WideMapping`, so at no cost for unused variables."""
    @property
    def variables(self) -> int: ...
    @property
    def clauses(self) -> int: ...
    @property
    def literals(self) -> int: ...

class WideMapping:
    """A renaming that is computed for each variable, from 1 to `variables`, when asked."""

    def __init__(self, variables: int, seed: int, permute_variables: bool, flip: float) -> None: ...
    def image(self, variable: int) -> int: ...
    def origin(self, variable: int) -> int: ...

class Reader:
    """Collects the numbers of DIMACS text whose lines end in LF."""

    TEXT_LIMIT: int
    COMMENT_LIMIT: int

    def __init__(self) -> None: ...
    def feed(self, block: bytes, on_text: Callable[[int, bytes], bool]) -> None:
        """Read on. `on_text(line, rest_of_line)` gets what is neither literal nor plain comment.

        Once it returns true it gets the numbers too. Its text is cut at the two limits.
        """
    @property
    def line(self) -> int: ...
    @property
    def numbers(self) -> int: ...
    @property
    def variables(self) -> int: ...
    @property
    def clauses(self) -> int: ...
    def end_clause(self) -> bool:
        """Add the final 0 if it is missing, and say so."""
    def drop_final_empty_clause(self) -> bool: ...
    def drain(self, write: Callable[[bytes], object]) -> None:
        """Send the numbers held, each followed by a space, and forget them."""
    def take(self, variables: int) -> Formula: ...

class ProofCopier:
    """Copies DRAT. `rename` is as from `Formula.shuffled`. Raises ValueError."""

    def __init__(
        self, binary: bool, rename: bytes, highest: int, kept: int, to_binary: bool
    ) -> None:
        """`rename` starts after the `kept` variables. Later ones are numbered on from `highest`."""
    @property
    def highest(self) -> int: ...
    def feed(self, block: bytes, write: Callable[[bytes], object]) -> None: ...
    @property
    def between_steps(self) -> bool: ...

def restate_untidy_clauses(formula: Formula, write: Callable[[bytes], object]) -> None:
    """Send DRAT that replaces each clause with a repeated literal by one without."""

def feed_solver(formula: Formula, solver: int, add: int, resize: int) -> int:
    """Call `add(solver, number)`, by address, for each number. Returns the largest variable.

    Unless `resize` is 0, it is called before each clause that has a new largest variable.
    """

def call_until_sigterm(solve: Callable[[], object], solver: int, terminate: int) -> bool:
    """Call `solve`, and on SIGTERM `terminate(solver)`, by address. Tells whether that came."""

class Reencoding:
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
    output_seconds: float = 0,
) -> Reencoding:
    """Reencode without the GIL. A limit of 0 is none; `time_limit` is CPU seconds of this call.

    `proof` receives text DRAT in blocks. `consume` reuses the memory of `formula` and leaves it
    empty. Step `i` adds variable `formula.variables + 1 + i`. `output_seconds` is what writing
    `formula` would take: the time limit keeps back enough of it to write the result.
    """

class Outcome:
    """What one technique did."""

    @property
    def refuted(self) -> bool: ...
    @property
    def was_short(self) -> bool:
        """Of work. If not, a deeper search would end the same."""
    @property
    def added(self) -> int: ...
    @property
    def units(self) -> int:
        """How many of the added clauses are units."""
    @property
    def work(self) -> int: ...
    @property
    def findings(self) -> list[dict[str, list[list[int]]]]: ...

class Pass:
    """Techniques on one formula, each of which sees what the earlier ones added."""

    def __init__(self, formula: Formula) -> None:
        """The formula must not be consumed while the pass is in use."""
    def run(
        self,
        technique: str,
        *,
        smallest: int,
        depth: float,
        keeps_models: bool,
        time_limit: float,
        proof: Callable[[bytes], object] | None,
    ) -> Outcome:
        """Without the GIL. `proof` receives text DRAT in blocks. `depth` scales the work budget.

        After `time_limit` CPU seconds, unless that is 0, it raises TimeoutError. After any
        exception, neither the pass nor this proof is of any use.
        """
    def formula(self) -> Formula:
        """The input and the added clauses, or the empty clause alone."""
