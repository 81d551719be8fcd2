"""What the page's controls offer. Each choice leads to a view that has something to show."""

from contextlib import suppress

from sbva import SbvaError
from sbva._records.metadata import INSTANCE_HEADERS
from sbva._records.tables import bare
from sbva._records.verdicts import ANSWERS, UNKNOWN
from sbva.analysis._load.options import TIME
from sbva.analysis._score.features import COMPRESSION, instance_numbers
from sbva.analysis._score.groups import LABELS, TAKEN, groups
from sbva.analysis._score.results import Results, load, require_solving

FAMILY = "family"

_MOST_GROUPS = 200  # in a grouping that a report holds without being asked to


def answers(everything: Results, chosen: str | None) -> list[str]:
    """The values of the filter by answer; "" is for all."""
    timed = everything._by_time
    is_unknown = timed.instances["result"] == UNKNOWN
    has_unknown = chosen == UNKNOWN or (is_unknown & timed.solved.any(axis=1)).any()
    return ["", *ANSWERS, *([UNKNOWN] if has_unknown else [])]


def measures(everything: Results) -> list[str]:
    """Those that every run of some instance has. Without solving, time stands for compression."""
    found = [TIME]
    for name in everything._measures:
        if name == "solve_seconds" and everything._unsolving:  # such runs record 0
            continue
        with suppress(SbvaError):
            measured = load(everything, measure=name)
            require_solving(measured)
            if len(measured.instances):
                found.append(name)
    return list(dict.fromkeys([*found, everything.measure.name]))


def groupings(everything: Results, chosen: str, *, offline: bool) -> list[str]:
    """What `par2` takes as `by`.

    A report holds the evidence on each group of each, so it leaves out those with many groups.
    """
    columns = {bare(name): name for table in everything._labelled.tables for name in table.columns}
    others = [
        name
        for key, name in columns.items()
        if key not in (*LABELS, bare(chosen)) and name not in TAKEN
    ]
    if offline:
        others = [
            name
            for name in others
            if bare(name) not in map(bare, INSTANCE_HEADERS)
            and len(groups(everything._by_time, name)) <= _MOST_GROUPS
        ]
    numbers = [
        name
        for name in instance_numbers(everything)
        if bare(name) not in columns and (name == COMPRESSION or not offline)
    ]
    return [*LABELS, *sorted({*others, chosen} - {*LABELS, *numbers}), *numbers]
