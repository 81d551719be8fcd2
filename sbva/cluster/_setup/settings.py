"""The settings of a campaign, with the paper's as defaults."""

import math
from dataclasses import dataclass

from sbva import SbvaError, Solver
from sbva._checks import whole_number
from sbva._defaults import BVA_TIME_LIMIT, DEFAULT_SOLVER, LEAST_MEMORY, MEMORY, REPEATS, TIME_LIMIT
from sbva._records.row import Key
from sbva.cluster._setup.variants import PAPER_VARIANTS, Variant, unknown

_MOST_REPEATS = 1000
_MOST_SECONDS = 10**7


@dataclass(frozen=True)
class Settings:
    variants: tuple[Variant, ...] = PAPER_VARIANTS
    repeats: int = REPEATS
    seed: int = 0
    time_limit: float = TIME_LIMIT
    bva_time_limit: float = BVA_TIME_LIMIT
    memory: int = MEMORY
    solver: Solver = Solver(DEFAULT_SOLVER)  # noqa: RUF009 (it is frozen)
    keep_partial: bool = False
    checker: tuple[str, ...] = ()
    check_time_limit: float | None = None
    solve: bool = True

    def __post_init__(self) -> None:
        names = self.names
        if not names:
            raise SbvaError("a campaign needs at least one variant")
        for name in names:
            if names.count(name) > 1:
                raise SbvaError(f"two variants have the name {name}")
        object.__setattr__(self, "repeats", whole_number("repeats", self.repeats, 1, _MOST_REPEATS))
        if type(self.seed) is not int:
            raise _invalid("seed", "a whole number", self.seed)
        for key in ("keep_partial", "solve"):
            if type(getattr(self, key)) is not bool:
                raise _invalid(key, "true or false", getattr(self, key))
        if self.checker and not self.solve:
            raise SbvaError("without solving there is no proof to check: leave out the checker")
        if self.memory < LEAST_MEMORY:
            raise _invalid("memory", "at least 32MB, with its unit", f"{self.memory} bytes")
        for key in ("time_limit", "bva_time_limit", "check_time_limit"):
            seconds = getattr(self, key)
            if seconds is None and key == "check_time_limit":
                continue
            is_number = isinstance(seconds, int | float) and not isinstance(seconds, bool)
            if not (is_number and math.isfinite(seconds) and 0 < seconds <= _MOST_SECONDS):
                raise _invalid(key, f"a number of seconds above 0, up to {_MOST_SECONDS}", seconds)
            object.__setattr__(self, key, float(seconds))

    @property
    def names(self) -> list[str]:
        return [variant.name for variant in self.variants]

    @property
    def check_seconds(self) -> float:
        return self.check_time_limit or self.time_limit

    def solver_of(self, variant: Variant) -> Solver:
        return variant.solver or self.solver

    def plans(self, key: Key) -> bool:
        """Whether these settings have that run, given its instance."""
        return key[2] < self.repeats and key[1] in self.names

    def find_run(self, variant: str, repeat: int) -> Variant:
        """The variant of a run that a user names."""
        if variant not in self.names:
            raise unknown("variant", variant, self.names)
        if repeat not in range(self.repeats):
            raise SbvaError(f"the campaign has the repeats 0 to {self.repeats - 1}, not {repeat!r}")
        return self.variants[self.names.index(variant)]


def _invalid(key: str, wanted: str, value: object) -> SbvaError:
    return SbvaError(f"{key} must be {wanted}, not {value!r}")
