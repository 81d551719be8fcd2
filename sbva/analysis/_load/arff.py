"""Read `algorithm_runs.arff` of ASlib, the Algorithm Selection Library, as a row per run.

SciPy's reader takes no text attributes, and those name the instances and the algorithms.
"""

import csv
import re
from pathlib import Path

import pandas as pd

from sbva import SbvaError
from sbva._io.text import read_text

_START = re.compile(r"(?:\s*%.*\n)*\s*@relation\b", re.IGNORECASE)
_ATTRIBUTE = re.compile(r"""@attribute\s+(?:'([^']*)'|"([^"]*)"|(\S+))""", re.IGNORECASE)
_CUTOFF = re.compile(r"^algorithm_cutoff_time: *(\d[\d.]*(?:e\+?\d+)?) *$", re.MULTILINE)
_DESCRIPTION = "description.txt"


def read_arff(text: str, path: Path) -> pd.DataFrame | None:
    """None if the text is another kind of table. The scenario's description gives the limit."""
    if not _START.match(text):
        return None
    headers: list[str] = []
    rows: dict[int, list[str]] = {}
    has_data = False
    for number, line in enumerate(map(str.strip, text.split("\n")), 1):
        if has_data and line and not line.startswith("%"):
            rows[number] = _cells(line, len(headers), f"{path}, line {number}")
        elif attribute := _ATTRIBUTE.match(line):
            headers.append("".join(attribute.groups("")))
        has_data |= line.lower().startswith("@data")
    if len({header.lower() for header in headers}) < len(headers):
        raise SbvaError(f"{path}: two attributes have one name")
    table = pd.DataFrame(list(rows.values()), pd.Index(rows, name="line"), headers, str)
    description = path.with_name(_DESCRIPTION)
    cutoff = description.is_file() and _CUTOFF.search(read_text(description, "replace"))
    return table.assign(time_limit=cutoff[1]) if cutoff and float(cutoff[1]) else table


def _cells(line: str, width: int, place: str) -> list[str]:
    quote = "'" if re.search(r"(^|,)\s*'", line) else '"'
    try:
        (cells,) = csv.reader([line], quotechar=quote, escapechar="\\", skipinitialspace=True)
    except csv.Error as error:
        raise SbvaError(f"{place}: not a readable row ({error})") from None
    if line.startswith("{"):
        raise SbvaError(f"{place}: this is a sparse row; write all of its cells")
    if len(cells) != width:
        raise SbvaError(f"{place}: {len(cells)} cells, but there are {width} attributes")
    return [cell.strip() for cell in cells]
