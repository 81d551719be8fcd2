"""A campaign that the first release wrote must always open. Never regenerate format-1/."""

import shutil
from pathlib import Path

import pyarrow.parquet as pq
import pytest

import sbva
from sbva._cli import main as analyse
from sbva._records.rows import SCHEMA, read_runs
from sbva.cluster import replay, status, submit

STORED = Path(__file__).with_name("format-1")


@pytest.fixture
def php(tmp_path):
    sbva.generate.php(6, 5).write(tmp_path / "php.cnf")
    return tmp_path / "php.cnf"


def test_every_stored_column_is_read_with_its_type_and_values():
    stored = pq.read_table(STORED / "runs")
    assert stored.num_columns == 34
    assert read_runs(STORED).select(stored.column_names).equals(stored)
    assert SCHEMA.names[:34] == stored.column_names


def test_its_status_and_scores_are_the_same(capsys):
    report = status(STORED)
    assert (report.state, report.total, report.done) == ("finished", 32, 32)
    assert report.results == {"sat": 8, "unsat": 8, "timeout": 8, "memout": 0, "error": 8}
    assert analyse(["par2", str(STORED), "--format", "csv"]) == 0
    assert "bva-rand-3hop" in capsys.readouterr().out


def test_its_seeds_still_give_the_same_search(php, tmp_path):
    both = replay(STORED, "php-6-5.cnf", "baseline", 1, out=tmp_path / "run", formula=php)
    assert len(both) == 2
    assert len(both[["seed", "result", "conflicts"]].drop_duplicates()) == 1


def test_it_can_be_extended(php, out, rows):
    shutil.copytree(STORED, out)
    submit(php, out, variants="baseline", repeats=3)
    runs = rows(out)
    assert (len(runs), list(runs[runs.repeat == 2].name)) == (33, ["php-6-5.cnf"])
