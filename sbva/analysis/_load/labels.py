"""Give each instance one name, family and answer, from its runs and from metadata."""

from dataclasses import dataclass

import pandas as pd

from sbva import SbvaError
from sbva._io.text import count
from sbva._records.metadata import read_metadata
from sbva._records.verdicts import UNKNOWN, judge
from sbva.analysis._load.options import Options
from sbva.analysis._load.source import Recorded


@dataclass(frozen=True, eq=False)
class Labelled:
    """The judged runs of the instances that the query selects. No other option changes them."""

    source: Recorded
    runs: pd.DataFrame
    notes: tuple[str, ...]


def label(source: Recorded, options: Options) -> Labelled:
    runs, notes = source.runs, list(source.notes)
    codes, instances = pd.factorize(runs["instance"])
    labels = runs[["name", "family"]].groupby(codes).first().set_axis(instances)
    names, families, known = labels["name"], labels["family"], pd.Series(dtype=str)
    if options.metadata is not None:
        metadata = read_metadata(options.metadata)
        absent = int((~instances.isin(metadata.index)).sum())
        if absent and absent == len(instances):
            raise SbvaError(f"{options.metadata} describes none of the instances of {source.path}")
        if absent:
            notes.append(f"The metadata lacks {count(absent, 'instance')}.")
        metadata = metadata.reindex(instances)
        names = names.fillna(metadata["filename"])
        families = metadata["family"].fillna(families)
        known = metadata["result"]
    runs = runs.assign(
        name=names.fillna(instances.to_series()).array.take(codes),
        family=families.fillna(UNKNOWN).array.take(codes),
    )
    runs = judge(runs, known)
    if options.query and options.metadata is not None:
        runs = runs[runs["instance"].isin(read_metadata(options.metadata, options.query).index)]
    return Labelled(source, runs, tuple(notes))
