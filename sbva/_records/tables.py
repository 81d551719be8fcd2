"""Read a text table as people and spreadsheets save it.

>>> read_table("meta.csv", key=["hash"])["family"]  # doctest: +SKIP

The separator is a tab, a semicolon, a comma or spaces. Byte-order marks, UTF-16, title lines and
empty rows make no difference. Whatever would need a guess is an error that names the line.
"""

import csv
import io
import os
import re
from collections import Counter
from collections.abc import Collection
from itertools import islice

import pandas as pd

from sbva import SbvaError
from sbva._io.text import read_text

_SEPARATORS = "\t;, "  # in order of preference, where two fit equally well
_SAMPLE_ROWS = 50
OTHER_FORMATS = {
    b"PK\x03\x04": "a workbook or a zip archive; save it as CSV",
    b"\xd0\xcf\x11\xe0": "a workbook; save it as CSV",
    b"PAR1": "a Parquet file; name its campaign folder instead",
    b"SQLite format 3": "a database, not a text table",
    b"\x1f\x8b": "compressed; unpack it first",
    b"\xfd7zXZ": "compressed; unpack it first",
}

_Row = tuple[int, list[str]]  # line number and cells


def read_table(
    path: str | os.PathLike[str], *, keep_case: bool = False, key: Collection[str] = ()
) -> pd.DataFrame:
    """Return the cells as trimmed strings, "" where empty, indexed by line number.

    Headers are lower-cased unless `keep_case` is set. With `key`, some column names, the header
    is the first row that has one of them, however spelt, and a table without one is an error.
    """
    text = read_text(path, refused=OTHER_FORMATS)
    fits = {separator: _fit(text, separator, key) for separator in _SEPARATORS}
    separator = max(fits, key=lambda separator: fits[separator][0])
    matches, start = fits[separator]
    if matches < 0:
        wanted = f" with a column {' or '.join(map(repr, key))}" if key else ""
        raise SbvaError(f"{path}: found no header row{wanted}")
    try:
        (line, header), *rows = _split(text, separator)[start:]
    except csv.Error as error:
        raise SbvaError(f"{path}: not a readable table ({error}); check its quotes") from None
    if not keep_case:
        header = [name.lower() for name in header]
    named = [position for position, name in enumerate(header) if name]
    for name, count in Counter(header[position].lower() for position in named).items():
        if count > 1:
            raise SbvaError(f"{path}, line {line}: column {name!r} appears {count} times")
    width = named[-1] + 1
    for line, cells in rows:
        if len(cells) < width or any(cells[width:]):
            raise SbvaError(
                f"{path}, line {line}: {len(cells)} cells, but the header names {width} columns"
            )
    return pd.DataFrame(
        [[cells[position] for position in named] for _, cells in rows],
        columns=[header[position] for position in named],
        index=pd.Index([line for line, _ in rows], name="line", dtype="int64"),
        dtype=str,
    )


def bare(header: str) -> str:
    """What is left of a header however it is spelt: `GBD Hash` and `gbd_hash` give `gbdhash`."""
    return re.sub(r"[\W_]", "", header.lower())


def _split(text: str, separator: str, limit: int | None = None) -> list[_Row]:
    """The rows that hold anything."""
    lines = io.StringIO(text, newline=None)
    reader = csv.reader(
        (line.strip() for line in lines) if separator == " " else lines,
        delimiter=separator,
        skipinitialspace=True,
    )
    rows = ((reader.line_num, [cell.strip() for cell in cells]) for cells in reader)
    return list(islice((row for row in rows if any(row[1])), limit))


def _fit(text: str, separator: str, key: Collection[str]) -> tuple[int, int]:
    """How many rows are as wide as the header (-1 without one), and the header's position."""
    try:
        rows = [cells for _, cells in _split(text, separator, _SAMPLE_ROWS)]
    except csv.Error:
        return -1, 0
    if key:
        wanted = set(map(bare, key))
        is_header = [not wanted.isdisjoint(map(bare, cells)) for cells in rows]
    else:
        # A spreadsheet pads a title to the table's width, so count the cells that are filled.
        width = Counter(len(cells) for cells in reversed(rows)).most_common(1)[0][0] if rows else 0
        is_header = [len(cells) == width and 2 * sum(map(bool, cells)) > width for cells in rows]
    fits = [
        (sum(len(cells) == len(header) > 1 for cells in rows[start:]), start)
        for start, header in enumerate(rows)
        if is_header[start]
    ]
    return max(fits, key=lambda fit: fit[0], default=(-1, 0))
