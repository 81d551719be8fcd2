"""The notebooks run from top to bottom, in order, in one empty folder."""

import time
from pathlib import Path

import nbformat
import pandas as pd
import pytest
from jupyter_client.manager import start_new_kernel
from nbclient import NotebookClient

from sbva import analysis, cluster, generate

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


def test_the_fourth_sweeps_a_function_and_raises_the_limit(tmp_path):
    outputs = execute(NOTEBOOKS[3], tmp_path)
    (folder,) = (path.parent for path in tmp_path.glob("*/campaign.json"))
    runs, stopped = (pd.read_parquet(folder / name) for name in ("runs", "replaced/runs"))
    assert (len(runs), set(runs.result), set(runs.time_limit)) == (12, {"unsat"}, {20})
    assert set(stopped.result) == {"timeout"}
    assert any("c at most 14 steps" in output.get("text", "") for output in outputs)
    assert len(shown(outputs, "image/png")) == 1
    assert "little.share=0.2" in (tmp_path / "idea.tex").read_text()


def test_the_fifth_goes_from_a_sweep_through_a_race_to_a_reason(tmp_path):
    outputs = execute(NOTEBOOKS[4], tmp_path)
    pages = "".join(shown(outputs, "text/html"))
    for words in ("is optimistic", "Stopped as worse", "short is the best of 3", "within families"):
        assert words in pages
    (folder,) = (path.parent for path in tmp_path.glob("*/campaign.json"))
    assert cluster.status(folder).done == 48 * 4 * 2
    assert len(shown(outputs, "image/png")) == 1


@pytest.fixture
def cell(tmp_path):
    """Runs code in a real kernel, and gives all that it shows. `interrupt_when` is a condition."""
    kernel, client = start_new_kernel(startup_timeout=300, cwd=str(tmp_path))

    def run(code, interrupt_when=None):
        request, outputs = client.execute(code, stop_on_error=False), []
        if interrupt_when:
            end = time.monotonic() + 300
            while not interrupt_when() and time.monotonic() < end:
                time.sleep(0.05)
            kernel.interrupt_kernel()
        while True:
            message = client.get_iopub_msg(timeout=300)
            if message["parent_header"].get("msg_id") == request:
                if message["content"].get("execution_state") == "idle":
                    return outputs
                outputs.append(message["content"])

    yield run
    client.stop_channels()
    kernel.shutdown_kernel()


def test_a_cell_can_be_interrupted_or_run_twice(cell, tmp_path, shell_program):
    def errors(outputs):
        return [(each["ename"], each["traceback"]) for each in outputs if "traceback" in each]

    def hangs():
        return (tmp_path / "hangs").exists() and cluster.status(tmp_path / "out").done == 1

    generate.php(4, 3).write(tmp_path / "php.cnf")
    body = "mkdir first || until [ -e open ]; do touch hangs; sleep 0.1; done"
    solver = shell_program(f"cd '{tmp_path}'; {body}; echo s UNSATISFIABLE; exit 20")
    call = f"submit('php.cnf', 'out', variants='baseline', solver={str(solver)!r}, workers=1"
    outputs = cell(f"from sbva.cluster import submit\n{call})", interrupt_when=hangs)
    assert errors(outputs) == [("KeyboardInterrupt", ["1 of 3 saved; run again to resume"])]
    assert cluster.status(tmp_path / "out").state == "stopped"

    assert not errors(cell(f"campaign = {call}, wait=False)"))
    outputs = cell(f"campaign is {call}, wait=False)")
    assert shown(outputs, "text/plain") == ["True"]
    assert any("already running" in each.get("text", "") for each in outputs)

    (tmp_path / "hangs").unlink()
    waits = "from threading import Timer; Timer(0.5, open, ('waits', 'w')).start(); campaign.wait()"
    outputs = cell(waits, interrupt_when=lambda: hangs() and (tmp_path / "waits").exists())
    ((_, (line,)),) = errors(outputs)
    assert line.startswith("1 of 3 saved; the campaign goes on")
    (tmp_path / "open").touch()
    assert shown(cell("campaign.wait(), campaign.status().done"), "text/plain") == ["(True, 3)"]
