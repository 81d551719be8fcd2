"""Samples and races, with real workers and solvers."""

import json

import pandas as pd
import pytest

from sbva import SbvaError, analysis
from sbva._records.standing import race_order
from sbva.cluster import Variant, status, submit
from sbva.cluster._setup.options import choose_settings
from sbva.cluster._store.manifest import Manifest

pytestmark = pytest.mark.filterwarnings("ignore::sbva.analysis.ResultsWarning")


def calls(tmp_path):
    return (tmp_path / "calls").read_text().split()


def order_of(out):
    return race_order(out, json.loads((out / "campaign.json").read_text()))


def test_a_larger_sample_extends_a_smaller_one(many, out, rivals, tmp_path, rows):
    def sampled(folder, **more):
        submit(many, folder, settings=rivals, variants="good", progress=False, **more)
        return set(rows(folder)["name"])

    assert submit(many, out, settings=rivals, sample=4, dry_run=True).runs == 8
    few = sampled(out, sample=4)
    report = status(out)
    assert (len(few), report.state, report.total) == (4, "finished", 4)
    assert "a sample of 4 instances" in str(report)
    assert sampled(out) == sampled(out, sample=2) == few  # the campaign remembers its size
    assert submit(many, out, sample=9, dry_run=True).runs == 5
    more = sampled(out, sample=9)
    assert (few < more, len(more), len(calls(tmp_path))) == (True, 9, 9)
    assert len(pd.read_parquet(out / "features.parquet")) == 9
    assert (
        sampled(tmp_path / "alike", sample=9)
        == more
        != sampled(tmp_path / "other", sample=9, seed=1)
    )


def test_a_race_survives_a_kill_and_then_the_rest_can_be_run(
    many, out, rivals, tmp_path, spawn, until, rows, run_sbva
):
    words = ["submit", many, "--out", out, "--settings", rivals, "--workers", 2]
    (tmp_path / "hold").touch()
    driver = spawn("sbva.cluster", *words, "--race")
    until(lambda: driver.poll() or ((tmp_path / "calls").exists() and status(out).done >= 12))
    driver.kill()
    driver.wait()
    report = status(out)
    assert (report.state, report.total) == ("stopped", 80)
    assert "good and bad are still in the race" in str(report)
    (tmp_path / "hold").unlink()
    before = rows(out)

    done = run_sbva("submit", many, "--out", out)  # it remembers that it is a race
    assert done.returncode == 0
    assert "good wins the race after 9 of 40 instances, with 95% confidence." in done.stderr
    assert "Stopped as worse, with 95% confidence: bad after 9." in done.stderr
    assert b"winner" in done.stdout
    raced, report = rows(out), status(out)
    assert (report.state, report.left) == ("finished", 0)
    assert f"That saved {80 - len(raced)} runs" in str(report)
    assert 18 <= len(raced) < 60
    assert (raced["instance"].value_counts()[order_of(out)[:9]] == 2).all()
    assert len(before.merge(raced, on=["instance", "variant", "finished"])) == len(before)

    so_far = len(calls(tmp_path))
    assert submit(many, out, dry_run=True).runs == 0
    assert submit(many, out, progress=False).status().done == len(raced)
    assert analysis.compare(out)[["p", "low", "high"]].isna().all(axis=None)

    (tmp_path / "hurry").touch()
    assert run_sbva(*words, "--no-race").returncode == 0
    assert (len(rows(out)), len(calls(tmp_path)) - so_far) == (80, 80 - len(raced))
    assert "race" not in str(status(out))
    assert analysis.compare(out)["p"].item() < 1e-9


def test_a_decision_ends_the_runs_of_the_loser_and_the_others_go_on(
    many, out, tmp_path, script, rows, until, is_running
):
    solver = script(
        """
        [ "$1" = stuck ] && {
            echo $$ >> "$HERE/stuck"
            [ "$(wc -l < "$HERE/stuck")" -gt 9 ] && exec sleep 600
            echo s UNKNOWN; exit 0
        }
        echo s UNSATISFIABLE; exit 20
        """
    )
    variants = [Variant(name, solver_options=[name]) for name in ("stuck", "one", "two")]
    options = {"solver": solver, "repeats": 1, "time_limit": 1000, "workers": 1}
    submit(many, out, variants=variants, **options, race=True, tolerance=0, progress=False)
    table = analysis.standing(out).set_index("variant")
    assert dict(table["decision"]) == {"one": "undecided", "two": "undecided", "stuck": "worse"}
    assert dict(table["instances"]) == {"one": 40, "two": 40, "stuck": 9}
    assert set(rows(out)["result"]) == {"unsat", "unknown"}  # none was waited for
    until(lambda: not any(map(is_running, map(int, (tmp_path / "stuck").read_text().split()))))


def test_a_variant_that_errors_stopped_comes_back_when_they_are_retried(
    many, out, tmp_path, script
):
    body = '[ "$1" = frail ] && [ ! -e "$HERE/mended" ] && { echo s NONSENSE; exit 0; }'
    solver = script(f"{body}\necho s UNSATISFIABLE; exit 20")
    variants = [Variant(name, solver_options=[name]) for name in ("sound", "frail")]
    options = {"solver": solver, "repeats": 1, "sample": 14, "progress": False}
    submit(many, out, variants=variants, race=True, **options)
    assert list(analysis.standing(out)["decision"]) == ["winner", "worse"]
    (tmp_path / "mended").touch()
    report = submit(many, out, retry_errors=True, progress=False).status()
    assert (report.state, report.done, report.failed) == ("finished", 28, 0)
    assert "worse" not in list(analysis.standing(out)["decision"])


def test_each_set_of_ideas_has_an_order_of_its_own(monkeypatch):
    monkeypatch.setattr("sbva.Solver._check", lambda *_, **__: None)

    def seed(*variants, **more):
        given = {"variants": variants, "race": True, **more}
        return Manifest.describe(choose_settings(None, None, given)).race["seed"]

    mine, edited = (Variant("mine", "3hop", steps=steps) for steps in (1, 2))
    assert seed("baseline", mine) == seed(mine, "baseline", time_limit=9, tolerance=0.2)
    assert (
        len({seed("baseline", mine), seed("baseline", edited), seed("baseline", mine, seed=1)}) == 3
    )


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"race": True, "variants": "baseline"}, "a race needs two variants"),
        ({"race": True, "solve": False}, "a race goes by solving times"),
        ({"race": True, "tolerance": 5}, "tolerance must be a share from 0 to below 1"),
        ({"race": True, "tolerance": float("nan")}, "tolerance must be a share"),
        ({"tolerance": 0.1}, "a tolerance is for a race"),
        ({"sample": 0}, "sample must be a whole number from 1"),
        ({"keep_formulas": True}, "add --no-solve"),
    ],
)
def test_a_request_that_makes_no_sense_is_refused_before_anything_is_written(
    many, out, options, cause
):
    with pytest.raises(SbvaError, match=cause):
        submit(many, out, **options)
    assert not out.exists()
