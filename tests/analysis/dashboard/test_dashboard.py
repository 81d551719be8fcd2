"""The page, clicked through in Chromium. `visit` fails on console errors and outside requests."""

import gzip
import json
from http.client import HTTPConnection
from urllib.parse import urlsplit

import pandas as pd
import pytest
from playwright.sync_api import expect
from pytest import approx

from sbva import SbvaError, analysis

PLOT = """id => Object.values(Bokeh.index.roots).find(view => view.el.parentElement.id === id)"""


@pytest.fixture(scope="module")
def report(paper, tmp_path_factory):
    path = tmp_path_factory.mktemp("report") / "report.html"
    return analysis.report(paper, path, pair=("bva-rand-3hop", "baseline"))


def cells(page, table, column):
    return page.locator(f"#{table} tbody td:nth-child({column})")


def plotted(page, plot, source):
    script = f"([id, name]) => ({PLOT})(id).model.document.get_model_by_name(name).data"
    return page.evaluate(script, [plot, source])


def point_at(page, plot, index):
    """Where on the screen a point of a plot is."""
    page.locator(f"#{plot}").scroll_into_view_if_needed()
    script = f"""async ([id, index]) => {{
        const view = ({PLOT})(id);
        await view.ready;
        const {{x, y}} = view.model.document.get_model_by_name("points").data;
        const box = view.el.getBoundingClientRect();
        return [box.left + view.frame.x_scale.compute(x[index]),
                box.top + view.frame.y_scale.compute(y[index])];
    }}"""
    return page.evaluate(script, [plot, index])


def downloaded(page, button):
    with page.expect_download() as download:
        page.click(button)
    return pd.read_csv(download.value.path())


def par2_texts(source, **options):
    return [f"{value:.2f}" for value in sorted(analysis.par2(source, **options)["par2"])]


def test_it_opens_on_the_winner_the_margin_and_the_families(visit, report, paper):
    page = visit(report)
    best = analysis.par2(paper).sort_values("par2")["variant"].iloc[0]
    row = analysis.compare(paper, pair=(best, "baseline")).iloc[0]
    expect(page.locator("#headline")).to_contain_text(best)
    interval = f"{row['difference']:+.2f} s (95% interval {row['low']:+.2f} to {row['high']:+.2f}"
    expect(page.locator("#evidence p").first).to_contain_text(interval.replace("-", "−"))
    expect(cells(page, "scores", 2)).to_have_text(par2_texts(paper))
    expect(page.locator("#effects p")).to_contain_text(["in 1: holes", "in 1: plans"])


def test_a_family_leads_to_its_plots_its_instances_and_their_runs(visit, report, paper):
    page = visit(report)
    expect(cells(page, "families", 1)).to_have_text(["holes", "noise", "plans"])
    page.click("#families th:has-text('Difference')")
    expect(cells(page, "families", 1)).to_have_text(["plans", "noise", "holes"])

    page.click("#families tr:has-text('holes')")
    expect(page.locator("#family")).to_have_text("holes 16 instances")
    lines = analysis.plot(paper, "cactus", family="holes").axes[0].lines
    for drawn, line in zip(plotted(page, "cactus", "lines")["ys"], lines[:4], strict=True):
        assert drawn == approx(line.get_ydata(), abs=1e-6)
    page.select_option("#curve", "cdf")
    assert plotted(page, "cdf", "lines")["ys"][3][-1] == 16

    page.click("#instances tr:has-text('holes-7')")
    runs = analysis.load(paper).runs.query("name == 'holes-7'")
    expect(cells(page, "runs", 4)).to_have_text([f"{time:.2f}" for time in runs["total_seconds"]])
    page.go_back()
    expect(page.locator("#family")).to_contain_text("All families")


def test_points_agree_with_the_figures_and_answer_to_the_mouse(visit, report, paper):
    page = visit(report)
    pair = ("bva-rand-3hop", "baseline")
    for plot, kind, parts in (("unsat", "scatter", 1), ("compression", "compression", 2)):
        marks = analysis.plot(paper, kind, pair=pair).axes[0].collections[:parts]
        points = plotted(page, plot, "points")
        for axis, name in enumerate("xy"):
            expected = [place[axis] for each in marks for place in each.get_offsets()]
            assert sorted(points[name]) == approx(sorted(expected), rel=1e-4)
    points = plotted(page, "sat", "points")
    lowest = points["y"].index(min(points["y"]))
    page.mouse.move(*point_at(page, "sat", lowest))
    expect(page.locator(".bk-tooltip-content").first).to_contain_text(points["name"][lowest])
    page.mouse.click(*point_at(page, "sat", lowest))
    expect(page.locator("#instance-name")).to_have_text(f"Runs of {points['name'][lowest]}")


def test_filters_and_downloads_give_the_librarys_numbers(visit, report, paper):
    page = visit(report)
    page.select_option("#result", "unsat")
    page.check("#all_instances")
    page.select_option("#against", "bva-orig")
    options = {"result": "unsat", "all_instances": True}
    expect(cells(page, "scores", 2)).to_have_text(par2_texts(paper, **options))
    expected = analysis.compare(paper, pair=("bva-rand-3hop", "bva-orig"), by="family", **options)
    saved = downloaded(page, "#families-csv")
    pd.testing.assert_frame_equal(saved[expected.columns], expected, check_dtype=False)

    page.fill("#family-search", "PLAN")
    expect(cells(page, "families", 1)).to_have_text(["plans"])
    page.fill("#instance-search", "noise-1")
    saved = downloaded(page, "#instances-csv").sort_values("name", kind="stable")
    expected = analysis.instances(paper, **options).query("name.str.startswith('noise-1')")
    assert saved["par2"].tolist() == approx(expected["par2"].tolist(), abs=1e-6)


def test_instances_that_one_variant_alone_solved_can_be_picked_out(visit, small, tmp_path):
    page = visit(analysis.report(small, tmp_path / "report.html"))
    page.check("#unique")
    row = ["u2", "holes", "UNSAT", "−70.00", "T.O.", "130.00 (1/2)"]
    expect(page.locator("#instances tbody td")).to_have_text(row)


@pytest.mark.filterwarnings("ignore::sbva.analysis.ResultsWarning")
def test_names_stay_text(visit, hostile, tmp_path):
    markup, formula, tex = hostile.variants
    page = visit(analysis.report(hostile, tmp_path / "report.html", pair=(markup, tex)))
    assert sorted(cells(page, "families", 1).all_text_contents()) == sorted(hostile.variants)
    expect(page.locator("#warnings summary")).to_contain_text("1 error, never scored as solved")
    cells(page, "families", 1).filter(has_text="script").click()
    page.mouse.move(*point_at(page, "unsat", 0))
    expect(page.locator(".bk-tooltip-content").first).to_contain_text(markup)
    cells(page, "instances", 1).click()
    expect(page.locator("#runs")).to_contain_text(markup)
    assert page.locator("img").count() == 0
    label = page.evaluate(f"({PLOT})('unsat').axis_views[0]._axis_label_view.model.type")
    assert label == "PlainText"
    assert f"'{formula}" in downloaded(page, "#scores-csv")["variant"].tolist()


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


def test_a_competition_of_many_solvers_offers_the_pairs_that_it_holds(visit, tmp_path):
    names = [f"solver{number}" for number in range(10)]
    rows = [
        f"{row:032x}," + ",".join(str(row + n) for n in range(9)) + ",10000" for row in range(8)
    ]
    (tmp_path / "results.csv").write_text("\n".join([",".join(["hash", *names]), *rows]))
    page = visit(analysis.report(tmp_path / "results.csv", tmp_path / "report.html"))
    expect(page.locator("#headline")).to_have_text("solver0 wins")
    assert len(plotted(page, "unknown", "points")["x"]) == 8
    page.select_option("#variant", "solver9")
    expect(page.locator("#families-key")).to_contain_text("solver9 against solver1")
    expect(page.locator("#against option:enabled")).to_have_text(["solver0", "solver1", "solver9"])


def test_the_server_follows_a_live_campaign_and_rescores_it(visit, folder):
    live = folder(planned=2)
    with analysis.dashboard(live) as board:
        page = visit(board.url)
        expect(page.locator("#headline")).to_have_text("No run has finished yet")
        live.add("a", "baseline", 50).add("a", "new", 4, bva=3).save()
        expect(page.locator("#progress")).to_have_text("2 of 4 runs · live")
        page.click("#families tbody tr")
        live.add("b", "baseline", 10).add("b", "new", 2).save()
        expect(page.locator("#family")).to_have_text("f 2 instances")
        expect(cells(page, "scores", 2)).to_have_text(["3.00", "30.00"])

        page.check("#solver_time")
        page.fill("#time_limit", "20")
        page.press("#time_limit", "Enter")
        expect(cells(page, "scores", 2)).to_have_text(["1.50", "25.00"])
        page.fill("#time_limit", "500")
        page.press("#time_limit", "Enter")
        expect(page.locator("#failure")).to_contain_text("the runs were stopped at 100 s")
        page.close()


def test_it_shows_in_a_notebook_without_its_server(visit, small, tmp_path):
    with analysis.dashboard(small) as board:
        (tmp_path / "cell.html").write_text(board._repr_html_(), encoding="utf-8")
    frame = visit(tmp_path / "cell.html", ready=False).frame_locator("iframe")
    frame.locator("#families tr:has-text('holes')").click()
    expect(frame.locator("#family")).to_have_text("holes 2 instances")


def test_the_server_answers_only_under_its_own_names_and_only_its_two_paths(small):
    with analysis.dashboard(small) as board:
        address = urlsplit(board.url)

        def get(path, host="localhost:1234"):
            connection = HTTPConnection(address.hostname, address.port)
            connection.request("GET", path, headers={"Host": host})
            response = connection.getresponse()
            return response.status, response.read()

        assert board._server.socket.getsockname()[0] == "127.0.0.1"
        assert get("/update", host="elsewhere.invalid")[0] == 403
        assert get("/campaign.json")[0] == 404
        assert (
            "not a number" in json.loads(gzip.decompress(get("/update?time_limit=x")[1]))["error"]
        )
        with pytest.raises(SbvaError, match="cannot listen"):
            analysis.dashboard(small, port=address.port)


@pytest.mark.parametrize("width", [1024, 1280, 1400, 1920])
def test_no_variant_or_family_name_is_cut_off(visit, folder, tmp_path, width):
    variants = ["baseline", *(f"bva-rand-variant-{n}" for n in range(9))]
    made = folder(variants)
    for n, variant in enumerate(variants):
        made.add("a", variant, 99 - n, family="software-verification", clauses_after=1)
    page = visit(analysis.report(made.save(), tmp_path / "report.html"))
    page.set_viewport_size({"width": width, "height": 900})
    expect(cells(page, "scores", 1)).to_have_count(len(variants))
    assert page.locator("#scores").evaluate("box => box.scrollHeight <= box.clientHeight")
    assert cells(page, "families", 1).evaluate("cell => cell.scrollWidth <= cell.clientWidth")
