"""The words in which tables say how a run ended."""

import re

import pandas as pd

from sbva._records.metadata import EMPTY

SILENT = ""  # the cell is empty
ENDED = "ended"  # by itself, with or without an answer
PENDING = "pending"
UNVERIFIED = "unverified"
FAILURES = ("timeout", "memout", "error")
UNSOLVED = (*FAILURES, "wrong", "unknown", UNVERIFIED)

# The first that matches anywhere in a cell holds.
_PATTERNS = {
    "wrong": r"(in|not.?)correct|wrong|invalid",
    UNVERIFIED: r"(un|not\W?)verified|(checker|verifier|proof).*(time|mem|fail|error|crash)",
    "timeout": r"time.?out|timed.?out|time.?limit|out.of.time|unkillable|^(t\W?o\W?|tle|inf)$",
    "memout": r"mem.?out|out.?of.*memory|memory.?limit|bad_alloc|^(m\W?o\W?|oom|mle)$",
    "error": r"error|crash|fail|segfault|segmentation|abort|killed|exception|assertion"
    r"|core.dump|^(err|cancell?ed|sig(segv|kill|abrt|term|bus|fpe|ill))$",
    "unsat": r"^(s )?unsat(isfiable)?(\Wverified)?$|^20(\.0)?$",
    "sat": r"^(s )?sat(isfiable)?(\Wverified)?$|^10(\.0)?$",
    "solved": r"^(solved|verified)$",
    "unknown": r"unknown$|^((un|not.?)solved|(s )?indet(erminate)?|gave.?up|0(\.0)?)$"
    r"|^(other|not.applicable)$",
    ENDED: r"^(completed?|done|finished|ok|success|normal|correct)$",
    PENDING: r"^(pending.*|enqueued|queued|running|paused)$",
}


def outcomes(cells: pd.Series) -> pd.Series:
    """What each cell says: a run's `result`, one of this module's constants, or NA if unclear."""
    words = cells.astype(str).fillna("").str.lower()
    return words.map({word: outcome(word) for word in words.unique()}).astype(object)


def outcome(word: str) -> str | None:
    """The same for one word in lower case."""
    if word in EMPTY:
        return SILENT
    return next((name for name, pattern in _PATTERNS.items() if re.search(pattern, word)), None)
