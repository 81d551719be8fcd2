"""What a stage is. `sbva reduce` loads this module, so it uses no dataclass."""

import time

import _sbva_kernel as kernel

from sbva._checks import one_of, whole_number
from sbva._cnf.dimacs import dump, load
from sbva._defaults import DEFAULT_TIEBREAK, TIEBREAKS
from sbva._errors import SbvaError
from sbva._io.output import atomic_output

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Iterable, Sequence

    Write = Callable[[bytes], object]


class RestoreError(SbvaError):
    """A stage's way back has failed, which is no fault of the solver's."""


class Options:
    """What a user can set for the built-in stages. A limit of 0 is none."""

    def __init__(
        self,
        tiebreak: str = DEFAULT_TIEBREAK,
        max_steps: int = 0,
        work_limit: int = 0,
        preserve_model_count: bool = False,
    ) -> None:
        self.tiebreak = one_of("tiebreak", tiebreak, TIEBREAKS)
        self.max_steps = whole_number("max_steps", max_steps, 0, 2**64 - 1)
        self.work_limit = whole_number("work_limit", work_limit, 0, 2**64 - 1)
        self.preserve_model_count = bool(preserve_model_count)


class Call:
    """What the caller of one `apply` wants. It sets those that differ."""

    proof: "Write | None" = None  # takes text DRAT
    time_limit = 0.0  # CPU seconds from now, after which to stop with a valid formula; 0 is none
    output_seconds = 0.0  # of those, what writing a formula as large as the input takes
    consume = True  # the input may be destroyed
    details = False  # a Python caller will read `findings` and `bva`

    def deduct(self, seconds: float) -> None:
        self.time_limit = self.time_limit and max(self.time_limit - seconds, 1e-9)


class Report:
    """What a stage did."""

    stopped = "done"  # or the limit that ended it: `steps`, `time` or `work`
    lines: "Sequence[str]" = ()  # for a person
    findings: "Sequence[object]" = ()  # for a program; they can be pickled
    bva: kernel.Outcome | None = None  # if it added auxiliary variables by BVA
    # Of `apply` alone:
    restore: "Callable[[list[int]], Iterable[int]] | None" = (
        None  # if models need more than cutting
    )
    shares_formula = False  # somebody else may hold the formula that it gave

    def __init__(self, variables: int, clauses: int) -> None:
        self.variables, self.clauses = variables, clauses  # of the formula that it gave


class Files:
    """Where a stage reads and writes. `proof` is empty if none is wanted; `map` is its own."""

    def __init__(self, input: str, output: str, proof: str, map: str) -> None:
        self.input, self.output, self.proof, self.map = input, output, proof, map


class Stage:
    """A built-in technique gives only `name` and `apply`.

    Unless it has a `renaming`, a stage keeps the numbers of its input's variables, and numbers
    new ones right after them. Its proof may use further variables above those.
    """

    name = ""
    scored = True
    is_ours = True  # so its child reports by exit codes
    proof_has_own_variables = True

    def __init__(self, options: Options) -> None:
        self.options = options

    def apply(self, formula: kernel.Formula, call: Call) -> tuple[kernel.Formula, Report]:
        raise SbvaError(f"reduce cannot run an outside {self.name}; solve and campaigns can")

    @property
    def proves(self) -> bool:
        """False if it is known beforehand that it writes no proof."""
        return True

    def gap_in_proof(self, files: Files) -> str:
        """After a run in which a proof was wanted: why it left none, or the empty string."""
        return ""

    def portable(self) -> "Stage":
        """The stage in a form that can be sent to a runner."""
        return self

    def convert(self, files: Files, call: Call) -> Report:
        """From file to file, in the child that the pipeline has made for it."""
        with atomic_output(files.proof or "/dev/null") as proof:
            call.proof = proof.write if files.proof else None
            formula, comments, _ = load(files.input)
            call.deduct(time.process_time())
            formula, report = self.apply(formula, call)
        with atomic_output(files.output) as output:
            dump(formula, comments, output.write)
        report.bva = None  # it cannot leave this process
        print(*report.lines, sep="\n")
        return report

    def command(self, files: Files) -> list[str] | None:
        """A program to run in place of `convert`."""
        return None

    def renaming(self, files: Files) -> "Sequence[int] | None":
        """The output's literal for each variable of the input, if the stage renames them."""
        return None

    def restore(self, model: list[int], files: Files, seconds: float) -> list[int]:
        """From a model of the output to one of the input; further variables do no harm.

        A user's code is ended after `seconds` on the clock.
        """
        return model
