import pytest
from matplotlib.colors import to_hex

from sbva import SbvaError, analysis
from sbva._defaults import PLOTS


def curves(axes):
    return {line.get_label(): line for line in axes.lines if line.get_label()[0] != "_"}


def test_the_papers_variants_have_its_colors_and_cues_of_their_own(paper):
    lines = curves(analysis.plot(paper, "cactus").axes[0]).values()
    assert [to_hex(line.get_color()) for line in lines] == [
        to_hex(f"tab:{name}") for name in ("blue", "orange", "green", "red")
    ]
    assert len({line.get_marker() for line in lines}) == 4
    alone = curves(analysis.plot(paper, "cdf", variants=["bva-rand-3hop"]).axes[0])
    assert to_hex(alone["bva-rand-3hop"].get_color()) == to_hex("tab:red")


def test_a_curve_ends_at_the_solved_count_and_the_cdf_is_its_mirror(small):
    cactus, cdf = (curves(analysis.plot(small, kind).axes[0])["new"] for kind in ("cactus", "cdf"))
    assert cactus.get_xydata().tolist() == [[1, 5], [2, 8], [3, 60]]
    assert cdf.get_xydata().tolist() == [[5, 1], [8, 2], [60, 3]]


def test_the_scatter_parts_unsat_from_sat_with_timeouts_on_the_edge(small):
    unsat, sat = analysis.plot(small, "scatter").axes
    assert unsat.collections[0].get_offsets().tolist() == [[20, 5], [200, 130]]
    assert sat.collections[0].get_offsets().tolist() == [[2, 8]]
    larger, smaller = unsat.collections[0].get_sizes()
    assert larger > smaller > sat.collections[0].get_sizes()[0]
    assert (unsat.get_xscale(), unsat.get_yscale()) == ("log", "log")


def test_the_time_ratio_is_labelled_and_hollow_where_a_run_is_unsolved(small):
    (axes,) = analysis.plot(small, "compression").axes
    assert sorted(axes.collections[0].get_offsets().tolist()) == [[1, 4], [4, 0.25]]
    assert axes.collections[1].get_offsets().tolist() == [[2, 0.65]]
    assert "below 1 is faster" in axes.get_ylabel()


def test_small_multiples_show_the_chosen_families_in_order(small):
    figure = analysis.plot(small, "families", families=["plans", "holes"])
    assert [axes.get_title() for axes in figure.axes] == ["plans (1)", "holes (2)"]


@pytest.mark.parametrize(
    ("suffix", "start"), [(".pdf", b"%PDF"), (".svg", b"<?xml"), (".png", b"\x89PNG")]
)
def test_a_figure_is_saved_the_same_each_time(small, tmp_path, suffix, start):
    first, second = (tmp_path / f"{name}{suffix}" for name in "ab")
    for path in (first, second):
        analysis.plot(small, "cactus", path)
    assert first.read_bytes().startswith(start)
    assert first.read_bytes() == second.read_bytes()


@pytest.mark.filterwarnings("ignore::sbva.analysis.ResultsWarning")
@pytest.mark.parametrize("kind", PLOTS)
def test_names_are_not_read_as_mathtext(hostile, kind):
    figure = analysis.plot(hostile, kind, pair=hostile.variants[:0:-1])
    assert figure._repr_png_().startswith(b"\x89PNG")  # the broken \frac would raise


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("kind", PLOTS)
def test_a_figure_of_nothing_says_so(folder, kind):
    figure = analysis.plot(folder(), kind)
    figure.draw_without_rendering()
    assert "nothing solved" in [text.get_text() for text in figure.axes[0].texts]


def test_one_variant_has_no_scatter(small):
    with pytest.raises(SbvaError, match="needs two variants"):
        analysis.plot(small, "scatter", variants=["new"])
