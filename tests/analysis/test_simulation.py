"""The real dispatcher on the virtual cluster, which raises unless each run is answered once."""

import runpy
import sys
from pathlib import Path
from types import SimpleNamespace

import pytest

from sbva.cluster._driver import dispatch

SCRIPT = Path(__file__).parents[2] / "analysis" / "simulation.py"
IDEAL = {"job_life": 1e9, "queue_seconds": 0, "start_seconds": 0, "unscored_seconds": 0}
MIXED = [[seconds] for seconds in (5, 50, 200, 600, 1500, 3000, 5000, 5000)]


@pytest.fixture(scope="module")
def simulation():
    return SimpleNamespace(**runpy.run_path(str(SCRIPT)))


@pytest.fixture
def simulate(simulation):
    def run(times, **given):
        return simulation.simulate(times, simulation.Scenario(**IDEAL | given))

    return run


@pytest.fixture
def sent(simulation, monkeypatch):
    tasks, send = [], simulation.VirtualCluster.send

    def spy(cluster, address, batch):
        tasks.extend(batch)
        return send(cluster, address, batch)

    monkeypatch.setattr(simulation.VirtualCluster, "send", spy)
    return tasks


def test_repeats_run_at_once_where_there_are_slots_for_all(simulate):
    outcome = simulate([[3600]], instances=1, nodes=1, cores=12)
    assert (outcome.runs, outcome.scored_core_hours) == (12, 12)
    assert outcome.hours == pytest.approx(1, abs=0.03)
    assert outcome.share == pytest.approx(1, abs=0.03)


def test_tasks_keep_their_order_and_three_repeats_until_the_end_is_near(simulate, sent):
    outcome = simulate(MIXED, instances=60, nodes=1, cores=8, step_seconds=60)
    assert [int(task.instance.hash) for task in sent[:140]] == [n // 4 for n in range(140)]
    assert {task.items for task in sent[:140]} == {(0, 1, 2)}
    assert sum(len(task.items) == 3 for task in sent) > 220
    assert outcome.share > 0.98


def test_walltimes_and_lost_jobs_cost_time_and_no_run(simulate):
    given = {"instances": 20, "nodes": 3, "cores": 4, "step_seconds": 120}
    outcome = simulate(MIXED, **given, walltime=6, job_life=5)
    assert outcome.runs == 240
    assert 0 < outcome.lost_jobs < outcome.jobs
    assert outcome.share < simulate(MIXED, **given).share < 1


def test_stragglers_are_gathered_in_fewer_jobs(simulate, monkeypatch):
    seldom_long = [[300] * 19 + [5000]]
    given = {"instances": 60, "nodes": 6, "cores": 64, "step_seconds": 60}
    gathered = simulate(seldom_long, **given)
    monkeypatch.setattr(dispatch, "_MOVES", 0)
    left_alone = simulate(seldom_long, **given)
    assert gathered.scored_core_hours == left_alone.scored_core_hours
    assert gathered.paid_core_hours < 0.6 * left_alone.paid_core_hours


def test_the_report_says_that_it_is_simulated(simulation, tmp_path, monkeypatch, capsys):
    (table := tmp_path / "table.csv").write_text("instance,a,b\nx.cnf,10000,10000\n")
    flags = ["--instances", "1", "--nodes", "1", "--cores", "12"]
    monkeypatch.setattr(sys, "argv", ["simulation.py", str(table), *flags])
    simulation.main()
    label, runs, share, _ = capsys.readouterr().out.splitlines()
    assert label.startswith("SIMULATED") and runs.startswith("12 runs")
    assert share.endswith("of 17 paid core-hours")
