import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest
from gbd_core.api import GBD

from sbva import SbvaError
from sbva._records.metadata import Metadata, read_metadata

SHARED = Path(__file__).parents[3] / "shared"
A, B, C, D = (letter * 32 for letter in "abcd")


def records(metadata):
    return {key: list(row) for key, row in metadata.fillna("-").iterrows()}


@pytest.fixture
def database(tmp_path):
    made = tmp_path / "meta.db"
    made.touch()
    with GBD([str(made)]) as gbd:
        gbd.create_feature("family", "empty")
        gbd.create_feature("result", "unknown")
        gbd.create_feature("filename")
        gbd.create_feature("track")
    with GBD([str(made)]) as gbd:
        gbd.set_values("family", "planning", [A, B])
        gbd.set_values("result", "unsat", [A])
        gbd.set_values("filename", "z,later.cnf.xz", [A])
        gbd.set_values("filename", "first.cnf.xz", [A])
        gbd.set_values("track", "anni_2022", [A, C])
        gbd.set_values("track", "main_2023", [A, B])
    return made.rename(tmp_path / "Ann's 100% #1.db")


@pytest.fixture
def table(tmp_path):
    path = tmp_path / "meta.csv"
    path.write_text(
        "GBD Hash;Family;Verified Result;Claimed-Result;Path\n"
        f"{A.upper()};planning;UNSAT;unsat;some/folder/a.cnf\n{B};unknown;unknown;sat;\n"
    )
    return path


def test_a_database_gives_one_row_per_instance_and_is_not_written(database):
    before = database.read_bytes()
    assert records(read_metadata(database)) == {
        A: ["planning", "unsat", "first.cnf.xz"],
        B: ["planning", "-", "-"],
        C: ["-", "-", "-"],
    }
    assert database.read_bytes() == before
    assert list(database.parent.iterdir()) == [database]


@pytest.mark.parametrize(
    ("query", "selected"),
    [
        ("track = anni_2022", [A, C]),
        ("track = anni_2022 and family = planning", [A]),
        ("family = nothing", []),
    ],
)
def test_a_query_selects_instances(database, query, selected):
    assert list(read_metadata(database, query).index) == selected


@pytest.mark.parametrize("collapse", ["group_concat", "none"])
def test_an_export_selects_what_its_database_selects(database, tmp_path, collapse):
    copy = shutil.copy(database, tmp_path / "meta.db")
    with GBD([str(copy)]) as gbd:
        gbd.set_values("family", "untracked", [D])
        features = ["family", "result", "filename", "track"]
        rows = gbd.query(resolve=features, collapse=collapse).rows()
    export = tmp_path / "export.txt"
    export.write_text("\n".join(map(" ".join, [["hash", *features], *rows])))
    ours, theirs = Metadata.read(export), Metadata.read(copy)
    for query, selected in {
        "track = main_2023": [A, B],
        "track = anni_2022 and track = main_2023": [A],
        "track != anni_2022": [B, D],
        "track like main%": [A, B],
        "track unlike %2022 and family = planning": [B],
        "track = None": [D],
        "filename = first.cnf.xz": [A],
    }.items():
        assert sorted(ours.select(query)) == sorted(theirs.select(query)) == selected, query
    assert sorted(ours.values("track").items()) == sorted(theirs.values("track").items())


def test_a_table_may_be_keyed_by_file_name(tmp_path):
    path = tmp_path / "meta.csv"
    path.write_text("File,Families,year\nx.cnf,birds,2020\ny.cnf,trees,2021\nz.cnf,trees,2021\n")
    files = {A: "/data/x.cnf.xz", B: "/data/y.cnf.xz", C: "/data/other.cnf"}
    assert read_metadata(path, files=files)["family"].to_dict() == {A: "birds", B: "trees"}
    assert list(read_metadata(path, "year > 2020", files).index) == [B]


def test_a_name_matches_only_where_one_side_has_no_hash(table):
    assert list(read_metadata(table, files={C: "a.cnf", "sat/a.cnf": "sat/a.cnf"}).index) == [
        "sat/a.cnf"
    ]


@pytest.mark.parametrize(
    ("query", "message"), [("track anni", "is not a GBD query"), ("colour = red", "colour.*track")]
)
def test_a_bad_query_gets_one_line(database, query, message):
    with pytest.raises(SbvaError, match=message) as caught:
        read_metadata(database, query)
    assert "\n" not in str(caught.value)


def test_another_kind_of_database_is_refused(tmp_path):
    with closing(sqlite3.connect(tmp_path / "other.db")) as connection:
        connection.execute("CREATE TABLE people (name)")
    with pytest.raises(SbvaError, match=r"other\.db"):
        read_metadata(tmp_path / "other.db")


def test_only_a_verified_answer_is_known(table):
    assert records(read_metadata(table)) == {A: ["planning", "unsat", "a.cnf"], B: ["-", "-", "-"]}


def test_families_that_differ_in_case_alone_are_one(tmp_path):
    (tmp_path / "meta.csv").write_text(f"hash family\n{A} MITER\n{B} miter\n{C} miter\n")
    assert set(read_metadata(tmp_path / "meta.csv")["family"]) == {"miter"}


def test_a_query_works_on_a_table(table):
    assert list(read_metadata(table, "claimed_result = sat").index) == [B]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (f"hash,result\n{A},maybe\n", "line 2: the result 'maybe'"),
        (f"hash,result\n{A},sat\n{A},unsat\n", "has the result 'sat' and 'unsat'"),
        ("hash,family\n1.2E+31,planning\n", "line 2: '1.2E.31' is not a GBD hash"),
        (f"hash,author\n{A},ann\n", "none of the columns"),
    ],
)
def test_a_doubtful_table_is_refused(tmp_path, text, message):
    (tmp_path / "meta.csv").write_text(text)
    with pytest.raises(SbvaError, match=message):
        read_metadata(tmp_path / "meta.csv")


@pytest.mark.skipif(not SHARED.is_dir(), reason="../shared is absent")
@pytest.mark.parametrize(
    ("name", "instances", "column", "value", "count"),
    [
        ("competition/sc2022_anni-seq.csv", 5355, "result", "unsat", 2204),
        ("competition/sc2023_results_main_detailed.csv", 400, "result", "sat", 154),
        ("competition/sc2023_bench_meta.csv", 400, "filename", "spg_420_280.cnf.xz", 1),
        ("competition/sc2024_meta.csv", 400, "filename", "mrpp_4x4#12_12.cnf.xz", 1),
        ("corpus/INDEX.tsv", 68, "result", "unsat", 21),
    ],
)
def test_published_tables_load(name, instances, column, value, count):
    metadata = read_metadata(SHARED / name)
    assert len(metadata) == instances
    assert (metadata[column] == value).sum() == count
