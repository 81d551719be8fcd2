"""Read the numbers of a table, with a decimal point or a decimal comma."""

import pandas as pd

from sbva import SbvaError
from sbva._records.metadata import EMPTY, refuse_first
from sbva.analysis._load.outcomes import SILENT, UNSOLVED, outcomes

_EXPONENT = r"(?:e[-+]?\d+)?"
_GAPS = "' \u00a0\u202f"  # what else spreadsheets put between thousands
_POINT = rf"\+?(?:(?:\d+|[1-9]\d?\d?(?:[,{_GAPS}]\d\d\d)+)(?:\.\d*)?|\.\d+){_EXPONENT}"
_COMMA = rf"\+?(?:\d+|[1-9]\d?\d?(?:[.{_GAPS}]\d\d\d)+)(?:,\d+)?{_EXPONENT}"


def parse_numbers(cells: pd.Series, name: str) -> pd.Series:
    """The value of each lower-case cell, NaN where it is no number.

    `cells` is indexed by line first. One mark holds for the whole table, so `1,234` is read
    as its other cells decide, and is an error if they do not.
    """
    point, comma = cells.str.fullmatch(_POINT), cells.str.fullmatch(_COMMA)
    only_point, only_comma = cells[point & ~comma], cells[comma & ~point]
    if len(only_point) and len(only_comma):
        raise SbvaError(
            f"{name}: {_quote(only_point)} has a decimal point and {_quote(only_comma)} "
            "a decimal comma; use one of the two"
        )
    if len(only_comma):
        digits = cells[comma].str.replace(".", "", regex=False).str.replace(",", ".", regex=False)
    else:
        doubtful = cells[point & cells.str.contains(",", regex=False)]
        if len(doubtful) and not len(only_point):
            raise SbvaError(
                f"{name}: in {_quote(doubtful)}, the comma may mark decimals or thousands; "
                "save the table with decimal points"
            )
        digits = cells[point]
    values = digits.str.replace(f"[,{_GAPS}]", "", regex=True).astype(float)
    return values.reindex(cells.index)


def column_of_numbers(cells: pd.Series, name: str) -> pd.Series:
    """The values of a column of text or numbers. It is all NaN if a filled cell is no number."""
    if pd.api.types.is_numeric_dtype(cells):
        return cells.astype(float)
    text = cells.fillna("").str.lower()
    text = text[~text.isin(EMPTY)]
    digits = text.str.removeprefix("-")
    if not (digits.str.fullmatch(_POINT) | digits.str.fullmatch(_COMMA)).all():
        return pd.Series(float("nan"), cells.index)
    values = parse_numbers(digits, name)
    return values.where(digits == text, -values).reindex(cells.index)


def column_of_seconds(cells: pd.Series, name: str) -> tuple[pd.Series, pd.Series]:
    """The times, and the outcome of each cell that has a word such as `timeout` instead."""
    text = cells.astype(str).fillna("").str.lower()
    values = parse_numbers(text, name)
    words = outcomes(text.where(values.isna(), ""))
    is_clear = words.isin([SILENT, *UNSOLVED])
    refuse_first(cells[~is_clear], name, "{!r} is neither seconds nor a word such as 'timeout'")
    return values, words


def _quote(cells: pd.Series) -> str:
    line = cells.index.get_level_values(0)[0]
    return f"{cells.iloc[0]!r} on line {line}"
