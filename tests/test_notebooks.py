"""The notebooks run from top to bottom, in order, in one empty folder."""

from pathlib import Path

import nbformat
import pytest
from nbclient import NotebookClient

from sbva import analysis

NOTEBOOKS = sorted((Path(__file__).parents[1] / "notebooks").glob("*.ipynb"))


def execute(path, folder):
    notebook = nbformat.read(path, as_version=4)
    NotebookClient(notebook, timeout=600, startup_timeout=300).execute(cwd=str(folder))
    return [output for cell in notebook.cells for output in cell.get("outputs", [])]


def shown(outputs, kind):
    return [output["data"][kind] for output in outputs if kind in output.get("data", {})]


@pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)
def test_a_notebook_is_stored_without_outputs(path):
    cells = nbformat.read(path, as_version=4).cells
    assert not [cell for cell in cells if cell.get("outputs") or cell.get("execution_count")]


def test_the_first_runs_a_campaign_that_the_second_explores(tmp_path):
    execute(NOTEBOOKS[0], tmp_path)
    results = analysis.load(tmp_path / "campaign", all_instances=True)
    assert results.scores.shape == (4, 4)
    assert results.problems.empty
    assert (tmp_path / "report.html").exists()

    outputs = execute(NOTEBOOKS[1], tmp_path)
    assert len(shown(outputs, "image/png")) == 4
    assert sum("<iframe" in page for page in shown(outputs, "text/html")) == 1
    assert (tmp_path / "pigeonhole.pdf").read_bytes().startswith(b"%PDF")


def test_the_third_draws_the_grids_and_the_heat_map(tmp_path):
    outputs = execute(NOTEBOOKS[2], tmp_path)
    assert len(shown(outputs, "image/png")) == 2
    assert "611 variables and 9,819 clauses" in shown(outputs, "text/plain")[1]
