from itertools import combinations

import pytest
from matplotlib.colors import to_hex, to_rgb

from sbva import SbvaError, analysis
from sbva.analysis._render.packing import _LITERALS


def centers(axes):
    return {tuple(map(round, patch.get_center())): patch for patch in axes.patches}


def scatter(axes):
    """The mean distance between the cells of the grid's literals."""
    green = _LITERALS["facecolor"]
    cells = [cell for cell, patch in centers(axes).items() if to_hex(patch.get_fc()) == green]
    distances = [abs(x - u) + abs(y - v) for (x, y), (u, v) in combinations(cells, 2)]
    return sum(distances) / len(distances)


def test_shuffling_scatters_the_last_colors_cells_and_three_hop_gathers_them():
    figure = analysis.plot_packing_auxiliaries(steps=3)
    ordered, shuffled, structured = (
        scatter(axes) for axes in figure.axes if axes.get_title().endswith("color 10")
    )
    assert max(ordered, structured) < 0.9 * shuffled


def test_the_heat_map_is_brightest_beside_the_outlined_cell():
    cells = centers(analysis.plot_packing_heat_map(cell=(-2, 1)).axes[0])
    green = {cell: to_rgb(patch.get_fc())[1] for cell, patch in cells.items() if cell != (-2, 1)}
    brightest = {cell for cell in green if green[cell] == max(green.values())}
    assert brightest == {(-3, 1), (-1, 1), (-2, 0), (-2, 2)}


def test_a_cell_outside_the_grid_is_refused():
    with pytest.raises(SbvaError, match="not within distance 5"):
        analysis.plot_packing_heat_map(cell=(5, 5))
