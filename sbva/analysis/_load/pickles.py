"""Bring what a pickle of release 0.1.0 holds into today's form."""

from dataclasses import replace
from typing import Any

from sbva.analysis._load.labels import Labelled, label
from sbva.analysis._load.options import Options
from sbva.analysis._load.source import Recorded, complete


class Old:
    """Stands in for the classes that held a source and its labelled runs."""


def relabel(old: Any) -> Labelled:
    """From the old runs, which have their labels: the metadata's file may be gone."""
    fields = vars(old.source)
    repeats = dict.fromkeys(fields["variants"], fields["repeats"])
    source = Recorded(
        name=fields["path"].name,
        runs=complete(fields["runs"]),
        repeats_of=repeats,
        planned_instances=fields["planned_instances"],
        planned_runs=fields["planned_instances"] * sum(repeats.values()),
        time_limit=fields["time_limit"],
        is_campaign=fields["is_campaign"],
        notes=fields["notes"],
        paths=(fields["path"],),
        given=((None, fields["path"]),),
    )
    judged = complete(old.runs.rename(columns={"answer": "claimed"}))
    return replace(label(replace(source, runs=judged), Options()), source=source, notes=old.notes)
