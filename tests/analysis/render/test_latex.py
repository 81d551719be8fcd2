"""Tables compile, and fit the page of an `article`."""

import os
import re
import shutil
import subprocess

import pandas as pd
import pytest

from sbva import SbvaError, analysis

pytestmark = pytest.mark.filterwarnings("ignore::sbva.analysis.ResultsWarning")


@pytest.fixture
def overflows(tmp_path):
    """Compile tables, and give TeX's complaints of what sticks out."""
    if shutil.which("pdflatex") is None:
        stop = pytest.fail if os.environ.get("SBVA_REQUIRE_LATEX") else pytest.skip
        stop("found no pdflatex on PATH")

    def compile_tables(tables, packages="booktabs"):
        body = "\n\\clearpage\n".join(tables)
        (tmp_path / "paper.tex").write_text(
            f"\\documentclass{{article}}\n\\usepackage{{{packages}}}\n"
            f"\\begin{{document}}\n{body}\n\\end{{document}}\n"
        )
        words = ["pdflatex", "-draftmode", "-halt-on-error", "-interaction=nonstopmode", "paper"]
        for _ in range(2 if "longtable" in packages else 1):  # its columns settle in the second
            done = subprocess.run(
                words, cwd=tmp_path, capture_output=True, text=True, errors="replace"
            )
            assert done.returncode == 0, done.stdout[-2000:]
        return re.findall(r"Overfull .*", done.stdout)

    return compile_tables


def every_table(source, **options):
    results = analysis.load(source, **options)
    yield analysis.instances(results)
    yield analysis.par2(results, virtual_best=True)
    yield analysis.par2(results, by="family")
    yield analysis.compare(results, by="family", pair=results.variants[-2:])
    for by in (None, "family"):
        yield analysis.compare(results, by=by)
        if results._source.is_campaign:
            yield analysis.compression(results, by=by)


def test_the_check_finds_a_table_that_is_too_wide(overflows):
    assert overflows([rf"\begin{{tabular}}{{l}}{'x' * 70}\end{{tabular}}"])


def test_the_papers_tables_are_one_tabular_each_and_need_only_booktabs(paper, overflows):
    frames = list(every_table(paper, result="unsat"))
    tables = [analysis.format_table(frame, "latex") for frame in frames]
    assert [table.count(r"\toprule") for table in tables] == [1] * len(frames)
    assert overflows(tables) == []


def test_long_names_and_many_variants_fit_as_longtables(crowded, hostile, overflows):
    frames = [
        *every_table(crowded),
        *every_table(crowded, variants=crowded.variants[:5], measure="conflicts"),
        *every_table(hostile),
        analysis.load(hostile).problems[["family", "name", "instance", "variant", "error"]],
    ]
    tables = [analysis.format_table(frame, "latex", longtable=True) for frame in frames]
    assert overflows(tables, "booktabs,longtable") == []


def test_a_competitions_tables_fit(competition, overflows):
    results = analysis.load(
        competition / "sc2023_results_main_detailed.csv",
        metadata=competition / "sc2023_bench_meta.csv",
    )
    frames = [analysis.par2(results), *every_table(results, variants=results.variants[:6])]
    tables = [analysis.format_table(frame, "latex", longtable=True) for frame in frames]
    assert overflows(tables, "booktabs,longtable") == []


def test_columns_that_are_dealt_out_all_appear_once_beside_the_labels():
    frame = pd.DataFrame({"who": ["me"], **{f"c{at}": [1000 + at] for at in range(40)}})
    table = analysis.format_table(frame, "latex")
    assert re.findall(r"\b10\d\d\b", table) == [str(1000 + at) for at in range(40)]
    assert table.count("\nme & ") == table.count(r"\toprule") > 1


def test_a_column_that_is_left_out_is_named_and_one_that_was_chosen_stays(paper):
    frame = analysis.compare(paper, by="family")
    assert "unless you choose them: spread" in analysis.format_table(frame, "latex")
    chosen = analysis.format_table(frame, "latex", columns=list(frame))
    assert "Left out" not in chosen and "& spread" in chosen


def test_an_instance_loses_its_hash_and_suffix_unless_it_needs_them(folder):
    made = folder(variants=["new"])
    for digit, name in enumerate(["lone", "twin", "twin"]):
        made.add(f"{str(digit) * 32}-{name}.cnf.xz", "new", 1, instance=str(digit) * 32)
    table = analysis.format_table(analysis.instances(made.save()), "latex")
    assert "f & lone & unsat" in table
    assert "1" * 20 in table and "2" * 20 in table


def test_only_latex_has_a_longtable(small):
    with pytest.raises(SbvaError, match="add --format latex"):
        analysis.format_table(analysis.par2(small), longtable=True)
