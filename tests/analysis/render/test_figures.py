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
    runs = analysis.load(hostile).runs
    runs["variant"] += ".key=" + runs["variant"]
    figure = analysis.plot(runs, kind, pair=tuple(runs["variant"][2:0:-1]))
    assert figure._repr_png_().startswith(b"\x89PNG")  # the broken \frac would raise


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("kind", PLOTS)
@pytest.mark.parametrize("measure", ["time", "conflicts"])
def test_a_figure_of_nothing_says_so(folder, kind, measure):
    figure = analysis.plot(folder(variants=["a.steps=1", "a.steps=2"]), kind, measure=measure)
    figure.draw_without_rendering()
    assert "nothing solved" in [text.get_text() for text in figure.axes[0].texts]


def test_one_variant_has_no_scatter(small):
    with pytest.raises(SbvaError, match="needs two variants"):
        analysis.plot(small, "scatter", variants=["new"])


def legend(figure):
    return [text.get_text() for text in figure.legends[0].get_texts()]


def test_among_many_variants_those_in_the_legend_have_a_colour_each(crowded):
    figure = analysis.plot(crowded, "cactus", pair=(crowded.variants[1], crowded.variants[9]))
    assert (legend(figure)[0], legend(figure)[-1]) == ("baseline", "5 others")
    assert len({to_hex(line.get_color()) for line in figure.legends[0].get_lines()}) == 9


def test_variants_and_families_are_renamed(small):
    figure = analysis.plot(small, "families", rename={"new": "SBVA", "holes": "PHP"})
    assert (legend(figure), figure.axes[0].get_title()) == (["baseline", "SBVA"], "PHP (2)")
    with pytest.raises(SbvaError, match="cannot both be named baseline"):
        analysis.plot(small, "cactus", rename={"new": "baseline"})


def test_another_measure_has_no_limit_and_keeps_a_zero_in_view(folder):
    made = folder()
    for name, conflicts in (("a", 0), ("b", 30), ("c", 5000)):
        made.add(name, "baseline", 1, conflicts=2 * conflicts).add(
            name, "new", 1, conflicts=conflicts
        )
    (cactus,) = analysis.plot(made.save(), "cactus", measure="conflicts").axes
    assert [line.get_ydata().tolist() for line in cactus.lines] == [[0, 60, 10000], [0, 30, 5000]]
    assert cactus.get_ylabel() == "conflicts" and cactus.get_ylim()[0] < 0
    (scatter,) = analysis.plot(made, "scatter", measure="conflicts").axes
    assert [text.get_text() for text in scatter.texts] == ["new lower"]


def test_a_sweep_has_its_values_in_order_and_the_baseline_as_a_line(folder):
    times = {"baseline": (7, 9), "s.share=10": (1, 3), "s.share=0.5": (5, 5), "s.share=2": (3, 3)}
    made = folder(variants=[*times, "unswept"], repeats=2).add("a", "unswept", 1, 1)
    for variant, seconds in times.items():
        made.add("a", variant, *seconds)
    figure = analysis.plot(made.save(), "sweep", rename={"s": "mine"})
    (axes,) = figure.axes
    assert curves(axes)["s"].get_xydata().tolist() == [[0.5, 5], [2, 3], [10, 2]]
    assert axes.collections[0].get_segments()[2][:, 1] == pytest.approx([2 - 2**0.5, 2 + 2**0.5])
    assert list(axes.lines[-1].get_ydata()) == [8, 8]
    assert (axes.get_xlabel(), legend(figure)) == ("share", ["baseline", "mine"])


def test_a_sweep_over_two_keys_has_a_panel_for_each(crowded):
    steps, tiebreak = analysis.plot(crowded, "sweep").axes
    assert (len(curves(steps)), steps.get_xscale()) == (3, "log")
    assert len(curves(tiebreak)) == 4
    assert [label.get_text() for label in tiebreak.get_xticklabels()][:2] == ["none", "3hop"]


def test_without_a_swept_variant_the_error_says_what_one_is_named(small):
    with pytest.raises(SbvaError, match=r"named like short\.steps=10"):
        analysis.plot(small, "sweep")


def test_without_solving_compression_and_sweep_show_the_factors(unsolved):
    lines = curves(analysis.plot(unsolved, "compression").axes[0])
    assert {name: line.get_ydata().tolist() for name, line in lines.items()} == {
        "s.steps=1": [2, 1],
        "s.steps=9": [10, 4],
    }
    (axes,) = analysis.plot(unsolved, "sweep").axes
    assert curves(axes)["s"].get_xydata().tolist() == [[1, 1.5], [9, 7]]
    assert "compression" in axes.get_ylabel()


def test_without_solving_the_compression_table_has_no_correlation(unsolved):
    table = analysis.compression(unsolved)
    assert table["mean"].tolist() == [1.5, 7]
    assert "rho" not in analysis.format_table(table)


@pytest.mark.parametrize("kind", ["cactus", "cdf", "scatter", "families"])
def test_without_solving_a_figure_of_times_is_refused(unsolved, kind):
    with pytest.raises(SbvaError, match="--no-solve"):
        analysis.plot(unsolved, kind)


def test_a_variant_that_ran_no_solver_has_no_time_to_divide_by(unsolved):
    solved = type(unsolved)(unsolved.path.with_name("solved"), ["new"], 1)
    solved.add("a", "new", 1).add("b", "new", 2)
    table = analysis.compression([unsolved, solved.save()])
    assert table["instances"].tolist() == [2, 2, 2]
    assert table["correlation_instances"].tolist() == [0, 0, 0]
