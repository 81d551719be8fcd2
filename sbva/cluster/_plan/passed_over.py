"""The files that the search of a folder does not take, although they may hold formulas."""

import os
import re
from collections.abc import Iterable
from contextlib import closing

from sbva._errors import DimacsError, SbvaError
from sbva._io.input import text_blocks

_MOST_NAMED = 5
_PACKED = r"(\.(xz|lzma|gz|bz2))?"
# What a file's name says of it. The first that fits counts.
_BY_NAME = {
    r"\.(zst|zstd|tzst)": "Zstandard",
    r"\.lz4": "LZ4",
    rf"\.(zip|7z|rar|tgz|txz|tbz2?|tar{_PACKED})": "an archive",
    r"\.(cnf|dimacs)\.(z|lz|lzo|br|sz)": "another compression",
    rf"\.(wcnf|[gik]cnf|knf|xnf|cnf\+|cnfp|[qs]dimacs|qcnf|opb){_PACKED}": "not CNF",
}
_STARTS_WITH_HEADER = re.compile(rb"(?:\s*+c.*+)*+\s*+p\s+cnf\s", re.IGNORECASE)


def describe_passed_over(paths: Iterable[str]) -> str:
    """One line about those that look like formulas, or the empty string."""
    found = [f"{path} ({kind})" for path in paths if (kind := _kind(path))]
    if not found:
        return ""
    rest = len(found) - _MOST_NAMED
    named = ", ".join(found[:_MOST_NAMED]) + (f" and {rest:,} more" if rest > 0 else "")
    return (
        f"left out {named}: from a folder, only .cnf and .dimacs files are taken, plain or as xz,"
        " lzma, gz or bz2; unpack or rename those that are instances"
    )


def _kind(path: str) -> str:
    """Empty for a file that is plainly something else, such as a README, a log or a proof."""
    for ending, kind in _BY_NAME.items():
        if re.search(f"{ending}$", path, re.IGNORECASE):
            return kind
    if not os.path.isfile(path):  # opening a pipe would wait for ever
        return ""
    name = os.path.basename(path).lower()
    try:
        with closing(text_blocks(path)) as blocks:
            start = next(blocks, b"") + next(blocks, b"")
    except DimacsError:  # spreadsheets are zip archives too, and say so by their endings
        return "an archive" if "." not in name or ".cnf" in name else ""
    except (SbvaError, EOFError, ValueError):
        return "unreadable" if ".cnf" in name else ""
    return "DIMACS by its content" if _STARTS_WITH_HEADER.match(start) else ""
