"""The paper's figures, as matplotlib objects."""

import os
from collections.abc import Sequence
from typing import Any, Unpack

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullFormatter

from sbva import SbvaError
from sbva._defaults import PLOTS
from sbva._io.text import count
from sbva._records.verdicts import ANSWERS, UNKNOWN
from sbva.analysis._load.options import Keywords, check_choice
from sbva.analysis._render.saving import Figure, new_figure, save
from sbva.analysis._render.styles import MUTED, Style, highlighted, styles
from sbva.analysis._render.text import for_matplotlib
from sbva.analysis._score.compare import Pair, choose_pair
from sbva.analysis._score.compression import SHORTEST, factors, require_sizes, time_ratios
from sbva.analysis._score.groups import groups
from sbva.analysis._score.results import PENALTY, Results, SourceLike, load
from sbva.analysis._score.scores import solving_times

_MARKERS = {
    "circle": "o",
    "square": "s",
    "triangle": "^",
    "diamond": "D",
    "star": "*",
    "inverted_triangle": "v",
    "hex": "h",
    "plus": "P",
    "dot": "",
}
_GUIDE: dict[str, Any] = {"color": "#666666", "linewidth": 0.7, "zorder": 1}
_HINT: dict[str, Any] = {"color": "#555555", "fontsize": "small", "style": "italic"}
_MARKS_PER_CURVE = 12
_FAMILIES_PER_ROW = 5
_MOST_FAMILIES = 400


def plot(
    source: SourceLike,
    kind: str,
    output: str | os.PathLike[str] | None = None,
    *,
    pair: Pair | None = None,
    families: Sequence[str] | None = None,
    **options: Unpack[Keywords],
) -> Figure:
    """Draw a figure, and save it if `output` names a PDF, SVG or PNG file.

    kind: `cactus`, `cdf`, `scatter`, `compression` or `families`.
    pair: the variant and the one it is drawn against. By default the best and the baseline.
    families: the panels of `families`, in order. By default all.
    """
    check_choice("plot", kind, PLOTS)
    if families is not None and kind != "families":
        raise SbvaError(f"only the families plot takes a list of families, not {kind}")
    results = load(source, **options)
    pair = pair and choose_pair(results, pair)
    if kind == "families":
        drawn = _families(results, pair, families)
    elif kind == "scatter":
        drawn = _scatter(results, choose_pair(results, pair))
    elif kind == "compression":
        drawn = _compression(results, choose_pair(results, pair))
    else:
        drawn = _overall(results, pair, is_cactus=kind == "cactus")
    return save(drawn, output)


def _overall(results: Results, pair: Pair | None, is_cactus: bool) -> Figure:
    figure = new_figure(6.4, 4.2)
    axes = figure.subplots()
    looks = _looks(results, pair)
    _curves(axes, solving_times(results), looks, results.time_limit, is_cactus)
    labels = ("instances solved", _time_label(results))
    axes.set(xlabel=labels[not is_cactus], ylabel=labels[is_cactus])
    axes.set_title(for_matplotlib(results.summary), fontsize="small", color="#555555", wrap=True)
    place: Any = "lower right" if is_cactus else "upper left"
    handles, names = _legend(looks)
    axes.legend(handles, names, loc=place, fontsize="small", handlelength=3.5)
    return figure


def _families(results: Results, pair: Pair | None, chosen: Sequence[str] | None) -> Figure:
    members = {label["family"]: rows for label, rows in groups(results, "family")}
    names = list(chosen or members)
    for name in names:
        check_choice("family", name, list(members))
    if len(names) > _MOST_FAMILIES:
        raise SbvaError(f"{len(names)} families do not fit one figure; choose with --families")
    columns = max(1, min(_FAMILIES_PER_ROW, len(names)))
    rows = max(1, -(-len(names) // columns))
    figure = new_figure(max(6.4, 2.4 * columns), 2 * rows + 1)
    panels = figure.subplots(rows, columns, squeeze=False).ravel()
    looks, times = _looks(results, pair), solving_times(results)
    for axes, name in zip(panels, names, strict=False):
        _curves(axes, times.iloc[members[name]], looks, results.time_limit, is_cactus=True)
        axes.set_title(for_matplotlib(f"{name} ({len(members[name]):,})"), fontsize="small")
    for axes in panels[len(names) :]:
        axes.set_axis_off()
    if not names:
        _say_empty(panels[0])
    figure.supxlabel("instances solved", fontsize="medium")
    figure.supylabel(_time_label(results), fontsize="medium")
    figure.legend(
        *_legend(looks),
        loc="outside upper center",
        ncols=max(3, columns + 1),
        frameon=False,
        fontsize="small",
        handlelength=3.5,
    )
    return figure


def _curves(
    axes: Axes, times: pd.DataFrame, looks: dict[str, Style], limit: float, is_cactus: bool
) -> None:
    for place, (name, style) in enumerate(looks.items()):
        seconds = np.sort(times[name].dropna().clip(lower=SHORTEST))
        counts = np.arange(1, len(seconds) + 1)
        # Each curve has its marks elsewhere, so that curves which coincide all show.
        step = len(seconds) // _MARKS_PER_CURVE + 1
        marks = range(len(seconds) - 1 - step * place // len(looks), -1, -step)
        axes.plot(
            *((counts, seconds) if is_cactus else (seconds, counts)),
            drawstyle="default" if is_cactus else "steps-post",
            markevery=list(marks) if len(seconds) else None,
            label=for_matplotlib(name),
            **_line(style),
        )
    time_range = (_lowest(times, limit), 1.3 * limit)
    count_range = (0, 1.04 * max(1, len(times)) + 0.2)
    if is_cactus:
        axes.set(yscale="log", ylim=time_range, xlim=count_range)
        axes.axhline(limit, linestyle=":", **_GUIDE)
    else:
        axes.set(xscale="log", xlim=time_range, ylim=count_range)
        axes.axvline(limit, linestyle=":", **_GUIDE)
    (axes.xaxis if is_cactus else axes.yaxis).set_major_locator(
        MaxNLocator("auto", integer=True, steps=[1, 2, 5])
    )
    _finish(axes, is_empty=times.isna().all(axis=None))


def _scatter(results: Results, pair: Pair) -> Figure:
    variant, against = pair
    answers = results.instances["result"]
    has_unknown = ((answers == UNKNOWN) & results.solved.any(axis=1)).any()
    shown = [answer for answer in ANSWERS if (answers == answer).any()] + [UNKNOWN] * int(
        has_unknown
    )
    figure = new_figure(4.2 * max(1, len(shown)), 4.4)
    scores = results.scores[[variant, against]].clip(lower=SHORTEST)
    sizes = factors(results)[variant]
    edge = PENALTY * results.time_limit
    bounds = (_lowest(scores, results.time_limit), 1.25 * edge)
    panels = figure.subplots(1, max(1, len(shown)), squeeze=False)[0]
    for axes, answer in zip(panels, shown or [UNKNOWN], strict=True):
        rows = answers == answer
        look = _dots(styles(results)[variant], int(rows.sum()))
        axes.scatter(scores[against][rows], scores[variant][rows], _area(sizes[rows]), **look)
        axes.set(xscale="log", yscale="log", xlim=bounds, ylim=bounds, aspect="equal")
        axes.plot(bounds, bounds, **_GUIDE)
        for line in (axes.axhline, axes.axvline):
            line(edge, linestyle="--", **_GUIDE)
        _finish(axes, is_empty=not rows.any())
        _corner(axes, 0.93, 0.02, f"{variant} faster", ha="right", va="bottom")
        axes.annotate(
            "unsolved", (bounds[0], edge), (4, -3), textcoords="offset points", va="top", **_HINT
        )
        title = "answer unknown" if answer == UNKNOWN else answer.upper()
        axes.set_title(f"{title}, {count(int(rows.sum()), 'instance')}", fontsize="medium")
        measure = "PAR-2 of solver time" if results._options.solver_time else "PAR-2"
        axes.set_xlabel(for_matplotlib(f"{against}, {measure} (s)"))
        axes.set_ylabel(for_matplotlib(f"{variant}, {measure} (s)"))
    if sizes.max() > 1:
        keys = pd.Series([1, 2, 10, 100])
        look = _dots(styles(results)[variant], 1)
        handles = [panels[0].scatter([], [], area, **look) for area in _area(keys)]
        figure.legend(
            handles,
            [f"compression {key}×" if key == 1 else f"{key}×" for key in keys],
            loc="outside lower center",
            ncols=len(keys),
            frameon=False,
            fontsize="small",
            columnspacing=1,
            handletextpad=0.2,
        )
    return figure


def _compression(results: Results, pair: Pair) -> Figure:
    require_sizes(results)
    variant, against = pair
    figure = new_figure(6.4, 4.2)
    axes = figure.subplots()
    sizes, ratios = factors(results)[variant], time_ratios(results, variant, against)
    known = sizes.notna() & ratios.notna()
    is_bound = (results.solved[[variant, against]] < results.repeats).any(axis=1)
    look = _dots(styles(results)[variant], int(known.sum()))
    hollow = look | {"facecolors": "none", "edgecolors": look["facecolors"], "linewidths": 0.8}
    for rows, label, cues in (
        (known & ~is_bound, "every run solved", look),
        (known & is_bound, "some run unsolved", hollow),
    ):
        axes.scatter(sizes[rows], ratios[rows], 18, label=label, **cues)
    axes.set(xscale="log", yscale="log")
    axes.set_ylim(min([0.2, *ratios[known]]) / 2, max([5, *ratios[known]]) * 2)
    axes.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
    axes.set_xlim(0.9 * min([1, *sizes[known]]), 1.15 * max([10, *sizes[known]]))
    axes.axhline(1, **_GUIDE)
    _finish(axes, is_empty=not known.any())
    _corner(axes, 0.5, 0.02, "faster", ha="center", va="bottom")
    _corner(axes, 0.5, 0.98, "slower", ha="center", va="top")
    axes.set_xlabel("compression factor (size before / size after)")
    axes.set_ylabel(for_matplotlib(f"PAR-2 of {variant} / {against}") + "\n(below 1 is faster)")
    axes.legend(loc="upper right", fontsize="small")
    return figure


def _looks(results: Results, pair: Pair | None) -> dict[str, Style]:
    shown = highlighted(results, pair)
    return {name: style if name in shown else MUTED for name, style in styles(results).items()}


def _line(style: Style) -> dict[str, Any]:
    return {
        "color": style.color,
        "linestyle": (0, style.dashes) if style.dashes else "-",
        "linewidth": 0.6 if style is MUTED else 1.3,
        "marker": _MARKERS[style.marker],
        "markersize": 6 if style.marker == "star" else 4,
        "zorder": 1.5 if style is MUTED else 2,
    }


def _legend(looks: dict[str, Style]) -> tuple[list[Line2D], list[str]]:
    entries = [(name, style) for name, style in looks.items() if style is not MUTED]
    if len(entries) < len(looks):
        entries.append((count(len(looks) - len(entries), "other"), MUTED))
    handles = [Line2D([], [], **_line(style)) for _, style in entries]
    return handles, [for_matplotlib(name) for name, _ in entries]


def _dots(style: Style, number: int) -> dict[str, Any]:
    return {
        "facecolors": style.color,
        "marker": _MARKERS[style.marker],
        "alpha": 0.6 if number < 1000 else 0.25,
        "linewidths": 0,
        "rasterized": number > 5000,  # a PDF of that many marks is slow to open
        "zorder": 2,
    }


def _area(sizes: pd.Series) -> pd.Series:
    return (3.5 + 4 * np.log10(sizes.fillna(1).clip(1, 100))) ** 2


def _lowest(seconds: pd.DataFrame, limit: float) -> float:
    return 0.7 * max(SHORTEST, float(np.fmin(seconds.min(axis=None), limit / 10)))


def _time_label(results: Results) -> str:
    return "solver time (s)" if results._options.solver_time else "time (s)"


def _corner(axes: Axes, x: float, y: float, text: str, **alignment: Any) -> None:
    axes.text(x, y, for_matplotlib(text), transform=axes.transAxes, **_HINT, **alignment)


def _say_empty(axes: Axes) -> None:
    _corner(axes, 0.5, 0.5, "nothing solved", ha="center")


def _finish(axes: Axes, is_empty: bool) -> None:
    axes.grid(color="#e8e8e8", linewidth=0.6)
    axes.set_axisbelow(True)
    axes.tick_params(labelsize="small")
    axes.spines[["top", "right"]].set_visible(False)
    for axis in (axes.xaxis, axes.yaxis):
        if axis.get_scale() == "log":
            axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
            axis.set_minor_formatter(NullFormatter())
    if is_empty:
        _say_empty(axes)
