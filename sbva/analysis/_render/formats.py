"""Write a data frame of this package as a terminal table, CSV, Markdown or LaTeX."""

import re
from collections.abc import Callable, Iterator
from itertools import groupby

import pandas as pd
from rich.cells import cell_len

from sbva._defaults import FORMATS
from sbva._io.text import printable
from sbva.analysis._load.options import check_choice
from sbva.analysis._render.layouts import Layout, lay_out
from sbva.analysis._render.text import for_latex, for_markdown, for_spreadsheet

_GAP = "  "


def format_table(frame: pd.DataFrame, format: str = FORMATS[0], *, bold: bool = False) -> str:
    """The frame as text. CSV has every column, unrounded; the others are laid out for reading.

    LaTeX needs the booktabs package. `bold` marks the best of a `table` with terminal codes.
    """
    check_choice("format", format, FORMATS)
    if format == "csv":
        return _csv(frame)
    layout = lay_out(frame)
    summary = [f"{frame.attrs['summary']}."] if "summary" in frame.attrs else []
    caption = " ".join([*summary, *layout.legend])
    if format == "markdown":
        lines = [*_markdown(layout), *(["", for_markdown(caption)] if caption else [])]
    elif format == "latex":
        lines = [*([f"% {printable(caption)}"] if caption else []), *_latex(layout)]
    else:
        lines = [*_terminal(layout, bold), *map(printable, [*summary, *layout.legend])]
    return "\n".join(lines) + "\n"


def _csv(frame: pd.DataFrame) -> str:
    def guard(value: object) -> object:
        return for_spreadsheet(value) if isinstance(value, str) else value

    guarded = frame.apply(
        lambda column: column if pd.api.types.is_numeric_dtype(column) else column.map(guard)
    )
    return str(guarded.rename(columns=guard).to_csv(index=False, lineterminator="\n"))


def _rows(layout: Layout, cell: Callable[[int, str, bool], str]) -> Iterator[list[str] | None]:
    """Each row's cells, made from column number, text and boldness; None between sections."""
    for row in range(len(layout.columns[0].cells) if layout.columns else 0):
        if row and layout.sections and layout.sections[row] != layout.sections[row - 1]:
            yield None
        yield [
            cell(position, column.cells[row], bool(column.bold and column.bold[row]))
            for position, column in enumerate(layout.columns)
        ]


def _spans(layout: Layout) -> Iterator[tuple[str, int, int]]:
    """Each upper heading, with its first column and the one after its last."""
    start = 0
    for group, columns in groupby(layout.columns, lambda column: column.group):
        stop = start + len(list(columns))
        yield group, start, stop
        start = stop


def _terminal(layout: Layout, use_bold: bool) -> Iterator[str]:
    # rich's tables have no headings that span columns, and cut numbers short in a narrow window.
    widths = [
        max(cell_len(printable(text)) for text in (column.title, *column.cells))
        for column in layout.columns
    ]
    headings = []
    for group, start, stop in _spans(layout):
        group = printable(group)
        room = sum(widths[start:stop]) + len(_GAP) * (stop - start - 1) - cell_len(group)
        widths[start] += max(0, -room)
        headings.append(" " * (room - room // 2) + group + " " * (room // 2))

    def cell(position: int, text: str, bold: bool = False) -> str:
        text = printable(text)
        padding = " " * (widths[position] - cell_len(text))
        text = f"\x1b[1m{text}\x1b[0m" if bold and use_bold else text
        return text + padding if layout.columns[position].is_text else padding + text

    if any(column.group for column in layout.columns):
        yield _GAP.join(headings).rstrip()
    yield _GAP.join(cell(at, column.title) for at, column in enumerate(layout.columns)).rstrip()
    yield _GAP.join("-" * width for width in widths)
    for cells in _rows(layout, cell):
        yield _GAP.join(cells or []).rstrip()
    yield ""


def _markdown(layout: Layout) -> Iterator[str]:
    def cell(position: int, text: str, bold: bool) -> str:
        is_text = layout.columns[position].is_text
        text = for_markdown(text) if is_text else text.replace("<", "&lt;")
        return f"**{text}**" if bold else text

    titles = [for_markdown(f"{column.group} {column.title}".strip()) for column in layout.columns]
    alignments = [":--" if column.is_text else "--:" for column in layout.columns]
    for cells in (titles, alignments, *filter(None, _rows(layout, cell))):
        yield f"| {' | '.join(cells)} |"


def _latex(layout: Layout) -> Iterator[str]:
    def cell(position: int, text: str, bold: bool) -> str:
        text = for_latex(text)
        if not layout.columns[position].is_text:
            text = re.sub(r"-(?=\d)", "$-$", text)
        return rf"\textbf{{{text}}}" if bold else text

    alignments = "".join("l" if column.is_text else "r" for column in layout.columns)
    yield rf"\begin{{tabular}}{{{alignments}}}"
    yield r"\toprule"
    spans = list(_spans(layout))
    if any(group for group, _, _ in spans):
        headings = (
            rf"\multicolumn{{{stop - start}}}{{c}}{{{for_latex(group)}}}"
            for group, start, stop in spans
        )
        yield " & ".join(headings) + r" \\"
        yield " ".join(rf"\cmidrule(lr){{{a + 1}-{b}}}" for group, a, b in spans if group)
    yield " & ".join(for_latex(column.title) for column in layout.columns) + r" \\"
    yield r"\midrule"
    for cells in _rows(layout, cell):
        yield r"\midrule" if cells is None else " & ".join(cells) + r" \\"
    yield r"\bottomrule"
    yield r"\end{tabular}"
