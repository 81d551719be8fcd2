"""After a kill at any write, the same command does the rest, whichever changes it asks for."""

import json
import os
import shutil
import signal
import subprocess
import sys
from collections import Counter
from itertools import combinations, count

import pandas as pd
import pytest

import sbva
from sbva import SbvaError
from sbva._records.rows import read_runs
from sbva.cluster import Variant, log, status, submit
from sbva.cluster._driver.driver import Driver
from sbva.cluster._store import parts
from sbva.cluster._worker.tasks import FeatureTask, HashTask, blank_row

WRITES = ("os.rename", "os.remove", "os.mkdir", "os.rmdir", "open")
VARIANTS = [Variant("kept"), Variant("mine", "3hop", steps=1), Variant("old", "none")]
CHANGES = {
    "limit": {"time_limit": 20},
    "replace": {"replace": "mine"},
    "drop": {"drop": "old"},
    "redo": {"redo": "result = timeout or (variant = kept and result = sat)"},
    "retry": {"retry_errors": True},
    "extend": {"repeats": 2},
}
COMBINATIONS = [each for size in range(1, 7) for each in combinations(CHANGES, size)]

_before_write = []  # an audit hook cannot be removed, so this one calls what is in here
sys.addaudithook(
    lambda event, words: (
        _before_write
        and event in WRITES
        and (event != "open" or words[2] & (os.O_WRONLY | os.O_RDWR))
        and _before_write[0]()
    )
)


@pytest.fixture
def runs_done(monkeypatch):
    """Puts instant runs in the workers' place, and lists them. The store is the real one."""
    done, clock = [], count(1)

    def dispatch(driver, work):
        for task in work.tasks():
            for item in task.items:
                if isinstance(task, HashTask):
                    work.accept(task, item, {"hash": sbva.gbd_hash(item)})
                    continue
                if isinstance(task, FeatureTask):
                    work.accept(task, item, {"clauses": 1.0})
                    continue
                result = "sat" if task.instance.family == "fits" else "timeout"
                if len(done) < 6 and (result, task.variant.name) == ("timeout", "kept"):
                    result = "error"  # in the first campaign only
                row = blank_row(task, item) | {"result": result, "finished": next(clock)}
                row["error"] = None
                done.append((task.instance.name, task.variant.name, item))
                work.accept(task, item, row | {"log": f"steps: {task.variant.steps}"})
            driver._store.save()

    monkeypatch.setattr(Driver, "_dispatch", dispatch)
    monkeypatch.setattr(sbva.Solver, "_check", lambda *_, **__: None)
    monkeypatch.setattr("sbva.cluster._store.lock._BEAT_SECONDS", 1000)
    monkeypatch.setattr(parts, "_RESERVE_BYTES", 1)
    monkeypatch.setattr(os, "fsync", lambda _: None)
    return done


def files_of(folder):
    """As a kill leaves them: its driver is not alive."""
    files = {p.relative_to(folder): p.is_file() and p.read_bytes() for p in folder.rglob("*")}
    driver = next(path for path in files if path.name == "driver.json")
    state = json.loads(files[driver]) | {"process_start": -100, "beat": 0}
    return files | {driver: json.dumps(state).encode()}


def write_files(folder, files):
    shutil.rmtree(folder)
    folder.mkdir()
    for path, content in sorted(files.items()):
        (folder / path).mkdir() if content is False else (folder / path).write_bytes(content)


def outcome(folder):
    """All that a reader can tell, but for when each new run was done."""

    def rows(path, *more):
        frame = pd.read_parquet(path) if path.exists() else pd.DataFrame()
        columns = ["name", "variant", "repeat", "result", "time_limit", *more]
        return sorted(
            (*(row[key] for key in columns), min(row.finished.value // 10**6, 7))
            for _, row in frame.iterrows()
        )

    manifest = json.loads((folder / "campaign.json").read_text())
    aside = rows(folder / "replaced" / "runs", "replaced_because")
    return rows(folder / "runs"), aside, manifest, sorted(folder.glob(".runs*"))


@pytest.mark.parametrize("names", COMBINATIONS, ids="+".join)
def test_a_kill_at_any_write_changes_nothing_in_the_end(
    formulas, out, runs_done, monkeypatch, names
):
    monkeypatch.setattr(parts, "PART_ROWS", 4 if len(names) % 2 else 100)  # several files, or one
    submit(formulas, out, variants=VARIANTS, repeats=1, time_limit=10, progress=False)
    call = {key: value for name in names for key, value in CHANGES[name].items()}
    mine = Variant("mine", "3hop", steps=2 if "replace" in names else 1)
    call |= {"variants": [VARIANTS[0], mine, VARIANTS[2]], "progress": False}

    kills = []

    def keep_state():
        files = files_of(out)
        # A draft that is still empty, or not yet renamed, is one and the same state for a reader.
        seen = {path: content for path, content in files.items() if path.suffix != ".draft"}
        if not kills or seen != kills[-1][0]:
            kills.append((seen, files))

    _before_write.append(keep_state)
    try:
        submit(formulas, out, **call)
    finally:
        _before_write.clear()
    expected, planned = outcome(out), Counter(runs_done[6:])
    assert (len(kills) > 5, status(out).state) == (True, "finished")
    assert set(planned.values()) <= {1}

    for number, (_, files) in enumerate(kills):
        write_files(out, files)
        stored = {
            (row["name"], row["variant"], row["repeat"])
            for row in read_runs(out).to_pylist()
            if row["finished"].timestamp() > 0.0065
        }
        if number and status(out).state == "finished":
            assert outcome(out)[0] == expected[0]
        del runs_done[6:]
        submit(formulas, out, **call)
        assert outcome(out) == expected, number
        assert Counter(runs_done[6:]) == planned - Counter(stored), number


KILLER = """
import os, signal, sys
from sbva._cli import main
def kill(event, words):
    if event == "os.rename" and os.path.basename(words[1]).startswith(sys.argv[1]):
        os.kill(os.getpid(), signal.SIGKILL)
sys.addaudithook(kill)
main(sys.argv[2:])
"""


@pytest.mark.parametrize("target", ["campaign.json", "revision-", "instances.parquet"])
def test_a_real_kill_of_a_higher_limit_with_a_redo(unsat, out, script, run_sbva, rows, target):
    solver = script('until [ -e "$HERE/fast" ]; do :; done; echo s UNSATISFIABLE; exit 20')
    submit(unsat, out, variants="baseline", repeats=1, solver=solver, time_limit=0.1)
    (solver.parent / "fast").touch()
    words = ["submit", unsat, "--out", out, "--time-limit", "30", "--redo", "result = timeout"]
    assert (
        subprocess.run([sys.executable, "-c", KILLER, target, *words]).returncode == -signal.SIGKILL
    )
    assert status(out).state == "stopped"
    assert run_sbva(*words).returncode == 0
    assert rows(out)[["result", "time_limit"]].values.tolist() == [["unsat", 30]]
    assert list(pd.read_parquet(out / "replaced" / "runs").result) == ["timeout"]


@pytest.fixture
def campaign(formulas, out, runs_done):
    """One formula is solved, and the other has a timeout."""
    submit(formulas, out, variants=VARIANTS[1:2], repeats=1, time_limit=10)


@pytest.mark.parametrize("lost", [["instances"], ["instances", "hashes"]])
@pytest.mark.parametrize("first", [False, True], ids=["lost before", "lost after"])
def test_a_lost_table_of_instances_is_rebuilt_from_the_rows(
    campaign, formulas, sat, unsat, out, lost, first
):
    if first:
        submit(sat, out, time_limit=20)
    for name in lost:
        (out / f"{name}.parquet").unlink()
    report = submit(sat, out, time_limit=20).status()
    assert (report.state, report.done, report.total) == ("stopped", 1, 2)
    assert log(out, unsat.name, "mine", replaced=True) == "steps: 1"
    assert submit(formulas, out).status().state == "finished"
    instances = pd.read_parquet(out / "instances.parquet")
    assert sorted(zip(instances.family, instances.path, strict=True)) == [
        ("crowded", str(unsat)),
        ("fits", str(sat)),
    ]


def test_a_lost_table_that_cannot_be_rebuilt_is_named(campaign, formulas, sat, out):
    submit(sat, out, time_limit=20)
    (out / "instances.parquet").unlink()
    shutil.rmtree(out / "replaced")
    with pytest.raises(SbvaError, match=r"instances.parquet is missing.* 1 of the 2 instances"):
        submit(sat, out)
    assert (status(out).state, status(out).total) == ("stopped", 2)
    assert submit(formulas, out).status().done == 2


def test_a_folder_whose_count_of_instances_was_cut_is_not_finished(campaign, sat, out):
    submit(sat, out, repeats=2)
    manifest = json.loads((out / "campaign.json").read_text())
    (out / "campaign.json").write_text(json.dumps(manifest | {"instances": 1}))
    assert (status(out).state, status(out).left) == ("stopped", 1)


@pytest.mark.parametrize(
    "part", ["runs/part-00001.parquet", "runs", "run-logs", "hashes.parquet", "driver.json"]
)
def test_lost_rows_are_run_again_and_other_parts_are_not_needed(
    formulas, out, runs_done, monkeypatch, part
):
    monkeypatch.setattr(parts, "PART_ROWS", 1)
    submit(formulas, out, variants=VARIANTS[1:2], repeats=1)
    shutil.rmtree(out / part) if (out / part).is_dir() else (out / part).unlink()
    left = {"runs/part-00001.parquet": 1, "runs": 2}.get(part, 0)
    assert (status(out).left, status(out).state) == (left, "stopped" if left else "finished")
    assert (submit(formulas, out).status().state, len(runs_done)) == ("finished", 2 + left)


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"time_limit": 20}, "2 rows have another time limit"),
        ({"variants": VARIANTS[:1], "drop": "mine"}, "2 rows are not among its runs"),
        ({}, "2 rows appear twice"),
    ],
)
def test_rows_of_another_revision_are_refused(campaign, formulas, out, change, cause):
    old = (out / "runs" / "part-00000.parquet").read_bytes()
    submit(formulas, out, **change)
    (out / "runs" / "part-00001.parquet").write_bytes(old)
    for command in (lambda: status(out), lambda: submit(formulas, out)):
        with pytest.raises(SbvaError, match=f"does not belong to its campaign.json: {cause}"):
            command()
