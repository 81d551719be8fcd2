import pytest

from sbva import SbvaError
from sbva._records.tables import read_table

PLAIN = "hash,family\na1,planning\nb2,café\n"
EXPECTED = {"hash": ["a1", "b2"], "family": ["planning", "café"]}
SAVED = {
    "plain": PLAIN.encode(),
    "byte-order mark": PLAIN.encode("utf-8-sig"),
    "UTF-16": PLAIN.replace(",", "\t").encode("utf-16"),
    "UTF-16 without a mark": PLAIN.encode("utf-16-be"),
    "UTF-32": PLAIN.encode("utf-32"),
    "semicolons": PLAIN.replace(",", ";").encode(),
    "aligned with spaces": PLAIN.replace(",", "    ").replace("\n", " \n").encode(),
    "Windows line ends": PLAIN.replace("\n", "\r\n").encode(),
    "Mac line ends": PLAIN.replace("\n", "\r").encode(),
    "padded capitals": PLAIN.replace("hash,family", " HASH , Family").encode(),
    "quotes": '"hash","family"\n"a1","planning"\n"b2","café"'.encode(),
    "title": f"My benchmark set\n\n{PLAIN}".encode(),
    "padded title": f"My benchmark set,\n,\n{PLAIN}".encode(),
    "separator line": f"sep=;\n{PLAIN.replace(',', ';')}".encode(),
    "empty rows": PLAIN.replace("\n", "\n,\n\n").encode(),
    "trailing separators": PLAIN.replace("\n", ",\n").encode(),
}


def saved(tmp_path, data):
    path = tmp_path / "table.csv"
    path.write_bytes(data)
    return path


@pytest.mark.parametrize("key", [(), ("hash",)])
@pytest.mark.parametrize("form", SAVED)
def test_the_way_of_saving_makes_no_difference(tmp_path, form, key):
    assert read_table(saved(tmp_path, SAVED[form]), key=key).to_dict("list") == EXPECTED


def test_decimal_commas_do_not_split_a_semicolon_table(tmp_path):
    table = read_table(saved(tmp_path, b"hash;a;b\nx;1,5;2,5\ny;3,5;4,5\n"))
    assert table["b"].tolist() == ["2,5", "4,5"]


def test_the_key_tells_a_title_from_a_header_of_the_same_width(tmp_path):
    table = read_table(saved(tmp_path, b"Main track\nhash family\na1 planning\n"), key=["hash"])
    assert table.to_dict("index") == {3: {"hash": "a1", "family": "planning"}}


def test_headers_can_keep_their_case_and_spaces(tmp_path):
    table = read_table(saved(tmp_path, b"Hash,SLIME SC-2022\na,1\n"), keep_case=True, key=["hash"])
    assert list(table) == ["Hash", "SLIME SC-2022"]


def test_cells_stay_text(tmp_path):
    table = read_table(saved(tmp_path, b"a,b,c\n007,NA,\n"))
    assert table.iloc[0].tolist() == ["007", "NA", ""]


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (b"", "no header row"),
        (b"name,family\na,b\n", "no header row with a column 'hash'"),
        (PLAIN.encode("cp1252"), "line 3: the text is not UTF-8"),
        (b"hash,a,b\nx,1,2\ny,1\n", "line 3: 2 cells"),
        (b"hash,a\nx,1\ny,1,5\n", "line 3: 3 cells"),
        (b"hash,a,A\nx,1,2\n", "column 'a' appears 2 times"),
        (b"PK\x03\x04rest", "save it as CSV"),
    ],
)
def test_a_bad_table_is_refused_with_its_cause(tmp_path, data, message):
    with pytest.raises(SbvaError, match=message):
        read_table(saved(tmp_path, data), key=["hash"])


def test_a_missing_file_is_named(tmp_path):
    with pytest.raises(SbvaError, match=r"absent\.csv: No such file"):
        read_table(tmp_path / "absent.csv")


@pytest.mark.parametrize("above", [1, 60])
def test_rows_above_the_header_are_not_dropped_as_a_title(tmp_path, above):
    with pytest.raises(SbvaError, match=f"line {above + 1}: the header stands below {above} row"):
        read_table(saved(tmp_path, b"a1,1,2\n" * above + b"hash,x,y\nz1,1,2\n"), key=["hash"])


def test_an_sql_dump_is_called_one(tmp_path):
    dump = b"BEGIN TRANSACTION;\nCREATE TABLE features (hash UNIQUE NOT NULL, a TEXT NOT NULL);\n"
    with pytest.raises(SbvaError, match="this is an SQL dump"):
        read_table(saved(tmp_path, dump), key=["hash"])
