"""What goes with a pair's gain: the clearest features, with a dot for each family."""

import numpy as np

from sbva.analysis._render import panels
from sbva.analysis._render.lettering import add_legend, fit
from sbva.analysis._render.request import Request
from sbva.analysis._render.saving import Figure, new_figure
from sbva.analysis._render.styles import styles
from sbva.analysis._score.gains import CLEAR, correlate, for_gains

_MOST_FEATURES = 12
_ROW_HEIGHT = 0.28  # inches


def draw(request: Request) -> Figure:
    results, (variant, against) = for_gains(request.results, request.pair)
    table, within = correlate(results, (variant, against))
    table = table.head(_MOST_FEATURES)
    figure = new_figure(panels.WIDTH, 1.5 + _ROW_HEIGHT * max(4, len(table)))
    panels.add_summary(figure, results)
    axes, color = figure.subplots(), styles(results)[variant].color
    rows = np.arange(len(table))
    rhos = within[table["feature"]].to_numpy(float)
    # Families with the same value would hide each other.
    offsets = np.linspace(-0.2, 0.2, len(rhos) + 2)[1:-1, None]
    handles = [
        axes.scatter(rhos, rows + offsets, 12, "#9aa1ab", alpha=0.7, linewidths=0),
        axes.scatter(table["within"], rows, 36, color, marker="D", zorder=3),
        axes.scatter(table["between"], rows, 44, "none", marker="s", edgecolors="black", zorder=3),
    ]
    empty = "no feature varies" if len(results.instances) else "nothing solved"
    axes.axvline(0, **panels.GUIDE)
    axes.set(xlim=(-1.08, 1.08), ylim=(max(1, len(table)) - 0.5, -0.5))
    panels.finish(axes, "" if len(table) else empty)
    axes.set_yticks(rows, [fit(name, 2, "small", lines=1) for name in table["feature"]])
    for text, verdict in zip(axes.get_yticklabels(), table["verdict"], strict=True):
        text.set_fontweight("bold" if verdict in CLEAR else "normal")
    names = f"{request.name(variant)} over {request.name(against)}"
    subject = f"rank correlation with the gain of {names}"
    axes.set_xlabel(fit(subject, panels.WIDTH - 2) + "\n(bold: more than chance)")
    add_legend(figure, handles, ["within one family", "their mean", "between families"])
    return figure
