import gzip
import json

import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from sbva._records import logs
from sbva._records.logs import LogWriter, iter_logs, read_log
from sbva._records.rows import SCHEMA


@pytest.fixture
def store(tmp_path):
    """Stores a run with each of these logs, in place of all earlier rows."""
    (tmp_path / "campaign.json").write_text(json.dumps({"format_version": 1}))
    (tmp_path / "runs").mkdir()

    def write(texts, finished=1):
        writer, rows = LogWriter(tmp_path), []
        for repeat, text in enumerate(texts):
            row = {"instance": "abc", "variant": "v", "repeat": repeat, "finished": finished}
            rows.append(row if text is None else {**row, "log_at": writer.append(row, text)})
        writer.close()
        pq.write_table(pa.Table.from_pylist(rows, SCHEMA), tmp_path / "runs" / "part-0.parquet")

    return write


def test_each_run_gets_its_own_text_back(store, tmp_path, monkeypatch):
    monkeypatch.setattr(logs, "FILE_BYTES", 100)
    texts = ["c één\r\n\0", "", None, "\n=== abc v 0 1\nlooks like a heading", "last\n"]
    store(texts)
    assert len(list((tmp_path / "run-logs").iterdir())) > 1
    assert [read_log(tmp_path, "abc", "v", repeat) for repeat in range(6)] == [*texts, None]
    kept = {("abc", "v", repeat): text for repeat, text in enumerate(texts) if text is not None}
    assert dict(iter_logs(tmp_path)) == kept


def test_many_logs_share_a_file_that_gzip_reads(store, tmp_path):
    store([f"c run {number}\n" + "c restart\n" * 500 for number in range(300)])
    (file,) = (tmp_path / "run-logs").iterdir()
    text = gzip.decompress(file.read_bytes())
    assert text.count(b"\n=== abc v ") == 300
    assert file.stat().st_size < len(text) / 20


def test_a_file_that_was_cut_short_or_deleted_gives_the_logs_that_it_has(store, tmp_path):
    store(["first", "second"])
    (file,) = (tmp_path / "run-logs").iterdir()
    file.write_bytes(file.read_bytes()[:-3])
    assert [text for _, text in iter_logs(tmp_path)] == ["first"]
    file.unlink()
    assert read_log(tmp_path, "abc", "v", 0) is None


def test_the_log_of_another_attempt_is_never_taken_for_a_rows_own(store, tmp_path):
    store(["early"], finished=1)
    part = tmp_path / "runs" / "part-0.parquet"
    early = part.read_bytes()
    (tmp_path / "run-logs" / "part-00000.gz").unlink()
    store(["later"], finished=2)
    part.write_bytes(early)
    assert read_log(tmp_path, "abc", "v", 0) is None
