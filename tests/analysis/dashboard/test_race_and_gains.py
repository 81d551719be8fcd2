import pandas as pd
import pytest
from playwright.sync_api import expect

from sbva import analysis


def test_a_race_is_told_with_no_p_or_interval(visit, raced, tmp_path):
    page = visit(analysis.report(raced, tmp_path / "r.html"))
    expect(page.locator("#headline")).to_have_text("new wins the race")
    expect(page.locator("#evidence")).to_contain_text("After 31 of 100 instances, with 95% confid")
    expect(page.locator("#evidence")).to_contain_text("That saved 185 runs")
    expect(page.locator("#unfinished")).to_be_hidden()
    assert page.column("race", "Decision") == ["winner", "worse", "worse"]
    saved, expected = page.downloaded("#race-csv"), analysis.standing(raced)
    pd.testing.assert_frame_equal(saved, expected, check_dtype=False)
    page.click("#families tr:has-text('a') >> nth=-1")
    expect(page.locator("#family-evidence")).to_contain_text("raced, with odds of")
    text = page.locator("main").inner_text()
    assert "95% interval" not in text and "p\u00a0" not in text


@pytest.mark.parametrize("is_live", [False, True])
def test_the_gains_are_the_librarys_and_lead_to_bins(visit, serve, explained, tmp_path, is_live):
    page = serve(explained) if is_live else visit(analysis.report(explained, tmp_path / "r.html"))
    expect(page.locator("#standing")).to_be_hidden()
    expect(page.locator("#gains-title")).to_contain_text("gain of new over baseline?")
    expect(page.locator("#gains-finding")).to_contain_text("higher width (within families)")
    saved, expected = page.downloaded("#gains-csv"), analysis.gains(explained)
    pd.testing.assert_frame_equal(saved, expected, check_dtype=False)
    expect(page.locator("#gains tbody tr").first.locator("svg title")).to_have_count(6)

    by = "width" if is_live else "compression"
    page.click(f"#gains tbody tr:has-text('{by}')")
    expect(page.locator("#families-title")).to_have_text(f"{by.capitalize()} groups")
    assert set(page.cells("families", 1).all_text_contents()) == set(
        analysis.par2(explained, by=by)[by]
    )


def test_the_best_of_several_opens_the_page_and_shows_the_log_of_who_ran(serve, folder):
    made = folder(("baseline", "s.k=1", "s.k=2"))
    for name in "uvwxyz":
        for variant, seconds in zip(made.variants, (9, 5, 1), strict=True):
            made.add(name, variant, seconds, log=f"printed by {variant}")
    page = serve(made.save(), best_of="s")
    expect(page.locator("#variant")).to_have_value("s")
    expect(page.locator("#headline")).to_have_text("s.k=2 wins")
    page.click("#instances tbody tr >> nth=0")
    page.click("#runs tbody tr >> nth=0 >> button")
    expect(page.locator("#log-name")).to_contain_text("Log of s,")
    expect(page.locator("#log-text")).to_contain_text("printed by s.k=2")
