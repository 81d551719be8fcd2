import json
import signal
import subprocess
import sys

import pandas as pd
import pyarrow.parquet as pq
import pytest

from sbva import SbvaError
from sbva._records.rows import SCHEMA, list_parts, read_manifest, read_runs
from sbva.cluster._store.parts import PART_ROWS, Store

# Adds runs as errors and retries each, as fast as it can, in files of 8 rows.
WRITER = """
import itertools, pathlib, sys
from sbva.cluster._store import parts as _store
_store.PART_ROWS = 8
_store._RESERVE_BYTES = 0
folder = pathlib.Path(sys.argv[1])
for count in itertools.count(0, 3):
    for result in ("error", "unsat"):
        store = _store.Store(folder, retry_errors=True)
        for name in map(str, range(count, count + 3)):
            if store.ledger.missing(name, "v", 1):
                store.add(dict(instance=name, variant="v", repeat=0, result=result, refuted=False))
        store.save()
"""


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "campaign.json").write_text(json.dumps({"format_version": 1}))
    return tmp_path


def row(instance, result="unsat", refuted=False):
    return {
        "instance": str(instance),
        "variant": "v",
        "repeat": 0,
        "result": result,
        "refuted": refuted,
    }


def test_a_campaign_without_rows_reads_with_every_column(folder, rows):
    assert read_runs(folder).schema == SCHEMA
    Store(folder)
    assert list(rows(folder).columns) == SCHEMA.names


def test_files_fill_up_across_restarts(folder, rows):
    for start in range(0, 3 * PART_ROWS, PART_ROWS // 2):
        store = Store(folder)
        for number in range(start, start + PART_ROWS // 2):
            store.add(row(number))
        store.close()
    assert (len(list_parts(folder)), len(rows(folder))) == (3, 3 * PART_ROWS)


def test_a_run_cannot_be_stored_twice(folder):
    store = Store(folder)
    store.add(row(1))
    with pytest.raises(AssertionError, match="second row"):
        store.add(row(1))


def test_only_errors_that_refute_nothing_are_retried(folder):
    store = Store(folder)
    for each in (row("crash", "error"), row("lie", "error", refuted=True), row("slow", "timeout")):
        store.add(each)
    store.close()
    ledger = Store(folder, retry_errors=True).ledger
    assert [name for name in ("crash", "lie", "slow") if ledger.missing(name, "v", 1)] == ["crash"]


def test_readers_see_each_run_once_while_the_writer_works_and_is_killed(folder):
    Store(folder).close()
    seen = 0
    for goal in (24, 48):
        with subprocess.Popen([sys.executable, "-c", WRITER, folder]) as writer:
            try:
                while seen < goal:
                    assert writer.poll() is None
                    for frame in (pd.read_parquet(folder / "runs"), read_runs(folder).to_pandas()):
                        assert frame["instance"].is_unique
                        assert set(map(str, range(seen))) <= set(frame["instance"])
                    seen = len(frame)
            finally:
                writer.send_signal(signal.SIGKILL)
    numbers = sorted(map(int, pd.read_parquet(folder / "runs")["instance"]))
    assert numbers == list(range(len(numbers)))


def test_a_column_that_a_file_lacks_reads_as_null(folder):
    store = Store(folder)
    store.add(row(1))
    store.close()
    (part,) = list_parts(folder)
    pq.write_table(pq.read_table(part).drop_columns("cpu"), part)
    assert read_runs(folder, ["instance", "cpu"]).to_pylist() == [{"instance": "1", "cpu": None}]


def test_a_damaged_file_is_named(folder):
    Store(folder)
    list_parts(folder)[0].write_text("junk")
    with pytest.raises(SbvaError, match=r"part-00000\.parquet cannot be read"):
        read_runs(folder)


@pytest.mark.parametrize(
    ("text", "cause"),
    [('{"format_version": 99}', "upgrade"), ("[]", "no format_version"), ("{", "cannot be read")],
)
def test_an_unknown_format_is_refused(folder, text, cause):
    (folder / "campaign.json").write_text(text)
    with pytest.raises(SbvaError, match=cause):
        read_manifest(folder)
