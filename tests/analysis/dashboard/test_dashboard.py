"""The page, clicked through in Chromium. `visit` fails on console errors and outside requests."""

from functools import partial

import numpy as np
import pandas as pd
import pytest
from playwright.sync_api import expect
from pytest import approx

from sbva import analysis
from sbva.analysis._render.styles import styles

OVERFLOWING = """[...document.querySelectorAll("html, .scroll")]
    .filter(box => box.scrollWidth > box.clientWidth).map(box => box.id)"""


@pytest.fixture(scope="module")
def report(paper, tmp_path_factory):
    path = tmp_path_factory.mktemp("report") / "report.html"
    return analysis.report(paper, path, pair=("bva-rand-3hop", "baseline"))


def par2_texts(source, **options):
    return [f"{value:.2f}" for value in sorted(analysis.par2(source, **options)["par2"])]


def test_it_opens_on_the_winner_the_margin_and_the_families(visit, report, paper):
    page = visit(report)
    best = analysis.par2(paper).sort_values("par2")["variant"].iloc[0]
    row = analysis.compare(paper, pair=(best, "baseline")).iloc[0]
    expect(page.locator("#headline")).to_contain_text(best)
    interval = f"{row['difference']:+.2f} s (95% interval {row['low']:+.2f} to {row['high']:+.2f}"
    expect(page.locator("#evidence p").first).to_contain_text(interval.replace("-", "−"))
    expect(page.cells("scores", 2)).to_have_text(par2_texts(paper))
    expect(page.locator("#effects p")).to_contain_text(["in 1: holes", "in 1: plans"])


def test_a_family_leads_to_its_plots_its_instances_and_their_runs(visit, report, paper):
    page = visit(report)
    expect(page.cells("families", 1)).to_have_text(["holes", "noise", "plans"])
    page.click("#families th:has-text('Difference')")
    expect(page.cells("families", 1)).to_have_text(["plans", "noise", "holes"])

    page.click("#families tr:has-text('holes')")
    expect(page.locator("#family")).to_have_text("holes 16 instances")
    lines = analysis.plot(paper, "cactus", family="holes").axes[0].lines
    drawn = page.plotted("cactus", "lines")["ys"]
    for ys, line in zip(sorted(drawn), sorted(list(e.get_ydata()) for e in lines[:4]), strict=True):
        assert ys == approx(line, abs=1e-6)
    page.select_option("#curve", "cdf")
    assert page.plotted("cdf", "lines")["ys"][3][-1] == 16

    page.click("#instances tr:has-text('holes-7')")
    runs = analysis.load(paper).runs.query("name == 'holes-7'")
    shown = page.cells("runs", 4).all_text_contents()
    assert sorted(shown) == sorted(f"{time:.2f}" for time in runs["total_seconds"])
    page.go_back()
    expect(page.locator("#family")).to_contain_text("All families")


def test_points_agree_with_the_figures_and_answer_to_the_mouse(visit, report, paper):
    page = visit(report)
    pair = ("bva-rand-3hop", "baseline")
    for plot, kind, parts in (("unsat", "scatter", 1), ("compression", "compression", 2)):
        marks = analysis.plot(paper, kind, pair=pair).axes[0].collections[:parts]
        points = page.plotted(plot, "points")
        for axis, name in enumerate("xy"):
            expected = [place[axis] for each in marks for place in each.get_offsets()]
            assert sorted(points[name]) == approx(sorted(expected), rel=1e-4)
    points = page.plotted("sat", "points")
    lowest = points["y"].index(min(points["y"]))
    page.mouse.move(*page.point_at("sat", lowest))
    expect(page.locator(".bk-tooltip-content").first).to_contain_text(points["name"][lowest])
    page.mouse.click(*page.point_at("sat", lowest))
    expect(page.locator("#instance-name")).to_have_text(f"Runs of {points['name'][lowest]}")


def test_filters_and_downloads_give_the_librarys_numbers(visit, report, paper):
    page = visit(report)
    page.select_option("#result", "unsat")
    page.check("#all_instances")
    page.select_option("#against", "bva-orig")
    options = {"result": "unsat", "all_instances": True}
    expect(page.cells("scores", 2)).to_have_text(par2_texts(paper, **options))
    expected = analysis.compare(paper, pair=("bva-rand-3hop", "bva-orig"), by="family", **options)
    saved = page.downloaded("#families-csv")
    pd.testing.assert_frame_equal(expected, saved[expected.columns], check_dtype=False)

    page.fill("#family-search", "PLAN")
    expect(page.cells("families", 1)).to_have_text(["plans"])
    page.fill("#instance-search", "noise-1")
    saved = page.downloaded("#instances-csv").sort_values("name", kind="stable")
    expected = analysis.instances(paper, **options).query("name.str.startswith('noise-1')")
    assert saved["par2"].tolist() == approx(expected["par2"].tolist(), abs=1e-6)


def test_instances_that_one_variant_alone_solved_can_be_picked_out(visit, small, tmp_path):
    page = visit(analysis.report(small, tmp_path / "report.html"))
    page.check("#unique")
    row = ["u2", "holes", "UNSAT", "−70.00", "130.00 (1/2)", "T.O."]
    expect(page.locator("#instances tbody td")).to_have_text(row)


@pytest.mark.filterwarnings("ignore::sbva.analysis.ResultsWarning")
def test_names_stay_text(visit, hostile, tmp_path):
    markup, formula, tex = hostile.variants
    page = visit(analysis.report(hostile, tmp_path / "report.html", pair=(markup, tex)))
    assert sorted(page.cells("families", 1).all_text_contents()) == sorted(hostile.variants)
    expect(page.locator("#warnings summary")).to_contain_text("1 error, never scored as solved")
    page.cells("families", 1).filter(has_text="script").click()
    page.mouse.move(*page.point_at("unsat", 0))
    expect(page.locator(".bk-tooltip-content").first).to_contain_text(markup)
    page.cells("instances", 1).click()
    expect(page.locator("#runs")).to_contain_text(markup)
    assert page.locator("img").count() == 0
    label = page.on_plot("unsat", "view => view.axis_views[0]._axis_label_view.model.type")
    assert label == "PlainText"
    assert f"'{formula}" in page.downloaded("#scores-csv")["variant"].tolist()


@pytest.mark.parametrize(
    ("outcomes", "headline"),
    [
        ({"baseline": (), "new": ()}, "No run has finished yet"),
        ({"baseline": (1,), "new": ()}, "No instance is finished by every variant yet"),
        ({"baseline": ("timeout",), "new": ("timeout",)}, "Nothing was solved"),
        ({"new": (1,)}, "new solved 1 instance"),
    ],
)
def test_a_campaign_with_little_in_it_gives_a_sensible_page(
    visit, folder, tmp_path, outcomes, headline
):
    made = folder(variants=list(outcomes))
    for variant, runs in outcomes.items():
        made.add("a", variant, *runs)
    page = visit(analysis.report(made.save(), tmp_path / "report.html"))
    for keep in (False, True):
        page.set_checked("#all_instances", keep)
        expect(page.locator("#headline")).to_have_text(headline)
        text = page.inner_text("body")
        assert not [word for word in ("NaN", "undefined", "null", "false") if word in text]


@pytest.fixture(scope="module")
def contest(tmp_path_factory):
    """A table of many solvers with long names, each a little slower than the one before."""
    names = [f"Kissat_MAB_Conflict_prop-no_sym{number:02}" for number in range(20)]
    times = np.random.default_rng(0).uniform(1000, 1040, (8, 20)) + 50 * np.arange(20)
    table = pd.DataFrame(times, columns=names).assign(**{names[-1]: 10000})
    table.insert(0, "hash", [f"{row:032x}" for row in range(8)])
    table.to_csv(path := tmp_path_factory.mktemp("contest") / "results.csv", index=False)
    return analysis.load(path), analysis.report(path, path.with_suffix(".html"))


def test_any_pair_works_offline_has_two_colours_and_comes_first(visit, contest):
    results, report = contest
    page = visit(report)
    page.set_viewport_size({"width": 1440, "height": 900})
    expect(page.locator("#headline")).to_have_text(f"{results.variants[0]} wins")
    assert len(page.plotted("unknown", "points")["x"]) == 8
    for first, second in ((17, 9), (2, 10)):  # each two are a whole cycle of colours apart
        pair = results.variants[first], results.variants[second]
        page.select_option("#variant", pair[0])
        page.select_option("#against", pair[1])
        expected = analysis.compare(results, pair=pair, by="family")
        saved = page.downloaded("#families-csv")
        pd.testing.assert_frame_equal(expected, saved[expected.columns], check_dtype=False)
        assert page.locator("#instances th").all_text_contents()[4:6] == list(pair)
        assert len(set(page.plotted("cactus", "lines")["color"][-8:])) == 8
    assert not page.evaluate(OVERFLOWING)


def test_a_pair_of_like_colours_is_parted(visit, folder, tmp_path):
    made = folder(["baseline", "a", "b", "c", "teal"])
    for variant in made.variants:
        made.add("i", variant, 1)
    own = styles(analysis.load(made.save()))
    assert (own["teal"].color, own["baseline"].color) == ("#17a2b2", "#1f77b4")
    page = visit(analysis.report(made, tmp_path / "report.html", pair=("teal", "baseline")))
    colors = page.plotted("cactus", "lines")["color"]
    assert (len(set(colors)), colors[-2]) == (5, own["baseline"].color)
    assert own["teal"].color != colors[-1]


def test_the_address_keeps_the_whole_view(visit, report):
    page = visit(report)
    page.click("#families tr:has-text('holes')")
    choices = {"variant": "bva-orig", "result": "unsat", "curve": "cdf", "scale": "linear"}
    for control, value in choices.items():
        page.select_option(f"#{control}", value)
    for control in ("all_instances", "virtual_best"):
        page.check(f"#{control}")
    page.uncheck("#scores tr:has-text('bva-rand-orig') input")
    page.fill("#family-search", "l")
    page.fill("#instance-search", "s-1")
    for table in ("scores", "families", "matrix", "instances"):
        page.locator(f"#{table} th").first.click()
    page.click("#instances tr:has-text('holes-11')")

    controls = "[...document.querySelectorAll('input, select')].map(e => [e.value, e.checked])"
    address, before = page.url, (page.evaluate(controls), page.inner_text("body"))
    page.goto("about:blank")
    page.goto(address)
    expect(page.locator("#instance-name")).to_have_text("Runs of holes-11")
    assert (page.evaluate(controls), page.inner_text("body")) == before
    page.goto(report.as_uri() + "#variant=nobody&result=maybe&curve=pie&instance=0")
    expect(page.locator("#variant")).to_have_value("bva-rand-3hop")
    expect(page.locator("#family")).to_contain_text("All families")


def test_hidden_variants_leave_the_plots_the_tables_and_the_virtual_best(visit, report, paper):
    page = visit(report)
    page.check("#virtual_best")
    page.check("#all_instances")
    page.uncheck("#scores tr:has-text('bva-rand-orig') input")
    kept = ["bva-rand-3hop", "baseline", "bva-orig"]
    options = {"variants": kept, "all_instances": True, "virtual_best": True}
    expected = analysis.par2(paper, by="family", **options)
    table = expected.pivot(index="family", columns="variant", values="par2")
    for place, name in enumerate([*kept, "virtual best"], 3):
        expect(page.locator(f"#matrix th:nth-child({place})")).to_have_text(name)
        expect(page.cells("matrix", place)).to_have_text([f"{value:.2f}" for value in table[name]])
    saved = page.downloaded("#scores-csv").iloc[0]
    best = analysis.par2(paper, **options).iloc[-1]
    for column in ("variant", "par2", "solved", "par2_sat", "solved_unsat"):
        assert saved[column] == approx(best[column])
    virtual, *others = page.plotted("cactus", "lines")["ys"]
    assert (len(virtual), len(others)) == (best["solved"], 3)
    assert page.locator("#instances th").all_text_contents()[4:] == kept
    page.click("#all-variants")
    assert len(page.plotted("cactus", "lines")["ys"]) == 5


def test_axes_have_round_labels_also_when_narrow_or_linear(visit, report):
    page = visit(report)
    script = """async (view, range) => {
        if (range) view.model.y_range.setv(range);
        await new Promise(requestAnimationFrame), await view.ready;
        const axis = view.axis_views.find(each => each.dimension === 1);
        const ticks = axis.tick_coords.major[1];
        return [axis.compute_labels(ticks).items.map(label => label.text),
                ticks.map(tick => view.frame.y_scale.compute(tick))];
    }"""
    labels = partial(page.on_plot, "cactus", script)
    assert labels()[0] == ["1", "10", "100"]
    assert labels({"start": 1.5, "end": 30})[0] == ["2", "5", "10", "20"]
    assert labels({"start": 2.05, "end": 2.45})[0] == ["2.1", "2.2", "2.3", "2.4"]
    page.select_option("#scale", "linear")
    texts, places = labels()
    assert texts[:5] == ["0", "20", "40", "60", "80"]
    assert np.diff(places, 2) == approx(0, abs=1e-6)


def test_a_crowd_of_points_is_merged_until_it_is_zoomed_into(visit, tmp_path):
    times = 10 ** np.random.default_rng(0).normal(1, 0.3, (4000, 2))
    table = pd.DataFrame(times, columns=["a", "b"]).assign(instance=[f"i{n}" for n in range(4000)])
    page = visit(analysis.report(table, tmp_path / "r.html", pair=("b", "a"), time_limit=1000))
    details = pd.Series(page.plotted("unknown", "points")["detail"])
    assert len(details) < 1000
    assert len(details) + details.str.extract(r"and (\d+) more")[0].astype(float).sum() == 4000
    page.on_plot("unknown", "view => view.model.x_range.setv({start: 20, end: 1000})")
    assert sorted(page.plotted("unknown", "points")["x"]) == approx(
        sorted(times[times[:, 0] >= 20, 0])
    )


@pytest.mark.filterwarnings("ignore::sbva.analysis.ResultsWarning")
def test_a_stages_error_is_in_the_banner_and_unknown_is_only_unsolved(visit, folder, tmp_path):
    made = folder(["baseline", "crashing", "bounded"])
    made.add("a", "baseline", 5).add("a", "bounded", "unknown")
    made.add("a", "crashing", "error", bva_status="error", error="mine.sh ended with exit code 7")
    page = visit(analysis.report(made.save(), tmp_path / "report.html"))
    expect(page.locator("#warnings summary")).to_have_text(
        "1 error, never scored as solved: a under crashing (mine.sh ended with exit code 7)"
    )
    expect(page.locator("#instances .bad")).to_have_text(["error"])
    expect(page.locator("#instances .unclear")).to_have_text(["unknown"])
    expect(page.locator("#evidence p").first).to_contain_text("Too few instances")
    expect(page.cells("families", 6)).to_have_text(["too few"])


def test_another_measure_has_its_own_words_and_no_penalty(visit, folder, tmp_path):
    made = folder()
    for n in range(7):
        made.add(f"i{n}", "baseline", 1, conflicts=20_000 * (n + 1))
        made.add(f"i{n}", "new", 9, conflicts=n, clauses_after=100)
    page = visit(analysis.report(made.save(), tmp_path / "report.html", measure="conflicts"))
    expect(page.cells("scores", 2)).to_have_text(["3", "80,000"])
    expect(page.locator("#evidence")).to_contain_text("Clearly lower")
    assert sorted(page.plotted("unsat", "points")["y"]) == [0.5, 1, 2, 3, 4, 5, 6]
    assert not [word for word in ("PAR-2", "faster", "NaN") if word in page.inner_text("main")]
    assert page.downloaded("#instances-csv")["mean_conflicts"].max() == 140_000


def test_several_sources_are_one_page(visit, small, tmp_path):
    runs = analysis.load(small, all_instances=True).runs.query("variant == 'new'")
    later = runs[["instance", "variant", "repeat", "result", "total_seconds", "time_limit"]]
    sources = {"monday": small, "friday": later.assign(total_seconds=runs["total_seconds"] / 2)}
    page = visit(analysis.report(sources, tmp_path / "report.html"))
    expect(page.cells("scores", 1)).to_have_text(["friday:new", "monday:new", "baseline"])
    expect(page.cells("scores", 2)).to_have_text(par2_texts(sources))


@pytest.mark.parametrize("width", [1024, 1440, 1920])
def test_no_variant_or_family_name_is_cut_off(visit, folder, tmp_path, width):
    variants = ["baseline", *(f"bva-rand-variant-{n}" for n in range(9))]
    made = folder(variants)
    for n, variant in enumerate(variants):
        made.add("a", variant, 99 - n, family="software-verification", clauses_after=1)
    page = visit(analysis.report(made.save(), tmp_path / "report.html"))
    page.set_viewport_size({"width": width, "height": 900})
    expect(page.cells("scores", 1)).to_have_count(len(variants))
    assert page.locator("#scores").evaluate("box => box.scrollHeight <= box.clientHeight")
    assert page.cells("families", 1).evaluate("cell => cell.scrollWidth <= cell.clientWidth")
    page.click("#instances tbody tr")
    assert width < 1400 or not page.evaluate(OVERFLOWING)
