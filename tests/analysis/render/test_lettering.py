"""In every kind of figure, all text is on the page and covers nothing."""

from itertools import combinations

import pytest
from matplotlib.text import Text

from sbva import analysis
from sbva._defaults import PLOTS
from sbva.analysis._render.lettering import fit
from sbva.analysis._render.saving import new_figure

pytestmark = pytest.mark.filterwarnings("error::UserWarning")  # such as a collapsed layout


def faults(figure):
    """Found from the texts that are really drawn, which leaves out ticks beyond an axis."""
    drawn, draw = {}, Text.draw

    def record(text, renderer):
        draw(text, renderer)
        if text.get_visible() and text.get_text():
            drawn[text] = Text.get_window_extent(text, renderer)

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(Text, "draw", record)
        figure.draw_without_rendering()
    assert drawn
    page = figure.bbox.padded(0.5)
    found = [
        f"{text.get_text()!r} is cut off"
        for text, box in drawn.items()
        if not (page.contains(box.x0, box.y0) and page.contains(box.x1, box.y1))
    ]
    found += [
        f"{one.get_text()!r} covers {other.get_text()!r}"
        for one, other in combinations(drawn, 2)
        if drawn[one].fully_overlaps(drawn[other])
    ]
    found += [
        f"{text.get_text()!r} covers a panel"
        for axes in figure.axes
        for text, box in drawn.items()
        if axes.axison and text not in axes.texts and box.fully_overlaps(axes.bbox)
    ]
    return found


def test_the_check_finds_each_fault():
    figure = new_figure(3, 3)
    figure.subplots().set(xticks=[], yticks=[])
    for x, text in ((0.5, "a"), (0.51, "b"), (0.99, "long")):
        figure.text(x, 0.5, text)
    assert {"'long' is cut off", "'a' covers 'b'", "'a' covers a panel"} <= set(faults(figure))


@pytest.mark.parametrize("kind", PLOTS)
def test_with_the_papers_variants(paper, kind):
    source = analysis.load(paper)
    if kind == "sweep":
        source = source.runs.assign(
            variant=source.runs["variant"].str.replace("bva-", "bva.order=")
        )
    assert faults(analysis.plot(source, kind)) == []


@pytest.mark.parametrize("kind", PLOTS)
@pytest.mark.parametrize("measure", ["time", "conflicts"])
def test_with_many_variants_and_long_names(crowded, kind, measure):
    assert faults(analysis.plot(crowded, kind, pair=crowded.variants[-2:], measure=measure)) == []


@pytest.mark.parametrize("kind", ["cdf", "scatter"])
def test_a_narrow_range_still_has_numbers_on_its_axes(crowded, kind):
    figure = analysis.plot(crowded, kind, measure="memory", result="sat")
    assert faults(figure) == []
    assert len({label.get_text() for label in figure.axes[0].get_xticklabels()}) >= 3


@pytest.mark.parametrize("kind", ["compression", "sweep"])
def test_without_solving(unsolved, kind):
    assert faults(analysis.plot(unsolved, kind)) == []


def test_a_sweep_over_many_words(folder):
    made = folder(variants=[f"mine.order=ordering-number-{number}" for number in range(40)])
    for variant in made.variants:
        made.add("a", variant, 1)
    assert faults(analysis.plot(made.save(), "sweep")) == []


@pytest.mark.parametrize("steps", [1, 4])
def test_the_packing_pictures(steps):
    assert faults(analysis.plot_packing_auxiliaries(3, 6, steps=steps)) == []
    assert faults(analysis.plot_packing_heat_map(2 + steps, 10)) == []


def test_a_name_is_broken_at_its_punctuation_and_loses_its_middle_last():
    assert fit("bva-rand-3hop", 2) == "bva-rand-3hop"
    assert fit("bva-rand-3hop", 0.9) == "bva-rand-\n3hop"
    short = fit(f"start-{'x' * 500}.steps=10", 2, lines=1)
    assert short.startswith("start-") and "…" in short and short.endswith(".steps=10")
