"""Show a table in a notebook: rounded, with the verdict beside the names."""

import html
from dataclasses import replace

import pandas as pd

from sbva._io.text import printable
from sbva.analysis._render.layouts import lay_out

_LONG = "; overflow-wrap: anywhere; min-width: 20em"
_RULE = ' style="border-top: 1px solid #999"'


def table_html(frame: pd.DataFrame) -> str:
    layout = lay_out(frame)
    columns = sorted(layout.columns, key=lambda each: (not each.is_label, each.key != "verdict"))
    layout = replace(layout, columns=columns)
    most = pd.get_option("display.max_rows") or layout.length
    shown = replace(layout, columns=[replace(each, cells=each.cells[:most]) for each in columns])

    def cell(position: int, text: str, bold: bool, tag: str = "td") -> str:
        column = columns[position]
        style = f"text-align: {'left' if column.is_text else 'right'}"
        if tag == "td":
            style += _LONG if len(text) > 30 else "; white-space: nowrap"
        text = f"<b>{_escape(text)}</b>" if bold else _escape(text)
        return f'<{tag} style="{style}">{text}</{tag}>'

    head = [[cell(at, column.title, False, "th") for at, column in enumerate(columns)]]
    if any(column.group for column in columns):
        upper = '<th colspan="{}" style="text-align: center">{}</th>'
        head.insert(0, [upper.format(b - a, _escape(group)) for group, a, b in layout.spans()])
    body, rule = [], ""
    for cells in shown.rows(cell):
        if cells:
            body.append(f"<tr{rule}>{''.join(cells)}</tr>")
        rule = "" if cells else _RULE
    remarks = [
        *([f"The first {most:,} of {layout.length:,} rows."] if layout.length > most else []),
        *([f"{frame.attrs['summary']}."] if "summary" in frame.attrs else []),
        *layout.legend,
        *frame.attrs.get("notes", ()),
    ]
    return "".join(
        [
            # The classes keep MathJax from reading a name with `$` as a formula.
            '<div class="tex2jax_ignore mathjax_ignore"><table class="dataframe"><thead>',
            *(f"<tr>{''.join(cells)}</tr>" for cells in head),
            f"</thead><tbody>{''.join(body)}</tbody></table>",
            *(f"<p><b>{_escape(alarm)}</b></p>" for alarm in frame.attrs.get("warnings", ())),
            f"<p><small>{_escape(' '.join(remarks))}<br>Rounded for reading. The data frame has: ",
            f"{_escape(', '.join(frame.columns))}.</small></p></div>",
        ]
    )


def _escape(text: str) -> str:
    return html.escape(printable(text))
