"""The second experiment: a stored campaign is changed, and no more is run than has to be."""

import json
import shutil
from functools import partial
from pathlib import Path

import pandas as pd
import pytest

import sbva
from sbva import SbvaError
from sbva._cli import main
from sbva.cluster import Variant, log, replay, status, submit

STORED = Path(__file__).parents[1] / "format-1"
COPY = 'cp "$1" "$2"'


@pytest.fixture
def replaced(out):
    return lambda: pd.read_parquet(out / "replaced" / "runs")


def with_program(name, program):
    return Variant(name, preprocessor=[str(program), "{input}", "{output}"])


def finished(runs):
    return dict(zip(runs.variant + " " + runs.name, runs.finished, strict=True))


def test_a_higher_limit_runs_only_what_the_old_one_stopped(
    unsat, out, script, says_unsat, tmp_path, rows, replaced, caplog
):
    spin = 'echo c trying; while [ ! -e "$HERE/fast" ]; do :; done; echo s UNSATISFIABLE; exit 20'
    slow = [Variant(name, solver=sbva.Solver(script(spin))) for name in ("slow", "slower")]
    submit(unsat, out, variants=["baseline", *slow], repeats=1, solver=says_unsat, time_limit=0.2)
    before = rows(out).set_index("variant")
    assert list(before.result.sort_index()) == ["unsat", "timeout", "timeout"]
    (tmp_path / "fast").touch()
    plan = submit(unsat, out, time_limit=30, dry_run=True)
    assert (plan.runs, plan.set_aside, set(rows(out).time_limit)) == (2, 2, {0.2})

    half = submit(unsat, out, time_limit=30, variants="slow").status()
    assert (half.state, half.done, half.left) == ("stopped", 2, 1)
    assert "that this call does not name: 1" in caplog.text
    submit(unsat, out, time_limit=30)
    after = rows(out).set_index("variant")
    assert (set(after.result), set(after.time_limit), len(after)) == ({"unsat"}, {30}, 3)
    assert after.finished["baseline"] == before.finished["baseline"]
    aside = replaced()[["result", "time_limit", "replaced_because"]].values.tolist()
    assert aside == [["timeout", 0.2, "time_limit"]] * 2
    assert log(out, unsat.name, "slow") == "== solver ==\nc trying\ns UNSATISFIABLE\n"
    assert log(out, unsat.name, "slow", replaced=True) == "== solver ==\nc trying\n"


def test_a_variant_is_replaced_or_dropped_and_the_others_stay(
    unsat, out, script, says_unsat, rows, replaced
):
    typo = script("echo cpp: not found >&2; exit 127", "mine")
    variants = ["baseline", with_program("mine", typo), with_program("twin", typo)]
    submit(unsat, out, variants=variants, repeats=1, solver=says_unsat)
    before = finished(rows(out))
    script(COPY, "mine")
    with pytest.raises(SbvaError, match=r"mine has changed.*--replace twin,"):
        submit(unsat, out, variants="mine", replace="mine")
    for _ in range(2):  # as after an interrupt: the same call sets nothing more aside
        report = submit(unsat, out, replace="mine", drop="twin").status()
        assert (report.state, report.total, report.failed) == ("finished", 2, 0)
        reasons = replaced().set_index("variant").replaced_because.to_dict()
        assert (len(replaced()), reasons) == (2, {"mine": "replace", "twin": "drop"})
    assert finished(rows(out))[f"baseline {unsat.name}"] == before[f"baseline {unsat.name}"]
    assert "cpp: not found" in log(out, unsat.name, "twin", replaced=True)
    earlier = json.loads((out / "replaced" / "campaign-000.json").read_text())
    assert [each["name"] for each in earlier["settings"]["variants"]][1:] == ["mine", "twin"]


def test_chosen_rows_are_redone_among_those_that_the_call_names(
    formulas, sat, unsat, out, rows, replaced
):
    submit(formulas, out, variants="baseline", repeats=2)
    before = rows(out)
    submit(unsat, out, redo="repeat = 1 and total_seconds < 100 and refuted = false")
    assert replaced()[["name", "repeat"]].values.tolist() == [[unsat.name, 1]]
    submit(formulas, out, redo=before[before.result == "sat"])
    assert sorted(replaced().name) == [sat.name, sat.name, unsat.name]
    (kept,) = rows(out).merge(before[["finished", "seed"]]).itertuples()
    assert (len(rows(out)), kept.name, kept.repeat) == (4, unsat.name, 0)


def test_a_redo_that_was_stopped_is_resumed_not_begun_again(unsat, out, gate, until, tmp_path):
    gate.open()
    submit(unsat, out, variants="baseline", solver=gate.solver)
    (tmp_path / "open").unlink()
    campaign = submit(unsat, out, redo="result = unsat", wait=False)
    until(lambda: gate.hung and status(out).done == 2)
    campaign.cancel()
    gate.open()
    assert submit(unsat, out, redo="result = unsat").status().done == 3
    assert len(gate.calls) == 3 + 3 + 1
    assert submit(unsat, out, redo="result = unsat", dry_run=True).runs == 3


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"replace": "basline"}, "unknown variant to replace 'basline'; did you mean baseline"),
        ({"drop": "mine"}, "unknown variant to drop"),
        ({"drop": "baseline", "variants": "baseline"}, "at least one variant"),
        ({"drop": [Variant("mine")]}, "by their names"),
        ({"redo": "hots = a"}, "did you mean host"),
        ({"redo": "result"}, "is not a GBD query"),
        ({"redo": "result = memout"}, "selects none"),
        ({"redo": " "}, "takes a query"),
        ({"redo": pd.DataFrame({"name": ["a"]})}, "takes a query"),
    ],
)
def test_a_change_that_names_nothing_changes_nothing(sat, out, copy_stored, change, cause):
    manifest = copy_stored(STORED)
    with pytest.raises(SbvaError, match=cause):
        submit(sat, out, **change)
    assert (out / "campaign.json").read_text() == manifest


def test_a_stages_error_is_a_failure_that_can_be_retried(
    unsat, out, script, tmp_path, rows, replaced, capsys
):
    flaky = script(f'[ -e "$HERE/licence" ] || exit 1; {COPY}', "flaky")
    spins = script("while :; do :; done", "spins")
    variants = [with_program("flaky", flaky), with_program("spins", spins)]
    report = submit(unsat, out, variants=variants, repeats=1, bva_time_limit=0.2).status()
    assert (report.failed, report.results["unsat"], sum(report.errors.values())) == (1, 1, 1)
    command = ["submit", str(unsat), "--out", str(out)]
    assert main(command) == 3
    assert "1 failed" in capsys.readouterr().err
    (tmp_path / "licence").touch()
    assert main([*command, "--retry-errors"]) == 0
    assert sorted(rows(out).bva_status) == ["done", "timeout"]
    assert replaced()[["variant", "replaced_because"]].values.tolist() == [
        ["flaky", "retry_errors"]
    ]


def test_without_solving_the_stages_alone_are_run(unsat, out, script, rows, capsys):
    never = script('touch "$HERE/solved"')
    words = ["--out", out, "--solver", never, "--repeats", 1, "--variants", "baseline,bva-orig"]
    assert main(["submit", *map(str, [unsat, *words]), "--no-solve"]) == 0
    shown, said = capsys.readouterr()
    assert ("bva-orig" in shown, "warning" in said, "2 unknown" in said) == (True, False, True)
    runs = rows(out).set_index("variant")
    assert (set(runs.result), (never.parent / "solved").exists()) == ({"unknown"}, False)
    assert runs.clauses_after["bva-orig"] < runs.clauses_after["baseline"]


def test_a_swept_function_is_one_function_at_every_value(sat, out, rows):
    def sweep(extra, values):
        def pad(formula, copies):
            return sbva.Formula([*formula, *list(formula)[: copies + extra]])

        return [Variant("pad", stages=[partial(pad, copies=values)])]

    def added():
        runs = rows(out).set_index("variant")
        return (runs.clauses_after - runs.clauses_before).to_dict()

    submit(sat, out, variants=sweep(0, [1, 2]), repeats=1, solve=False)
    assert added() == {"pad.copies=1": 1, "pad.copies=2": 2}
    assert submit(sat, out, variants=sweep(0, [2, 3]), dry_run=True).runs == 1
    with pytest.raises(SbvaError, match=r"the function of pad has changed.*--replace pad,"):
        submit(sat, out, variants=sweep(10, [3]))
    submit(sat, out, variants=sweep(10, [2]), replace="pad")
    assert (added(), status(out).state) == ({"pad.copies=2": 12}, "finished")


def test_a_campaign_goes_on_after_a_move_with_its_programs(
    unsat, script, fickle_checker, tmp_path, rows
):
    (home := tmp_path / "home" / "bin").mkdir(parents=True)
    solver = script("echo s UNSATISFIABLE; echo 0 > $2; exit 20", "home/bin/solver")
    stage = script('cp "$1" "$2"; touch "$3"', "home/bin/stage")
    checker = fickle_checker("echo s VERIFIED", "home/bin/checker")
    mine = Variant("mine", preprocessor=[str(stage), "{input}", "{output}", "{proof}"])
    formula = shutil.copy(unsat, home.parent)
    options = {"variants": [mine], "repeats": 1, "solver": solver, "checker": checker}
    submit(formula, home.parent / "out", **options)

    away = home.parent.rename(tmp_path / "away")
    both = replay(away / "out", unsat.name, "mine", out=tmp_path / "kept")
    assert list(both.verified) == ["proof", "proof"]
    submit(away / unsat.name, away / "out", repeats=2)
    assert list(rows(away / "out").verified) == ["proof", "proof"]

    copy = shutil.copy(away / "bin" / "solver", tmp_path / "renamed")
    plan = submit(away / unsat.name, away / "out", solver=copy, repeats=3, dry_run=True)
    assert plan.runs == 1
    script("exit 20", "renamed")
    with pytest.raises(SbvaError, match="solver was"):
        submit(unsat, away / "out", solver=copy)
