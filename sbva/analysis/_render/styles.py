"""How each variant is drawn, in figures and in the dashboard alike."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import cycle

from sbva.analysis._score.results import Results
from sbva.analysis._score.scores import ranking


@dataclass(frozen=True)
class Style:
    """Marker and dashes tell variants apart without colour. `marker` is Bokeh's name for it."""

    color: str
    marker: str
    dashes: tuple[int, ...]


MUTED = Style("#c4c8ce", "dot", ())
MOST_STYLED = 8  # variants in one plot; the others are drawn muted

_FIXED = {
    # Blue, orange, green and red are the paper's.
    "baseline": Style("#1f77b4", "circle", ()),
    "bva-orig": Style("#ff7f0e", "square", (5, 2)),
    "bva-rand-orig": Style("#2ca02c", "triangle", (1, 2)),
    "bva-rand-3hop": Style("#d62728", "diamond", (6, 2, 1, 2)),
    "bva-rand-aligned": Style("#9467bd", "star", (9, 2)),
    "cadical-factor": Style("#8c564b", "inverted_triangle", (3, 3)),
}
# The first is far from the baseline's blue, beside which it stands most often.
_COLORS = ("#d158ad", "#9a9b16", "#3b3f46", "#17a2b2", "#393b9b", "#b8860b", "#00695c", "#7b1f4f")
_MARKERS = ("hex", "plus", "circle", "square", "triangle", "diamond", "star")
_DASHES = ((), (4, 2), (2, 2), (8, 2, 2, 2), (6, 2, 1, 2, 1, 2))


def styles(results: Results) -> dict[str, Style]:
    """A style depends on the variant's place in the source, so no filter changes it."""
    others = [name for name in (*results._source.variants, *results._choices) if name not in _FIXED]
    known = _FIXED | dict(zip(others, spare_styles(), strict=False))
    return {name: known[name] for name in results.variants}


def spare_styles() -> Iterator[Style]:
    """Endlessly many, for what has no style of its own."""
    return map(Style, cycle(_COLORS), cycle(_MARKERS), cycle(_DASHES))


def distinct(shown: dict[str, Style]) -> dict[str, Style]:
    """Up to `MOST_STYLED` styles, with a free colour wherever one is used a second time."""
    free = [color for color in _COLORS if all(color != style.color for style in shown.values())]
    unique: dict[str, Style] = {}
    for name, style in shown.items():
        is_taken = any(style.color == other.color for other in unique.values())
        unique[name] = replace(style, color=free.pop(0)) if is_taken else style
    return unique


def highlighted(
    results: Results, pair: tuple[str, str] | None, among: Sequence[str] | None = None
) -> list[str]:
    """The variants that are drawn in their style: the pair, the baseline, and then the best."""
    ranked = dict.fromkeys(filter(None, [*(pair or ()), results._baseline, *ranking(results)]))
    chosen = [name for name in ranked if among is None or name in among][:MOST_STYLED]
    return [name for name in results.variants if name in chosen]
