"""A table as rounded text, before it is written in any format."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import groupby

import pandas as pd

from sbva.analysis._load.options import check_choice

MISSING = "-"


@dataclass(frozen=True)
class Column:
    key: str  # by which the user chooses it: its name in the data frame, where it has one
    title: str
    cells: Sequence[str]
    group: str = ""  # a heading above neighbouring columns
    bold: Sequence[bool] = ()
    is_text: bool = False
    is_label: bool = False  # it says which row this is


@dataclass(frozen=True)
class Layout:
    columns: list[Column]
    sections: Sequence[object] = ()  # a rule is drawn where this changes from row to row
    legend: list[str] = field(default_factory=list)
    spare: list[Column] = field(default_factory=list)  # shown only if the user chooses them
    expendable: Sequence[str] = ()  # the keys that a page too narrow can do without, in order

    @property
    def length(self) -> int:
        return len(self.columns[0].cells) if self.columns else 0

    def rows(self, cell: Callable[[int, str, bool], str]) -> Iterator[list[str] | None]:
        """Each row's cells, made from column number, text and boldness; None between sections."""
        for row in range(self.length):
            if row and self.sections and self.sections[row] != self.sections[row - 1]:
                yield None
            yield [
                cell(position, column.cells[row], bool(column.bold and column.bold[row]))
                for position, column in enumerate(self.columns)
            ]

    def spans(self) -> Iterator[tuple[str, int, int]]:
        """Each upper heading, with its first column and the one after its last."""
        start = 0
        for group, columns in groupby(self.columns, lambda column: column.group):
            stop = start + len(list(columns))
            yield group, start, stop
            start = stop

    def choose(self, keys: Sequence[str], frame: pd.DataFrame) -> "Layout":
        """Only these columns, in this order. The labels stay if none of them is named."""
        offered = list(self.columns)
        is_row_for_row = self.length == len(frame)
        for column in [
            *self.spare,
            *(plain(values) for _, values in frame.items() if is_row_for_row),
        ]:
            if all(column.key != other.key for other in offered):
                offered.append(column)
        for key in keys:
            check_choice("column", key, list(dict.fromkeys(column.key for column in offered)))
        chosen = [column for key in dict.fromkeys(keys) for column in offered if column.key == key]
        if not any(column.is_label for column in chosen):
            chosen[:0] = [column for column in self.columns if column.is_label]
        # Columns under one heading stay together.
        places = [column.group or id(column) for column in chosen]
        chosen.sort(key=lambda column: places.index(column.group or id(column)))
        return replace(self, columns=chosen, expendable=())


def numbers(
    values: pd.Series, spec: str, title: str = "", group: str = "", bold: Sequence[bool] = ()
) -> Column:
    cells = [MISSING if pd.isna(value) else format(value, spec) for value in values]
    return Column(str(values.name), title or str(values.name), cells, group, bold)


def plain(values: pd.Series) -> Column:
    if pd.api.types.is_float_dtype(values):
        return numbers(values, ".6g")
    cells = [MISSING if pd.isna(value) else str(value) for value in values]
    is_text = not pd.api.types.is_numeric_dtype(values)
    return Column(str(values.name), str(values.name), cells, is_text=is_text)


def label(values: pd.Series) -> Column:
    return replace(plain(values), is_label=True)
