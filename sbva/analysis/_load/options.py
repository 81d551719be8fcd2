"""What to score, and by which rule. Every function of the package takes these as keywords."""

import math
import os
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from difflib import get_close_matches
from typing import TypedDict

import pandas as pd

from sbva import SbvaError
from sbva._defaults import CHOOSING, RESULT_CHOICES
from sbva._records.metadata import Metadata
from sbva.analysis._load.roles import Columns, named_headers

TIME = "time"
BestOf = str | Sequence[str] | Mapping[str, Sequence[str]]


class Keywords(TypedDict, total=False):
    """The fields of `Options`, for type checkers."""

    metadata: str | os.PathLike[str] | pd.DataFrame | None
    query: str | None
    variants: Sequence[str] | None
    family: str | None
    result: str | None
    time_limit: float | None
    all_instances: bool
    solver_time: bool
    measure: str
    extract: Mapping[str, str] | None
    columns: Columns | None
    best_of: BestOf | None
    choose: str | None


@dataclass(frozen=True)
class Options:
    """The defaults are the paper's rule on everything in the source."""

    metadata: str | os.PathLike[str] | Metadata | None = None
    query: str | None = None
    variants: Sequence[str] | None = None
    family: str | None = None
    result: str | None = None
    time_limit: float | None = None
    all_instances: bool = False
    solver_time: bool = False
    measure: str = TIME
    extract: Mapping[str, str] | None = None
    columns: Columns | None = None
    best_of: BestOf | None = None
    choose: str | None = None

    def __post_init__(self) -> None:
        if not isinstance(self.metadata, str | os.PathLike | None):
            # A data frame may change, and cannot be compared.
            object.__setattr__(self, "metadata", Metadata.read(self.metadata))
        named_headers(self.columns)
        if self.time_limit is not None and not 0 < self.time_limit < math.inf:
            raise SbvaError(f"the time limit must be above 0 seconds, not {self.time_limit:g}")
        if self.query and self.metadata is None:
            raise SbvaError("a query needs metadata to select from: add --metadata FILE")
        if self.result is not None:
            check_choice("result", self.result, RESULT_CHOICES)
        if self.variants is not None and (isinstance(self.variants, str) or not self.variants):
            raise SbvaError(f"variants must be a list of names, not {self.variants!r}")
        if self.choose is not None:
            check_choice("way to choose", self.choose, CHOOSING)
            if not self.best_of:
                raise SbvaError("--choose is for --best-of")
        if not isinstance(self.extract, Mapping | None):
            raise SbvaError(f"extract must be a dict of patterns by name, not {self.extract!r}")
        for name, pattern in (self.extract or {}).items():
            _check_pattern(name, pattern)


def _check_pattern(name: str, pattern: str) -> None:
    try:
        groups = re.compile(pattern).groups
    except (re.error, TypeError) as error:
        raise SbvaError(f"the pattern for {name} is no regular expression: {error}") from None
    if groups != 1:
        raise SbvaError(
            f"the pattern for {name} needs one group around the number, as in 'restarts: +(\\d+)'"
        )


def check_choice(what: str, value: str, choices: Sequence[str]) -> None:
    """Refuse a value that is not among the choices, and name the likely ones."""
    if value not in choices:
        shown = choices if len(choices) <= 10 else get_close_matches(value, choices, 5, 0)
        hint = "choose from" if len(shown) == len(choices) else "the closest are"
        raise SbvaError(f"there is no {what} {value!r}; {hint} {', '.join(shown) or 'none yet'}")
