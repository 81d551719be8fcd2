"""The paper's pictures of the packing coloring formula D(radius, colors)."""

import os
from collections.abc import Iterable, Mapping
from typing import Any

from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize
from matplotlib.patches import Patch, Rectangle
from matplotlib.ticker import MaxNLocator

import sbva
from sbva import generate, reference
from sbva.analysis._render.saving import Figure, new_figure, save

Cell = tuple[int, int]

RADIUS, COLORS = 5, 10  # the paper's example
# Each row's title, whether the formula is shuffled first, and the tie-break.
_ROWS = (("sorted", False, "none"), ("shuffled", True, "none"), ("shuffled, 3-hop", True, "3hop"))
_BLANK: dict[str, Any] = {"facecolor": "#eceef1"}
_LITERALS: dict[str, Any] = {"facecolor": "#1b7f4b"}
_PARTIALS: dict[str, Any] = {"facecolor": "#f5cd3d"}


def plot_packing_auxiliaries(
    radius: int = RADIUS,
    colors: int = COLORS,
    output: str | os.PathLike[str] | None = None,
    *,
    steps: int = 4,
    seed: int = 0,
) -> Figure:
    """Draw the cells that each of the first auxiliary variables stands between.

    The rows are BVA on the sorted formula, BVA on a shuffled one, and SBVA on the same shuffle.
    """
    if steps < 1:
        raise sbva.SbvaError(f"steps must be at least 1, not {steps}")
    formula, cells = generate.packing(radius, colors), generate.packing_cells(radius)
    shuffled = sbva.shuffle(formula, seed=seed)
    figure = new_figure(max(4.3, 1.9 * steps + 0.5), 6.4)
    panels = figure.subplots(len(_ROWS), steps, squeeze=False)
    for row, (title, is_shuffled, tiebreak) in zip(panels, _ROWS, strict=True):
        source = shuffled.formula if is_shuffled else formula
        renamed = shuffled.mapping if is_shuffled else range(1, formula.num_vars + 1)
        places = {abs(new): divmod(old, colors) for old, new in enumerate(renamed)}
        auxiliaries = sbva.reduce(source, tiebreak=tiebreak, max_steps=steps).auxiliaries
        for step, axes in enumerate(row):
            grid = auxiliaries[step : step + 1]  # empty if the reencoding ended sooner
            sides = (
                (_LITERALS, [m for each in grid for m in each.literals]),
                (_PARTIALS, [m for each in grid for part in each.partial_clauses for m in part]),
            )
            # A literal of an earlier auxiliary variable has no cell.
            found = [
                (look, *places[abs(m)]) for look, side in sides for m in side if abs(m) in places
            ]
            _draw_cells(axes, cells, {cells[index]: look for look, index, _ in found})
            used = ", ".join(str(color + 1) for color in sorted({color for *_, color in found}))
            axes.set_title(f"step {step + 1}: color {used or 'none'}", fontsize="small")
        row[0].set_ylabel(title)
    figure.legend(
        [Patch(**_LITERALS), Patch(**_PARTIALS)],
        ["literals of the grid", "its partial clauses"],
        loc="outside lower center",
        ncols=2,
        frameon=False,
    )
    return save(figure, output)


def plot_packing_heat_map(
    radius: int = RADIUS,
    colors: int = COLORS,
    output: str | os.PathLike[str] | None = None,
    *,
    cell: Cell = (0, 0),
) -> Figure:
    """Draw the number of 3-hop paths from one cell's variable of the last color to the others'."""
    formula, cells = generate.packing(radius, colors), generate.packing_cells(radius)
    if cell not in cells:
        raise sbva.SbvaError(f"the cell {cell} is not within distance {radius} of (0, 0)")
    variables = {place: (index + 1) * colors for index, place in enumerate(cells)}
    row = reference.three_hop(formula, variables.pop(cell))
    paths = {place: int(row[variable]) for place, variable in variables.items()}
    scale = Normalize(min(paths.values(), default=0), max(paths.values(), default=1))
    shades = colormaps["viridis"]
    looks: dict[Cell, Mapping[str, Any]] = {
        place: {"facecolor": shades(scale(number))} for place, number in paths.items()
    }
    looks[cell] = {"facecolor": "white", "edgecolor": "black", "linewidth": 2, "zorder": 2}
    figure = new_figure(5.4, 4.4)
    axes = figure.subplots()
    _draw_cells(axes, cells, looks)
    axes.set_title(f"D({radius},{colors}), color {colors}", fontsize="medium")
    label = "3-hop paths from the outlined cell"
    ticks: dict[str, Any] = {"ticks": MaxNLocator(integer=True), "format": "{x:,.10g}"}
    figure.colorbar(ScalarMappable(scale, shades), ax=axes, label=label, shrink=0.85, **ticks)
    return save(figure, output)


def _draw_cells(axes: Axes, cells: Iterable[Cell], looks: Mapping[Cell, Mapping[str, Any]]) -> None:
    for x, y in cells:
        look = {"edgecolor": "white", **looks.get((x, y), _BLANK)}
        axes.add_patch(Rectangle((x - 0.5, y - 0.5), 1, 1, **look))
    axes.autoscale_view()
    axes.set(aspect="equal", xticks=[], yticks=[], frame_on=False)
