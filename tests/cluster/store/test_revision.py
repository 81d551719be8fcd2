"""However a change of the time limit is cut short, no reader sees two limits or loses a row."""

import os
import shutil
from dataclasses import replace
from itertools import count

import pandas as pd
import pytest

from sbva._records import rows as reading
from sbva._records.rows import read_campaign
from sbva.cluster._setup.settings import Settings
from sbva.cluster._store import parts
from sbva.cluster._store.manifest import Manifest
from sbva.cluster._store.revision import revise, settle

STOPPED = {(str(number), "baseline", 0): "time_limit" for number in (1, 4)}
OLD = (10, list("012345"))
NEW = (20, list("0235"))


class Killed(BaseException):
    pass


@pytest.fixture(params=[2, 100], ids=["three files", "one file"])
def folder(request, tmp_path, monkeypatch):
    monkeypatch.setattr(parts, "PART_ROWS", request.param)
    (folder := tmp_path / "campaign").mkdir()
    Manifest.describe(Settings(time_limit=10)).save(folder)
    store = parts.Store(folder)
    for name in OLD[1]:
        row = {"instance": name, "variant": "baseline", "repeat": 0, "time_limit": 10}
        store.add({**row, "result": "unsat", "refuted": False})
    store.close()
    return folder


def raise_limit(folder):
    stored = Manifest.load(folder)
    settle(folder, stored.revision)
    if stored.settings.time_limit < 20:
        revise(folder, STOPPED, replace(stored, settings=Settings(time_limit=20)), lambda: None)


def content(frame):
    (limit,) = set(frame.time_limit)
    return limit, sorted(frame.instance)


def seen_by_sbva(folder):
    manifest, table = read_campaign(folder)
    assert content(table.to_pandas())[0] == manifest["settings"]["time_limit"]
    return content(table.to_pandas())


def test_a_kill_before_any_step_leaves_the_old_table_or_the_new(folder, tmp_path):
    without_runs = 0
    for last in count():
        copy, steps = shutil.copytree(folder, tmp_path / str(last)), count()

        def dying(function, steps=steps, last=last):
            def call(*words, **keywords):
                if next(steps) >= last:
                    raise Killed
                return function(*words, **keywords)

            return call

        try:
            with pytest.MonkeyPatch.context() as patch:
                for name in ("mkdir", "rename", "replace", "unlink", "rmdir"):
                    patch.setattr(os, name, dying(getattr(os, name)))
                raise_limit(copy)
            break
        except Killed:
            assert seen_by_sbva(copy) in (OLD, NEW)
        if (copy / "runs").exists():
            assert content(pd.read_parquet(copy / "runs")) in (OLD, NEW)
        else:
            without_runs += 1
        raise_limit(copy)
        assert content(pd.read_parquet(copy / "runs")) == seen_by_sbva(copy) == NEW
        assert content(pd.read_parquet(copy / "replaced" / "runs")) == (10, ["1", "4"])
        assert not list(copy.glob(".runs*"))
    assert last > 8
    assert without_runs == (len(reading.list_parts(folder)) > 1)  # between two renames


def test_a_reader_that_the_change_overtakes_starts_again(folder, monkeypatch):
    read_part = reading.read_part

    def overtaken(path, schema):
        monkeypatch.setattr(reading, "read_part", read_part)
        table = read_part(path, schema)
        raise_limit(folder)
        return table

    monkeypatch.setattr(reading, "read_part", overtaken)
    assert seen_by_sbva(folder) == NEW


def test_a_change_that_the_disk_cannot_hold_leaves_nothing(folder, small_disk):
    copy = shutil.copytree(folder, small_disk / "campaign")
    with pytest.raises(OSError, match="No space"):
        (small_disk / "filler").write_bytes(bytes(5_000_000))
    with pytest.raises(OSError, match="No space"):
        raise_limit(copy)
    assert (seen_by_sbva(copy), list(copy.glob(".runs*"))) == (OLD, [])
