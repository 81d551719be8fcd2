"""The measure, the grouping, and the way back from every state of the page."""

import pandas as pd
import pytest
from playwright.sync_api import expect

from sbva import SbvaError, analysis
from sbva._cli import main

pytestmark = pytest.mark.filterwarnings("ignore::sbva.analysis.ResultsWarning")


def options_of(page, control):
    return page.locator(f"#{control} option").all_text_contents()


@pytest.fixture
def unsolved(folder):
    """A campaign that ran with --no-solve. The baseline has no stage, and so no memory."""
    made = folder(solve=False)
    for name, family in (("a", "f"), ("b", "g")):
        made.add(name, "baseline", "unknown", family=family)
        sizes = {"clauses_after": 400, "bva_peak_bytes": 10**6}
        made.add(name, "new", "unknown", family=family, **sizes)
    return made.save()


@pytest.fixture
def authors(paper, table):
    """Metadata of `paper`. Every fourth instance has two authors, and one has none."""
    hashes = sorted({row["instance"] for row in paper.rows})[1:]
    names = ["ann", "bob", "=cy", "ann,bob"]
    rows = [f'{key},"{names[n % 4]}",{2020 + n % 2},{n}\n' for n, key in enumerate(hashes)]
    return table("hash,author,year,errors\n" + "".join(rows))


def test_compression_and_counts_do_not_depend_on_the_measure(serve, folder):
    made = folder()
    for name in ("a", "b"):
        made.add(name, "baseline", 5, conflicts=90).add(name, "new", 1, conflicts=10)
    made.add("c", "baseline", "timeout").add("c", "new", 9, conflicts=70, clauses_after=150)
    page = serve(made.save())
    page.check("#virtual_best")
    page.check("#unique")
    for measure, instances in (("time", 3), ("conflicts", 2)):
        page.choose("measure", measure)
        expect(page.locator("#family")).to_contain_text(f"{instances} instances")
        assert page.column("scores", "Solved") == ["3", "3", "2"]
        assert sorted(page.column("scores", "Unique")) == ["0", "1", "–"]
        assert page.column("families", "Compr.") == ["2.00×"]
        assert "new compresses by 2.00×" in page.inner_text("#family-evidence")
        assert page.column("instances", "Instance") == ["c"]
        assert page.column("instances", "baseline") == ["T.O."]


def test_without_solving_only_what_exists_is_offered_and_a_pair_is_no_dead_end(serve, unsolved):
    page = serve(unsolved)
    sizes = ["vars_before", "clauses_before", "vars_after", "clauses_after"]
    assert options_of(page, "measure") == ["compression", "bva_seconds", *sizes]
    page.get_by_label("Measure").select_option("clauses_after")
    page.choose("variant", "baseline")
    page.fill("#family-search", "g")
    page.choose("measure", "time")
    for _ in range(2):
        expect(page.locator("#headline")).to_have_text("new compresses most: 2.00× on average")
        expect(page.locator("#failure")).to_be_hidden()
        expect(page.locator("#evidence")).to_be_empty()
        expect(page.cells("matrix", 1)).to_have_text(["f", "g"])
        page.reopen()
    page.choose("measure", "clauses_after")
    expect(page.locator("#variant")).to_have_value("baseline")


def test_whatever_an_address_sets_has_a_control_to_undo_it(serve, unsolved):
    page = serve(unsolved)
    page.reopen(page.url.partition("#")[0] + "#result=sat&unique=true&family=gone&time_limit=500")
    expect(page.locator("#failure")).to_contain_text("the runs were stopped at 100 s")
    page.fill("#time_limit", "")
    page.press("#time_limit", "Enter")
    page.choose("result", "")
    page.click("#unique")
    page.click("#all-instances")
    expect(page.cells("instances", 1)).to_have_text(["a", "b"])
    expect(page.locator("#failure")).to_be_hidden()


def test_a_refusal_is_in_view_wherever_the_reader_has_scrolled(serve, paper):
    page = serve(paper)
    page.locator("#instances").scroll_into_view_if_needed()
    page.fill("#time_limit", "500")
    page.press("#time_limit", "Enter")
    expect(page.locator("#failure")).to_be_in_viewport()


def test_measures_come_and_variants_go_while_the_page_is_open(serve, folder):
    made = folder(["baseline", "gone", "new"], planned=1)
    page = serve(made, pair=("gone", "baseline"))
    made.variants = ["baseline", "new"]
    made.add("a", "baseline", 5, conflicts=9).add("a", "new", 1, conflicts=3).save()
    expect(page.locator("#variant")).to_have_value("new")
    assert "conflicts" in options_of(page, "measure")
    page.reopen()
    expect(page.locator("#failure")).to_be_hidden()


@pytest.mark.parametrize("is_live", [False, True])
def test_every_grouping_gives_the_librarys_tables(visit, serve, paper, authors, tmp_path, is_live):
    results, pair = analysis.load(paper, metadata=authors), ("bva-orig", "baseline")
    if is_live:
        page = serve(paper, metadata=pd.read_csv(authors), by="author", pair=pair)
    else:
        words = ["--metadata", authors, "--by", "author", "--pair", *pair]
        assert main(list(map(str, ["report", paper, "-o", tmp_path / "r.html", *words]))) == 0
        page = visit(tmp_path / "r.html")
    numbers = ["compression", *["size", "variables", "clauses"] * is_live]
    assert options_of(page, "by") == ["family", "result", "author", "year", *numbers]
    expect(page.locator("#matrix-key")).to_contain_text("under more than one author")
    page.click("#families tr:has-text('bob')")
    size = analysis.par2(results, by="author").query("author == 'bob'")["instances"].iloc[0]
    expect(page.locator("#family")).to_have_text(f"author bob {size} instances")
    page.reopen()
    expect(page.cells("instances", 1)).to_have_count(int(size))
    assert set(page.downloaded("#instances-csv")["author"]) == {"bob", "ann, bob"}

    for by in ("author", "year", "result", "family"):
        page.choose("by", by)
        assert page.locator("#families th").first.text_content() == by.capitalize()
        for button, expected in (
            ("#families-csv", analysis.compare(results, by=by, pair=pair)),
            ("#matrix-csv", analysis.par2(results, by=by)),
        ):
            saved = page.downloaded(button)
            saved[by] = saved[by].astype(str).str.removeprefix("'")
            saved, expected = (
                each[expected.columns].sort_values([by, "variant"], ignore_index=True)
                for each in (saved, expected)
            )
            pd.testing.assert_frame_equal(saved, expected, check_dtype=False)
    expect(page.locator("#family")).to_contain_text("All families")


def test_a_report_holds_a_grouping_with_very_many_groups_only_if_it_is_asked_to(visit, tmp_path):
    names = [f"i{number}" for number in range(201)]
    runs = pd.DataFrame({"instance": names, "a": 1.5, "b": 2.5, "tag": [f"t-{n}" for n in names]})
    for by, offered in ((None, []), ("tag", ["tag"])):
        page = visit(analysis.report(runs, tmp_path / "report.html", by=by))
        assert options_of(page, "by") == ["family", "result", *offered]


def test_an_unknown_grouping_is_refused_at_once(small, tmp_path):
    with pytest.raises(SbvaError, match="no grouping 'author'"):
        analysis.report(small, tmp_path / "report.html", by="author")
    with pytest.raises(SbvaError, match="no grouping 'author'"):
        analysis.dashboard(small, by="author")
