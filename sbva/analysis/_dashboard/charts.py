"""The page's Bokeh plots, empty. `chart.js` finds their parts by name, and sets scales and data."""

from functools import cache
from typing import Any

from bokeh.embed import json_item
from bokeh.models import (
    ColumnDataSource,
    FixedTicker,
    HoverTool,
    Range1d,
    TapTool,
)
from bokeh.models.annotations.geometry import Span
from bokeh.models.annotations.labels import Label
from bokeh.plotting import figure

from sbva._defaults import RESULT_CHOICES

_INK = "#4b5563"
_GRID = "#eceef1"
_POINT_COLUMNS = ("x", "y", "size", "color", "marker", "alpha", "name", "detail", "rank")


@cache
def charts() -> dict[str, Any]:
    """Each plot as a Bokeh document, by the name of its place on the page."""
    plots = {
        "cactus": _curves("width"),
        "cdf": _curves("height"),
        "compression": _compression(),
        **{answer: _scatter() for answer in RESULT_CHOICES},
    }
    return {name: json_item(plot) for name, plot in plots.items()}


def _empty() -> Any:
    plot: Any = figure(
        x_range=Range1d(start=1, end=10),
        y_range=Range1d(start=1, end=10),
        tools="box_zoom,reset,save",
    )
    plot.update(name="plot", height=270, sizing_mode="stretch_width", outline_line_color=None)
    plot.update(toolbar_location="right", min_border_right=14)
    plot.toolbar.update(logo=None, autohide=True)
    plot.grid.grid_line_color = _GRID
    for axis in plot.axis:
        axis.update(
            axis_line_color="#9ca3af",
            major_tick_line_color="#9ca3af",
            major_tick_in=0,
            minor_tick_line_color=None,
            major_label_text_color=_INK,
            axis_label_text_color=_INK,
            axis_label_text_font_style="normal",
            axis_label_text_font_size="12px",
        )
        axis.ticker = FixedTicker(ticks=[])
    return plot


def _add_points(plot: Any) -> None:
    source = ColumnDataSource({column: [] for column in _POINT_COLUMNS}, name="points")
    points = plot.scatter(
        source=source,
        x="x",
        y="y",
        size="size",
        marker="marker",
        fill_color="color",
        fill_alpha="alpha",
        line_color=None,
    )
    points.nonselection_glyph = None
    # Bokeh escapes a field's text unless the template marks it as safe.
    tooltip = "<b>@name</b><div style='white-space: pre-line'>@detail</div>"
    plot.add_tools(HoverTool(renderers=[points], tooltips=tooltip, limit=3, sort_by="rank"))
    plot.add_tools(TapTool(renderers=[points], visible=False))


def _add_guide(plot: Any, dimension: Any, location: float, dashes: Any) -> None:
    guide = Span(dimension=dimension, location=location, line_color=_INK, line_dash=dashes)
    guide.update(name=f"guide-{dimension}", line_alpha=0.6)
    plot.add_layout(guide)


def _curves(limit_runs_along: str) -> Any:
    plot = _empty()
    columns = ("xs", "ys", "color", "dashes", "width")
    source = ColumnDataSource({column: [] for column in columns}, name="lines")
    plot.multi_line(
        "xs", "ys", source=source, color="color", line_dash="dashes", line_width="width"
    )
    _add_guide(plot, limit_runs_along, 1, "dotted")
    _add_points(plot)
    return plot


def _scatter() -> Any:
    plot = _empty()
    diagonal = ColumnDataSource({"xs": [], "ys": []}, name="lines")
    plot.multi_line("xs", "ys", source=diagonal, color=_INK, alpha=0.6)
    for dimension in ("width", "height"):
        _add_guide(plot, dimension, 1, "dashed")
    label = Label(x=6, x_units="screen", y=1, y_offset=-3, text="unsolved", name="guide-label")
    label.update(text_baseline="top", text_color=_INK, text_font_size="11px")
    plot.add_layout(label)
    _add_points(plot)
    return plot


def _compression() -> Any:
    plot = _empty()
    _add_guide(plot, "width", 1, "solid")
    _add_points(plot)
    return plot
