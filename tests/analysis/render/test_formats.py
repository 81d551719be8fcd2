import csv
import io
import re
from html import escape

import pytest
from markdown_it import MarkdownIt

from sbva import SbvaError, analysis
from sbva._io.text import printable
from sbva.analysis._render.text import for_latex

pytestmark = pytest.mark.filterwarnings("ignore::sbva.analysis.ResultsWarning")


def test_the_terminal_table_is_the_papers_table_3(small):
    assert analysis.format_table(analysis.par2(small)).splitlines()[:5] == [
        "               ALL            UNSAT           SAT",
        "variant   PAR-2  solved   PAR-2  solved  PAR-2  solved  unique  memouts",
        "--------  -----  ------  ------  ------  -----  ------  ------  -------",
        "baseline  74.00       2  110.00       1   2.00       1       0        1",
        "new       47.67       3   67.50       2   8.00       1       1        0",
    ]


def test_the_best_is_bold_unless_all_are_equal_and_the_virtual_best_does_not_compete(small):
    latex = analysis.format_table(analysis.par2(small, virtual_best=True), "latex")
    assert r"new & \textbf{47.67} & \textbf{3} & \textbf{67.50} & \textbf{2} & 8.00 & 1 &" in latex
    assert "virtual best & 45.67 & 3 &" in latex


def test_families_have_a_row_each(small):
    markdown = analysis.format_table(analysis.par2(small, by="family"), "markdown")
    assert "| holes | 2 | 110.00 | 1 | **67.50** | **2** | 1 |" in markdown


def test_the_instance_table_marks_timeouts_and_partly_solved_instances(small):
    markdown = analysis.format_table(analysis.instances(small), "markdown")
    assert "| holes | u2 | unsat | T.O. | **130.00 (1/2)** |" in markdown


def test_a_frame_that_the_user_has_cut_down_still_prints(small):
    frame = analysis.par2(small)[["variant", "par2"]]
    assert "| baseline | 74 |" in analysis.format_table(frame, "markdown")


def test_csv_has_no_formula_and_keeps_negative_numbers(hostile):
    text = analysis.format_table(analysis.compare(hostile, pair=hostile.variants[1:]), "csv")
    (row,) = csv.DictReader(io.StringIO(text))
    assert row["variant"] == "'" + hostile.variants[1]
    assert float(row["difference"]) < 0


def test_markdown_renders_every_name_as_its_own_text(hostile):
    text = analysis.format_table(analysis.instances(hostile), "markdown")
    page = MarkdownIt("commonmark").enable("table").render(text)
    for name in hostile.variants:
        assert page.count(f">{escape(printable(name), quote=False)}</td>") == 2
    tags = set(re.findall(r"<(\w+)", page))
    assert tags == {"table", "thead", "tbody", "tr", "th", "td", "strong", "p"}


def test_latex_escapes_what_it_would_obey():
    assert for_latex(r"[a]_1 & 5% $x$ \y{z} --") == (
        r"{[}a{]}\_1 \& 5\% \$x\$ \textbackslash{}y\{z\} -{}-"
    )


@pytest.mark.parametrize("make", ["par2", "instances", "compare", "compression"])
def test_names_reach_neither_latex_nor_the_terminal_as_commands(hostile, make):
    frame = getattr(analysis, make)(hostile)
    assert "\x1b" not in analysis.format_table(frame)
    lines = [line for line in analysis.format_table(frame, "latex").splitlines() if line[0] != "%"]
    assert r"\frac" not in "".join(lines)
    rows = [line for line in lines if line.endswith(r"\\") and "multicolumn" not in line]
    assert len({len(re.findall(r"(?<!\\)&", row)) for row in rows}) == 1


def markdown(frame, **options):
    return analysis.format_table(frame, "markdown", **options).splitlines()


def test_chosen_columns_come_in_order_after_the_labels(small):
    lines = markdown(analysis.compare(small), columns=["verdict", "change", "solved"])
    assert (lines[0], lines[2]) == (
        "| variant | verdict | change | solved |",
        "| new | too few | -35.6% | 3 |",
    )
    assert markdown(analysis.instances(small), columns=["name", "par2"])[2] == (
        "| u1 | 20.00 | **5.00** |"
    )


def test_a_chosen_column_stays_under_each_variants_heading(small):
    lines = markdown(analysis.par2(small, by="family"), columns=["solved", "par2"])
    assert lines[2] == "| holes | 1 | 110.00 | **2** | **67.50** |"


def test_csv_takes_the_same_choice_of_columns(small):
    text = analysis.format_table(analysis.compare(small), "csv", columns=["interval", "p"])
    assert text.splitlines()[0] == "variant,low,high,p"


def test_renaming_changes_the_text_and_not_the_frame(small):
    frame = analysis.par2(small, by="family", virtual_best=True)
    lines = markdown(frame, columns=["par2"], rename={"holes": "PHP", "virtual best": "VBS"})
    assert lines[0] == "| family | baseline PAR-2 | new PAR-2 | VBS PAR-2 |"
    assert lines[2] == "| PHP | 110.00 | **67.50** | 67.50 |"
    assert lines[3] == "| plans | **2.00** | 8.00 | 2.00 |"
    assert frame["family"][0] == "holes"


@pytest.mark.parametrize("format", ["table", "csv"])
@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"columns": ["verdikt"]}, "no column 'verdikt'.* verdict"),
        ({"columns": "verdict"}, "must be a list"),
        ({"rename": {"knew": "x"}}, "no name 'knew'"),
        ({"rename": {"holes": "plans"}}, "holes and plans cannot both be named plans"),
    ],
)
def test_a_choice_that_cannot_be_meant_is_refused(small, format, options, message):
    with pytest.raises(SbvaError, match=message):
        analysis.format_table(analysis.compare(small, by="family"), format, **options)
