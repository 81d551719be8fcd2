"""Split instances into the groups of a table, and label the table."""

import numpy as np
import pandas as pd

from sbva._defaults import RESULT_CHOICES
from sbva.analysis._load.options import check_choice
from sbva.analysis._score.results import Results

GROUPINGS = ("family", "result")


def groups(results: Results, by: str | None) -> list[tuple[dict[str, str], np.ndarray]]:
    """Each group's label column and the positions of its instances."""
    if by is None:
        return [({}, np.arange(len(results.instances)))]
    check_choice("grouping", by, GROUPINGS)
    positions = results.instances.groupby(by).indices
    names = sorted(positions, key=RESULT_CHOICES.index if by == "result" else str.casefold)
    return [({by: name}, positions[name]) for name in names]


def annotate(frame: pd.DataFrame, results: Results, kind: str) -> pd.DataFrame:
    """Attach what a reader of the table must know, and what `format_table` lays it out by."""
    frame.attrs = {
        "kind": kind,
        "summary": results.summary,
        "notes": results.notes,
        "warnings": results.warnings,
    }
    return frame


def mean(values: np.ndarray) -> np.ndarray:
    """The mean over instances, NaN if there are none."""
    return np.asarray(values.mean(axis=0) if len(values) else np.full(values.shape[1:], np.nan))
