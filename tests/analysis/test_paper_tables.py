import runpy
from pathlib import Path

import pytest

from sbva import analysis


@pytest.fixture(scope="module")
def study():
    return runpy.run_path(str(Path(__file__).parents[2] / "analysis" / "paper_tables.py"))


def test_ours_stands_beside_the_papers_and_a_stopped_run_gives_a_lower_bound(study, folder):
    names = [variant.name for variant, *_ in study["PACKING"].values()]
    made = folder(variants=names, repeats=2).add("D", "baseline", 50, "timeout")
    for name in names[1:]:
        made.add("D", name, 3, 5, bva=1, conflicts=1200)
    table = study["packing_table"](analysis.load(made.save()).runs).set_index("D(5,10)")
    assert table.loc["original formula", ["seconds", "conflicts"]].tolist() == [">75.0 (590.5)", ""]
    assert table.loc["full, 3-hop"].tolist() == ["100 (972)", "900 (2,290)", "3.0 (55.5)", "1,200"]


def test_some_shuffles_take_the_papers_first_step_and_some_another(study):
    table = study["first_steps"](10).set_index("clauses after one step")["shuffles"]
    assert table.sum() == 10 and table.idxmax() == 9819 and len(table) > 1
