"""Read the numbers of a table, with a decimal point or a decimal comma."""

from pathlib import Path

import pandas as pd

from sbva import SbvaError

_EXPONENT = r"(?:e[-+]?\d+)?"
_GAPS = "' \u00a0\u202f"  # what else spreadsheets put between thousands
_POINT = rf"\+?(?:(?:\d+|[1-9]\d?\d?(?:[,{_GAPS}]\d\d\d)+)(?:\.\d*)?|\.\d+){_EXPONENT}"
_COMMA = rf"\+?(?:\d+|[1-9]\d?\d?(?:[.{_GAPS}]\d\d\d)+)(?:,\d+)?{_EXPONENT}"


def parse_numbers(cells: pd.Series, path: Path) -> pd.Series:
    """The value of each lower-case cell, NaN where it is no number.

    `cells` is indexed by line and column. One mark holds for the whole table, so `1,234` is read
    as its other cells decide, and is an error if they do not.
    """
    point, comma = cells.str.fullmatch(_POINT), cells.str.fullmatch(_COMMA)
    only_point, only_comma = cells[point & ~comma], cells[comma & ~point]
    if len(only_point) and len(only_comma):
        raise SbvaError(
            f"{path}: {_quote(only_point)} has a decimal point and {_quote(only_comma)} "
            "a decimal comma; use one of the two"
        )
    if len(only_comma):
        digits = cells[comma].str.replace(".", "", regex=False).str.replace(",", ".", regex=False)
    else:
        doubtful = cells[point & cells.str.contains(",", regex=False)]
        if len(doubtful) and not len(only_point):
            raise SbvaError(
                f"{path}: in {_quote(doubtful)}, the comma may mark decimals or thousands; "
                "save the table with decimal points"
            )
        digits = cells[point]
    values = digits.str.replace(f"[,{_GAPS}]", "", regex=True).astype(float)
    return values.reindex(cells.index)


def _quote(cells: pd.Series) -> str:
    line, _ = cells.index[0]
    return f"{cells.iloc[0]!r} on line {line}"
