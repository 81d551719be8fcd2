"""What the page's tables and plots show and save."""

import numpy as np
import pandas as pd
import pytest
from playwright.sync_api import expect

from sbva import analysis
from sbva.analysis._render.layouts import lay_out

pytestmark = pytest.mark.filterwarnings("ignore::sbva.analysis.ResultsWarning")

# The words of the tables that are drawn on more than one line.
BROKEN_WORDS = """() => [...document.querySelectorAll("table")].flatMap((table) => {
    const texts = document.createTreeWalker(table, NodeFilter.SHOW_TEXT), broken = [];
    while (texts.nextNode()) {
        for (const {0: word, index} of texts.currentNode.data.matchAll(/[a-z0-9]+/gi)) {
            const range = new Range();
            range.setStart(texts.currentNode, index);
            range.setEnd(texts.currentNode, index + word.length);
            if (range.getClientRects().length > 1) broken.push(word);
        }
    }
    return broken;
})"""


@pytest.fixture
def report(visit, tmp_path):
    return lambda source, **options: visit(analysis.report(source, tmp_path / "r.html", **options))


def printed(table, key):
    """The cells that the command line gives a column, or all columns of that key."""
    columns = [column for column in lay_out(table).columns if column.key == key]
    assert columns
    return sorted(cell.replace("-", "−") for column in columns for cell in column.cells)


def test_each_csv_has_the_order_that_is_shown(report, paper):
    page = report(paper)
    page.check("#virtual_best")
    page.click("#instances tbody tr")
    tables = {
        "scores": ("PAR-2", "variant", "par2.csv"),
        "families": ("Family", "family", "families.csv"),
        "matrix": ("baseline", "family", "matrix.csv"),
        "instances": ("baseline", "name", "instances.csv"),
        "runs": ("Variant", "variant", "runs.csv"),
    }
    for table, (heading, label, name) in tables.items():
        for _ in ("up", "down"):
            page.locator(f"#{table} th").filter(has_text=heading).first.click()
            saved = page.downloaded(f"#{table}-csv", name)
            shown = page.cells(table, 1).all_text_contents()
            assert list(dict.fromkeys(saved[label])) == list(dict.fromkeys(shown))
            assert "isVirtual" not in saved


def test_a_csv_is_named_for_what_it_holds(report, folder):
    made = folder().add("a", "baseline", 5, conflicts=9).add("a", "new", 1, conflicts=3).save()
    page = report(made, measure="conflicts", by="result")
    assert page.downloaded("#scores-csv", "mean_conflicts.csv")["mean_conflicts"].tolist() == [3, 9]
    assert page.downloaded("#families-csv", "by-result.csv")["result"].tolist() == ["unsat"]
    made.settings["solve"] = False
    assert "median" in report(made.save()).downloaded("#scores-csv", "compression.csv")


def test_a_timeout_has_no_time(report, table):
    page = report(table("instance,a,b,c\nx,10000.0,12.5,4000\ny,3,10000.0,4\n"), time_limit=1000)
    page.click("#instances tr:has-text('x')")
    shown = zip(page.column("runs", "Variant"), page.column("runs", "Total\nseconds"), strict=True)
    assert dict(shown) == {"a": "T.O.", "b": "12.50", "c": "T.O."}
    saved = page.downloaded("#runs-csv").set_index("variant")["total_seconds"]
    assert saved.dropna().to_dict() == {"b": 12.5, "c": 4000}


def test_among_many_close_curves_each_keeps_its_markers_and_the_top_one_is_named(report):
    times = 10 ** np.random.default_rng(0).uniform(0, 3, (400, 1)) * 1.01 ** np.arange(10)
    table = pd.DataFrame(times, columns=[f"solver{number}" for number in range(10)])
    page = report(table.assign(instance=[f"i{n}" for n in range(400)]), time_limit=5000)
    points = pd.DataFrame(page.plotted("cactus", "points"))
    markers = points[points["alpha"] > 0]
    assert markers["name"].value_counts().between(11, 12).tolist() == [True] * 8
    for index in points.index[points["name"] == "solver0"][20:-20:19]:
        x, y = page.point_at("cactus", index)
        page.mouse.move(x, y - 1)  # which is nearer to the curves above it
        expect(page.locator(".bk-tooltip-content")).to_contain_text(
            f"solver0{points['detail'][index]}"
        )
    index = markers.index[markers["name"] == "solver5"][4]
    page.mouse.move(*page.point_at("cactus", index))
    expect(page.locator(".bk-tooltip-content b").first).to_have_text("solver5")


@pytest.mark.parametrize(
    ("measure", "scale"), [("time", 1), *(("work", scale) for scale in (1e-4, 0.45, 1, 1e4))]
)
def test_the_page_rounds_as_the_command_line_does(report, measure, scale):
    # Exact halves, halves that are stored a little off, and one that only the 7th decimal decides.
    own = np.array([0.125, 2.675, 100.625, 1.005, 0.1250001, 2500.5, 0.375, 12.125])
    runs = pd.concat(
        pd.DataFrame(
            {"instance": list("stuvwxyz"), "solver": name, "time": values, "work": scale * values}
        )
        for name, values in (("a", own), ("b", own[::-1] + 1.5))
    )
    runs["family"] = runs["instance"].replace(dict.fromkeys("wxyz", "rest"))
    results = analysis.load(runs, measure=measure, time_limit=5000)
    column, title, pair = results.measure.column, results.measure.title, ("a", "b")
    page = report(results, pair=pair)

    def shown(table, *titles):
        return sorted(text for title in titles for text in page.column(table, title))

    assert shown("scores", title) == printed(analysis.par2(results), column)
    assert shown("matrix", *pair) == printed(analysis.par2(results, by="family"), column)
    assert shown("instances", *pair) == printed(analysis.instances(results), column)
    families = analysis.compare(results, pair=pair, by="family")
    assert shown("families", "Difference") == printed(families, "difference")
    assert sorted(text.split()[0] for text in shown("families", title)) == printed(families, column)
    (interval,) = printed(analysis.compare(results, pair=pair), "interval")
    assert interval in page.inner_text("#evidence")
    page.get_by_role("cell", name="w", exact=True).click()
    assert page.column("runs", "Total\nseconds")[0] == "0.13"


def test_factors_and_shares_round_as_on_the_command_line(report, folder):
    made = folder(["new"], solve=False)
    for number in range(16):
        made.add(f"i{number}", "new", "unknown", clauses_before=2900 if number == 0 else 900)
    page, table = report(made.save()), analysis.compression(made)
    assert [f"{cell}×" for cell in printed(table, "mean")] == page.column("scores", "Mean")
    assert (page.column("scores", "Mean"), page.column("scores", "Above 1×")) == (
        ["1.12×"],
        ["6.2%"],
    )
    assert page.column("scores", "Above 10×") == printed(table, "above_10")


def test_only_a_long_word_is_broken(report):
    solvers = ["paracooba", "CadicalReorder", "MapleLCMDistChrBt", "Kissat_MAB_Conflict+"]
    solvers += [f"mallob23-parallel-{number}" for number in range(6)]
    endless = "x" * 200
    table = pd.DataFrame({name: [1000.5 + n, 10000] for n, name in enumerate(solvers)})
    page = report(table.assign(instance=[endless, "b"], family="cryptography"))
    page.click("#instances tbody tr")
    assert set(page.evaluate(BROKEN_WORDS)) == {endless}


def test_a_row_of_the_errors_opens_its_log_also_if_its_instance_is_unfinished(serve, folder):
    made = folder().add("a", "baseline", 1).add("a", "new", "error", log="<b>first</b>")
    page = serve(made.add("b", "new", "error", log="second").save())
    page.click("#warnings summary")
    for row, text in enumerate(["<b>first</b>", "second"]):
        page.cells("problems", 1).nth(row).click()
        expect(page.locator("#log-text")).to_have_text(text)
        expect(page.locator("#log-text")).to_be_in_viewport()
    page.reopen()
    expect(page.locator("#log-name")).to_have_text("Log of b under new, repeat 0")
    expect(page.locator("#log-text")).to_be_visible()
    page.click("#instances tbody tr")
    page.click("#runs tr:has-text('new') button")
    expect(page.locator("#instance #log-text")).to_have_text("<b>first</b>")


def test_without_logs_a_row_of_the_errors_opens_its_runs(report, folder):
    page = report(folder().add("a", "baseline", 1).add("a", "new", "error").save())
    page.click("#warnings summary")
    page.click("#problems tbody tr")
    expect(page.locator("#instance-name")).to_be_in_viewport()


def test_an_unconfirmed_answer_is_marked_wherever_it_counts(report, folder):
    made = folder(["baseline", "mine"])
    made.settings["variants"] = [
        {"name": "baseline"},
        {"name": "mine", "stages": [{"function": "lossy"}]},
    ]
    made.add("hard", "baseline", "timeout").add("hard", "mine", 1)
    made.add("easy", "baseline", 5, family="g").add("easy", "mine", 2, family="g")
    page = report(made.save())
    expect(page.locator("#doubt")).to_contain_text("mine has 1 unconfirmed run")
    expect(page.locator("#doubt")).to_be_in_viewport()
    assert page.column("scores", "unconfirmed") == ["1", "0"]
    assert page.column("instances", "mine") == ["1.00 unconfirmed", "2.00"]
    assert page.column("families", "PAR-2")[0] == "1.00 unconfirmed /\xa0200.00"
    assert page.column("matrix", "mine") == ["1.00 unconfirmed", "2.00"]
    assert page.downloaded("#instances-csv")["unconfirmed"].tolist() == [0, 1, 0, 0]
    page.click("#instances tr:has-text('hard')")
    assert page.column("runs", "Result") == ["unsat unconfirmed", "timeout"]
    assert "mine: 1.00 unconfirmed" in "".join(page.plotted("unsat", "points")["detail"])

    page = report(made, family="g")
    assert "unconfirmed" not in page.inner_text("body")


def test_every_note_is_in_view(report, folder):
    made = folder().add("a", "baseline", 5).add("a", "new", 2, bva=2, clauses_after=0)
    made.add("b", "baseline", "timeout").add("b", "new", "timeout")
    results = analysis.load(made.save(), solver_time=True)
    page = report(results)
    assert len(results.notes) == 2
    expect(page.locator("#notes li")).to_have_text(list(results.notes))
    expect(page.locator("#notes")).to_be_in_viewport(ratio=1)
