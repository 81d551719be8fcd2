"""Campaigns on the embedded Dask cluster."""

import importlib
import json
import os
import shutil
import sqlite3
from contextlib import closing

import pytest

import sbva
from sbva import SbvaError
from sbva.cluster import Variant, replay, status, submit

ONE_RUN = {"variants": "baseline", "repeats": 1}


def test_the_default_campaign_is_the_papers(formulas, unsat, out, rows):
    campaign = submit(formulas, out)
    runs = rows(out)
    assert len(runs) == len(campaign.results()) == 2 * 4 * 3
    assert set(runs.variant) == {"baseline", "bva-orig", "bva-rand-orig", "bva-rand-3hop"}
    assert set(zip(runs.family, runs.result, runs.verified, strict=True)) == {
        ("fits", "sat", "model"),
        ("crowded", "unsat", "none"),
    }
    assert set(runs[runs.name == unsat.name].instance) == {sbva.gbd_hash(unsat)}
    assert runs.seed.nunique() == 2 * 3
    manifest = json.loads((out / "campaign.json").read_text())
    assert manifest["instances"] == 2
    limits = [manifest["settings"][key] for key in ("time_limit", "bva_time_limit", "memory")]
    assert limits == [5000, 200, 2_000_000_000]
    assert (status(out).state, status(out).done, status(out).left) == ("finished", 24, 0)


def test_a_campaign_grows_by_instances_variants_and_repeats(sat, unsat, out, rows):
    submit(sat, out, **ONE_RUN, time_limit=30)
    (first,) = rows(out).finished
    mine = Variant("mine", tiebreak="3hop", steps=1)
    assert submit([sat, unsat], out, variants=["baseline", mine], dry_run=True).runs == 3
    submit(unsat, out, variants=[mine], repeats=2)
    assert (status(out).state, status(out).done, status(out).left) == ("stopped", 3, 5)
    submit([sat, unsat], out)
    runs = rows(out)
    assert (len(runs), set(runs.time_limit), runs.finished.min()) == (8, {30}, first)


@pytest.mark.parametrize(
    ("change", "difference"),
    [
        ({"time_limit": 29}, "time_limit was 30 and is now 29 .it can only be raised"),
        ({"solve": False}, "solve was True and is now False"),
        ({"bva_time_limit": 1}, "bva_time_limit was 200 and is now 1"),
        ({"memory": "1GB"}, "memory was 2000000000 and is now 1000000000"),
        ({"seed": 1}, "seed was 0 and is now 1"),
        ({"solver": "cadical195"}, "solver was cadical153 and is now cadical195"),
        ({"solver_options": ["phase=0"]}, "is now cadical153 phase=0"),
        ({"variants": [Variant("mine", tiebreak="none")]}, "tiebreak of mine was 3hop"),
    ],
)
def test_a_changed_setting_is_refused_by_name(tmp_path, out, change, difference):
    (broken := tmp_path / "broken.cnf").touch()
    submit(broken, out, variants=[Variant("mine", tiebreak="3hop")], time_limit=30)
    before = (out / "campaign.json").read_bytes()
    with pytest.raises(SbvaError, match=difference):
        submit(broken, out, **change)
    assert (out / "campaign.json").read_bytes() == before


def test_a_checker_cannot_be_added_later(tmp_path, out, checker):
    (broken := tmp_path / "broken.cnf").touch()
    submit(broken, out, **ONE_RUN)
    with pytest.raises(SbvaError, match="checker was not set"):
        submit(broken, out, checker=checker)


def test_a_checker_that_accepts_every_proof_starts_no_campaign(unsat, out, script):
    with pytest.raises(SbvaError, match="so it checks nothing"):
        submit(unsat, out, **ONE_RUN, checker=script("echo s VERIFIED"))
    assert not out.exists()


def test_a_rebuilt_solver_is_refused(unsat, out, says_unsat):
    submit(unsat, out, **ONE_RUN, solver=says_unsat)
    says_unsat.write_text(says_unsat.read_text() + "# rebuilt\n")
    with pytest.raises(SbvaError, match=f"the content of {says_unsat} has changed"):
        submit(unsat, out, repeats=2)


def test_the_same_formula_twice_is_run_once_and_hashed_once(unsat, out, tmp_path, rows):
    sbva.read(unsat).write(copy := tmp_path / "copy.cnf")
    submit([unsat, copy, unsat], out, **ONE_RUN)
    assert list(rows(out).name) == [unsat.name]
    # Junk of the same size and age shows that a second submit does not read the file.
    age = copy.stat().st_mtime_ns
    copy.write_bytes(b"?" * copy.stat().st_size)
    os.utime(copy, ns=(age, age))
    assert submit([unsat, copy], out).status().done == 1


def test_a_broken_file_gives_errors_until_it_is_mended(formulas, unsat, out, rows):
    whole = unsat.read_bytes()
    unsat.write_bytes(whole[:-20])
    (formulas / "short.cnf").write_text("p cnf 2 3\n1 2 0\n")
    submit(formulas, out, variants="baseline,bva-orig", repeats=1)
    runs = rows(out)
    assert sorted(runs.result) == ["error"] * 4 + ["sat"] * 2
    assert all(run.name in run.error for run in runs[runs.result == "error"].itertuples())
    assert runs[runs.result == "error"].clauses_before.isna().all()
    unsat.write_bytes(whole)
    (formulas / "short.cnf").write_text("p cnf 2 3\n1 2 0\n1 0\n2 0\n")
    after = submit(formulas, out).status()
    assert (after.total, after.done, after.failed) == (6, 6, 0)


def test_errors_are_retried_on_request_and_in_place(unsat, out, script, tmp_path, rows):
    solver = script('[ -e "$HERE/licence" ] || exit 1; echo s UNSATISFIABLE; exit 20')
    submit(unsat, out, **ONE_RUN, solver=solver)
    (tmp_path / "licence").touch()
    submit(unsat, out)
    assert list(rows(out).result) == ["error"]
    submit(unsat, out, retry_errors=True)
    assert list(rows(out).result) == ["unsat"]


def test_a_solver_that_is_always_killed_ends_as_an_error(unsat, out, script, rows):
    submit(unsat, out, **ONE_RUN, solver=script("kill -KILL $$"))
    assert list(rows(out).error) == ["solver: killed by SIGKILL, in each of 3 attempts"]


def test_metadata_gives_families_and_a_query_selects(formulas, sat, unsat, out, tmp_path, rows):
    table = tmp_path / "meta.csv"
    table.write_text(
        f"hash family result\n{sbva.gbd_hash(sat)} easy sat\n{sbva.gbd_hash(unsat)} hard unsat\n"
    )
    submit(formulas, out, **ONE_RUN, metadata=table, query="family = hard")
    assert rows(out)[["name", "family", "expected"]].values.tolist() == [
        [unsat.name, "hard", "unsat"]
    ]
    submit(formulas, out)
    assert sorted(rows(out).family) == ["fits", "hard"]
    submit(formulas, out, metadata=table)
    assert sorted(rows(out).family + " " + rows(out).expected) == ["easy sat", "hard unsat"]


def test_metadata_may_go_by_file_names(formulas, unsat, out, tmp_path, rows):
    (table := tmp_path / "meta.csv").write_text("file,family\nphp5.cnf,easy\nphp6.cnf,hard\n")
    options = {**ONE_RUN, "metadata": table}
    submit(formulas, out, **options, query="family = hard")
    assert rows(out)[["name", "family"]].values.tolist() == [[unsat.name, "hard"]]
    assert submit(formulas, out, **options, query="family = easy", dry_run=True).runs == 1


def test_an_answer_against_the_known_one_is_reported(sat, out, tmp_path, says_unsat, caplog):
    (table := tmp_path / "meta.csv").write_text(f"hash,result\n{sbva.gbd_hash(sat)},sat\n")
    (line,) = submit(sat, out, **ONE_RUN, solver=says_unsat, metadata=table).status().wrong
    assert line.endswith("answered unsat against the known or checked answer")
    assert "WRONG ANSWER on php5" in caplog.text


def test_an_answer_against_another_run_is_reported(sat, out, says_unsat, caplog):
    submit(sat, out, **ONE_RUN)
    liar = Variant("liar", solver=sbva.Solver(says_unsat))
    (line,) = submit(sat, out, variants=[liar]).status().wrong
    assert line.endswith("liar, repeat 0: answered unsat against the known or checked answer")
    assert "WRONG ANSWER on php5" in caplog.text


def test_a_campaign_in_the_background_can_be_watched_and_cancelled(
    unsat, out, gate, until, rows, listening
):
    before = set(listening(os.getpid()))
    campaign = submit(unsat, out, variants="baseline", solver=gate.solver, wait=False)
    (hung,) = until(lambda: gate.hung)
    until(lambda: campaign.status().done == 2 and campaign.status().running == 1)
    assert (campaign.status().state, len(campaign.results())) == ("running", 2)
    assert not campaign.wait(0.3, progress=True)
    assert {address.ip for address in set(listening(os.getpid())) - before} == {"127.0.0.1"}
    with pytest.raises(SbvaError, match=f"in use by another submit .process {os.getpid()}"):
        submit(unsat, out)
    assert submit(unsat, out, variants="baseline", solver=gate.solver, wait=False) is campaign
    with pytest.raises(SbvaError, match=r"this one.: <Campaign .*running, 2 of 3>"):
        submit(unsat, out, repeats=4, wait=False)
    campaign.cancel()
    until(lambda: gate.is_gone(hung))
    assert (campaign.done, campaign.status().state, len(rows(out))) == (True, "stopped", 2)


def test_a_row_is_replayed_exactly_and_its_files_are_kept(unsat, out, tmp_path, rows):
    submit(unsat, out, variants="bva-rand-3hop", repeats=2)
    moved = shutil.move(unsat, tmp_path / "moved.cnf.xz")
    with pytest.raises(SbvaError, match="--formula"):
        replay(out, unsat.name, "bva-rand-3hop", 1, out=tmp_path / "kept")
    both = replay(out, unsat.name, "bva-rand-3hop", 1, out=tmp_path / "kept", formula=moved)
    assert list(both.index) == ["stored", "replayed"]
    assert len(both[["seed", "result", "clauses_after", "conflicts"]].drop_duplicates()) == 1
    kept = {path.name for path in (tmp_path / "kept").iterdir()}
    assert {"input.cnf", "reencoded.cnf", "solver.cnf", "solver.out", "commands.txt"} <= kept
    with pytest.raises(SbvaError, match="in the way"):
        replay(out, unsat.name, "bva-rand-3hop", out=tmp_path / "kept", formula=moved)
    assert len(rows(out)) == 2


def test_a_start_that_gave_no_row_does_not_fix_the_settings(sat, unsat, out, script, until, rows):
    sleeper = script('touch "$HERE/started"; exec sleep 600')
    campaign = submit(sat, out, solver=sleeper, wait=False)
    until((sleeper.parent / "started").exists)
    campaign.cancel()
    after = submit(unsat, out, **ONE_RUN, solver="cadical153", time_limit=30).status()
    assert (after.state, after.total, list(rows(out).time_limit)) == ("finished", 1, [30])


def test_deleting_a_file_that_is_no_formula_removes_its_errors(unsat, out, tmp_path):
    (notes := tmp_path / "notes.md").write_text("hello")
    assert submit([unsat, notes], out, **ONE_RUN).status().failed == 1
    assert submit(unsat, out).status().failed == 1
    notes.unlink()
    assert str(submit(unsat, out).status()).startswith("finished: 1 of 1 runs done, 0 left, 0 f")


def test_a_gbd_database_selects_and_labels(formulas, sat, unsat, out, tmp_path, rows):
    entries = [(sbva.gbd_hash(sat), "php", "sat"), (sbva.gbd_hash(unsat), "php", "unsat")]
    with closing(sqlite3.connect(tmp_path / "meta.db")) as database, database:
        features = "family TEXT DEFAULT 'empty', result TEXT DEFAULT 'unknown'"
        database.execute(f"CREATE TABLE features (hash UNIQUE NOT NULL, {features})")
        database.executemany("INSERT INTO features VALUES (?, ?, ?)", entries)
    submit(formulas, out, **ONE_RUN, metadata=tmp_path / "meta.db", query="result = sat")
    assert rows(out)[["instance", "family", "expected"]].values.tolist() == [list(entries[0])]


def test_a_folder_with_files_of_the_same_names_is_left_alone(sat, out):
    (out / ".keys").mkdir(parents=True)
    with pytest.raises(SbvaError, match="use another --out"):
        submit(sat, out)
    assert [path.name for path in out.iterdir()] == [".keys"]


def test_a_folder_that_changes_between_reading_and_locking_is_left_alone(unsat, out, monkeypatch):
    options = {"variants": "baseline", "progress": False}
    submit(unsat, out, repeats=1, **options)
    steps = importlib.import_module("sbva.cluster._driver.submit")
    compare = steps.compare

    def after_another_submit(*values):
        monkeypatch.undo()
        submit(unsat, out, repeats=2, **options)
        return compare(*values)

    monkeypatch.setattr(steps, "compare", after_another_submit)
    with pytest.raises(SbvaError, match="was in use by another submit just now"):
        submit(unsat, out, **options)
    assert status(out).total == status(out).done == 2
