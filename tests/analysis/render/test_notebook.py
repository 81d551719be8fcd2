import pickle
import re

import pandas as pd
import pytest

from sbva import analysis

pytestmark = pytest.mark.filterwarnings("ignore::sbva.analysis.ResultsWarning")


@pytest.fixture(autouse=True)
def in_ipython(monkeypatch):
    monkeypatch.setattr("IPython.get_ipython", object)


def test_outside_ipython_a_table_is_a_plain_data_frame(small, monkeypatch):
    monkeypatch.undo()
    assert type(analysis.par2(small)) is pd.DataFrame


def cells(frame):
    rows = re.findall(r"<tr.*?</tr>", frame._repr_html_(), re.DOTALL)
    return [[re.sub("<.*?>", "", cell) for cell in re.findall("<td.*?</td>", row)] for row in rows]


def test_the_view_is_rounded_with_the_verdict_beside_the_names_and_the_data_is_not(small):
    frame = analysis.compare(small)
    assert cells(frame)[-1][:6] == ["new", "too few", "3", "47.67", "74.00", "-26.33"]
    assert frame["par2"].item() == pytest.approx(143 / 3, rel=1e-15)


def test_sorting_and_filtering_keep_the_view(paper):
    frame = analysis.compare(paper, pair=("bva-rand-3hop", "baseline"), by="family")
    chosen = frame[frame["p"] < 0.05].sort_values("difference", ascending=False)
    assert [row[:2] for row in cells(chosen) if row] == [["plans", "slower"], ["holes", "faster"]]


def test_a_frame_with_other_columns_is_shown_by_pandas(small):
    frame = analysis.par2(small)
    for other in (frame.assign(mine=1), frame[["par2"]], frame.isna(), frame.describe()):
        assert other._repr_html_() == pd.DataFrame(other)._repr_html_()


def test_a_long_table_is_cut_and_says_so(paper):
    with pd.option_context("display.max_rows", 5):
        frame = analysis.instances(paper, all_instances=True)
        assert len([row for row in cells(frame) if row]) == 5
        assert "The first 5 of 48 rows" in frame._repr_html_()


@pytest.mark.parametrize("make", ["par2", "instances", "compare", "compression"])
def test_names_stay_text_and_warnings_show(hostile, make):
    page = getattr(analysis, make)(hostile)._repr_html_()
    assert "<img" not in page and "&lt;img" in page
    assert "1 error" in page


@pytest.mark.parametrize(
    "make", ["par2", "instances", "compare", "compression", "changes", "gains"]
)
def test_a_table_of_nothing_shows(folder, make):
    assert "0 instances" in getattr(analysis, make)(folder())._repr_html_()


def test_a_pickle_holds_a_plain_data_frame(small):
    frame = analysis.par2(small)
    stored = pickle.dumps(frame)
    assert b"sbva.analysis" not in stored
    assert analysis.format_table(pickle.loads(stored)) == analysis.format_table(frame)
