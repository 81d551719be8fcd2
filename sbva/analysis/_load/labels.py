"""Give each instance one name, family and answer, from its runs and from metadata."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from sbva import SbvaError
from sbva._io.text import count
from sbva._records.metadata import Metadata
from sbva._records.tables import bare
from sbva._records.verdicts import ANSWERS, UNKNOWN, judge
from sbva.analysis._load.measures import extract_numbers
from sbva.analysis._load.numbers import column_of_numbers
from sbva.analysis._load.options import Options
from sbva.analysis._load.source import Recorded, labels_of
from sbva.analysis._load.unconfirmed import find_unconfirmed

LABELLING_OPTIONS = ("metadata", "query", "extract")


@dataclass(frozen=True, eq=False)
class Labelled:
    """A source's judged runs. Of the options, only `LABELLING_OPTIONS` change them.

    `instances` has `name`, `family` and `result` of those that the query selects, sorted by key.
    `grid` has the position in `runs`, or -1, for each such instance, variant and repeat.
    """

    source: Recorded
    runs: pd.DataFrame
    instances: pd.DataFrame
    grid: np.ndarray
    notes: tuple[str, ...]
    metadata: Metadata | None

    def __setstate__(self, state: dict[str, Any]) -> None:
        if "unconfirmed" not in state["runs"]:  # release 0.2.0
            state["runs"] = state["runs"].assign(unconfirmed=False)
        vars(self).update(state)

    @cached_property
    def results(self) -> pd.Categorical:
        """The column `result`, in a form that is quick to compare."""
        return pd.Categorical.from_codes(*pd.factorize(self.runs["result"]))

    @cached_property
    def processors(self) -> pd.Categorical:
        return pd.Categorical.from_codes(*pd.factorize(self.runs["cpu"], sort=True))

    @cached_property
    def versions(self) -> pd.Categorical:
        return pd.Categorical.from_codes(*pd.factorize(self.runs["sbva_version"], sort=True))

    def grid_of(self, variants: Sequence[str]) -> np.ndarray:
        return self.grid[:, [self.source.variants.index(name) for name in variants]]

    @property
    def tables(self) -> list[Metadata]:
        """Those that say more about the instances."""
        return [*filter(None, [self.metadata]), *self.source.features]

    def has_feature(self, column: str) -> bool:
        return any(bare(name) == bare(column) for table in self.tables for name in table.columns)

    def feature(self, column: str) -> pd.Series:
        """A column of the metadata or of a results table, by instance. One may have several."""
        return self._feature(column, whole=False)

    def numbers(self, column: str) -> pd.Series | None:
        """That column as numbers, if it has just one for each instance that it knows."""
        cells = self._feature(column, whole=True)
        if cells.empty or not cells.index.is_unique:
            return None
        try:
            numbers = column_of_numbers(cells, column)
        except SbvaError:  # its commas could mark decimals or thousands
            return None
        return numbers if np.isfinite(numbers).all() else None

    def doubts_of_numbers(self, column: str) -> Iterator[str]:
        """A note, if a column looks like numbers and cannot be read so."""
        cells = self._feature(column, whole=True)
        is_like = cells.str.fullmatch(r"[-+]?[\d.,' ]+(e[-+]?\d+)?")
        if is_like.mean() > 0.5 and self.numbers(column) is None:
            odd = cells[~is_like]
            cause = (
                f"it has {odd.iloc[0]!r}" if len(odd) else "a comma or a second value is unclear"
            )
            yield f"The column {column} is not taken for numbers, as {cause}."

    def _feature(self, column: str, whole: bool) -> pd.Series:
        if (column, whole) not in self._features:
            self._features[column, whole] = self._read_feature(column, whole)
        return self._features[column, whole]

    @cached_property
    def _features(self) -> dict[tuple[str, bool], pd.Series]:
        """Each read of a database copies it, and a report groups by a column many times."""
        return {}

    def _read_feature(self, column: str, whole: bool) -> pd.Series:
        for tables in ([self.metadata] if self.metadata else [], self.source.features):
            found = [
                self._by_instance(table, table.values(name, whole=whole))
                for table in tables
                for name in table.columns
                if bare(name) == bare(column)
            ]
            if found:
                return pd.concat(found)
        raise KeyError(column)

    def _by_instance(self, table: Metadata, values: pd.Series) -> pd.Series:
        keys = table.find(self.source.files).to_frame("key")
        return keys.join(values.rename("value"), on="key", how="inner")["value"]


def label(source: Recorded, options: Options) -> Labelled:
    runs, notes = source.runs, list(source.notes)
    instances = labels_of(runs, ["name", "family"]).astype(object)
    metadata, known, is_selected = None, pd.Series(dtype=str), np.full(len(instances), True)
    if options.metadata is not None:
        metadata = Metadata.read(options.metadata)
        keys = metadata.find(source.files)
        if keys.empty and len(instances):
            raise SbvaError(f"{metadata.path} describes none of the instances of {source.name}")
        notes += _gaps(metadata, len(instances) - len(keys))
        listed = metadata.labels.loc[keys].set_axis(keys.index).reindex(instances.index)
        instances["name"] = instances["name"].fillna(listed["filename"])
        instances["family"] = listed["family"].astype(object).fillna(instances["family"])
        known = listed["result"]
        if options.query:
            is_selected = instances.index.isin(
                keys.index[keys.isin(metadata.select(options.query))]
            )
    if options.extract:
        numbers = extract_numbers(source, options.extract)
        runs = runs.join(numbers)
        notes += [
            f"No log has a number for {name}." for name in numbers if numbers[name].isna().all()
        ]
    runs = judge(runs, known)
    runs["unconfirmed"] = find_unconfirmed(runs, source.user_stages or {}, known)
    instances = instances.assign(
        name=instances["name"].fillna(instances.index.to_series()),
        family=instances["family"].fillna(UNKNOWN),
        result=_answers(runs),
    ).astype(str)
    order = instances.index.argsort()
    order = order[is_selected[order]]
    grid = _grid(runs, source)[order]
    return Labelled(source, runs, instances.iloc[order], grid, tuple(notes), metadata)


def _gaps(metadata: Metadata, absent: int) -> Iterator[str]:
    if absent:
        yield f"The metadata lacks {count(absent, 'instance')}."
    if not metadata.has("family"):
        yield f"The metadata has no column family, only {', '.join(metadata.columns) or 'hash'}."


def _answers(runs: pd.DataFrame) -> pd.Series:
    """A competition's claimed answer sorts an instance of which nothing else is known."""
    answers = labels_of(runs, ["answer"])["answer"]
    if "claimed" not in runs:
        return answers
    claimed = labels_of(runs, ["claimed"])["claimed"]
    return answers.mask((answers == UNKNOWN) & claimed.isin(ANSWERS), claimed)


def _grid(runs: pd.DataFrame, source: Recorded) -> np.ndarray:
    instances, variants = runs["instance"].cat, runs["variant"].cat
    places = pd.Index(source.variants).get_indexer(variants.categories)
    repeats, distinct = pd.factorize(runs["repeat"], sort=True)
    depth = max(len(distinct), source.repeats)
    grid = np.full((len(instances.categories), len(source.variants), depth), -1)
    grid[instances.codes, places[variants.codes], repeats] = np.arange(len(runs))
    return grid
