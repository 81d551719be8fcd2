"""What a table's columns are for: as the user says it, and as every score reports it."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field

import pandas as pd

from sbva import SbvaError
from sbva._records.metadata import HASH_HEADERS, KNOWN_HEADERS
from sbva._records.tables import bare, find_column

Columns = Mapping[str, str | Sequence[str]]  # headers by role

# For each role of one column, the header that the readers look for first.
_FIRST_HEADERS = {
    "instance": "instance",
    "solver": "variant",
    "time": "total_seconds",
    "family": "family",
    "repeat": "repeat",
    "expected": KNOWN_HEADERS[0],
}
ROLES = (*_FIRST_HEADERS, "outcome", "ignore")
_UNIT = re.compile(r"(?<![a-z])(ms|min|h)\W*$", re.IGNORECASE)
_MOST_NAMED = 4


@dataclass(frozen=True)
class Roles:
    """Goes with a table whose headers we may have changed."""

    outcomes: tuple[str, ...] = ()  # the headers that the user has called so
    originals: Mapping[str, str] = field(default_factory=dict)  # as the user knows a header

    def show(self, header: str) -> str:
        return self.originals.get(header, header)

    def note(self, taken: Mapping[str, str | Iterable[str] | None]) -> str:
        """The sentence that says which columns were taken for each of these purposes."""
        listed = {
            what: some(map(self.show, [headers] if isinstance(headers, str) else headers or ()))
            for what, headers in taken.items()
        }
        parts = [f"{headers} for {what}" for what, headers in listed.items() if headers]
        return f"Took these columns: {'; '.join(parts)}."


def some(headers: Iterable[str]) -> str:
    names = list(headers)
    if len(names) <= 2 * _MOST_NAMED:
        return ", ".join(names)
    return f"{', '.join(names[:_MOST_NAMED])} and {len(names) - _MOST_NAMED} more"


def named_headers(columns: Columns | None) -> list[tuple[str, str]]:
    """Each role and header that the user has given. Raises if that makes no sense."""
    if not isinstance(columns, Mapping | None):
        raise SbvaError(f"columns must be a dict such as {{'time': 'cpu'}}, not {columns!r}")
    pairs = []
    for role, given in (columns or {}).items():
        headers = [given] if isinstance(given, str) else given
        if role not in ROLES:
            raise SbvaError(f"a column cannot be the {role!r}; choose from {', '.join(ROLES)}")
        if not isinstance(headers, list | tuple) or not all(isinstance(h, str) for h in headers):
            raise SbvaError(f"the column for {role} is given by its header, not as {given!r}")
        if role in _FIRST_HEADERS and len(headers) > 1:
            raise SbvaError(f"only one column can be the {role}, not {' and '.join(headers)}")
        pairs += [(role, header) for header in headers]
    headers = [header.lower() for _, header in pairs]
    for header in headers:
        if headers.count(header) > 1:
            raise SbvaError(f"the column {header} is given two roles")
    return pairs


def header_in(table: pd.DataFrame, header: str) -> str | None:
    return header if header in table else find_column(table, [header])


def apply_roles(table: pd.DataFrame, columns: Columns | None) -> tuple[pd.DataFrame, Roles]:
    """Give the user's columns the headers that are looked for first, and move their rivals away."""
    roles = {found: role for role, h in named_headers(columns) if (found := header_in(table, h))}
    names = {}
    for header, role in roles.items():
        if role in _FIRST_HEADERS:
            unit = _UNIT.search(header) if role == "time" else None
            names[header] = _FIRST_HEADERS[role] + (f" {unit[1]}" if unit else "")
        elif role == "outcome" and bare(header) in map(bare, KNOWN_HEADERS):
            names[header] = f"{header} outcome"
    for role in set(roles.values()) & _FIRST_HEADERS.keys():
        for rival in (_FIRST_HEADERS[role], *(HASH_HEADERS if role == "instance" else ())):
            if (other := find_column(table, [rival])) and other not in names:
                names[other] = f"other {other}"
    ignored = [header for header, role in roles.items() if role == "ignore"]
    outcomes = tuple(names.get(h, h) for h, role in roles.items() if role == "outcome")
    renamed = table.drop(columns=ignored).rename(columns=names)
    return renamed, Roles(outcomes, {new: old for old, new in names.items()})
