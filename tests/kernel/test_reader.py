"""What the reader reads, warns of and refuses."""

import bz2
import gzip
import io
import lzma
import tarfile
import warnings
import zipfile

import _sbva_kernel as kernel
import pytest

import sbva
from sbva._cnf import dimacs as _dimacs

CLEAN = b"p cnf 12 3\n1 -2 0\n-12 3 4 0\n5 0\n"
CLAUSES = [[1, -2], [-12, 3, 4], [5]]
ACCENTED = "c café ∨\r\n" + CLEAN.decode().replace("\n", "\r\n")


class Trickle(io.BytesIO):
    """Like a slow pipe: one byte at a time."""

    def read(self, size=-1):
        return super().read(1)


def read(data, **options):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        formula = sbva.read(io.BytesIO(data) if isinstance(data, bytes) else data, **options)
    assert all(warning.category is sbva.DimacsWarning for warning in caught)
    return formula, [str(warning.message) for warning in caught]


SAME_AS_CLEAN = {
    "across lines": b"p cnf 12 3\n1\n-2\n0\n-12 3\n4 0\n5\n0\n",
    "on one line": b"p cnf 12 3\n1 -2 0 -12 3 4 0 5 0\n",
    "blank lines": b"\n\n" + CLEAN.replace(b"\n", b"\n \n\n"),
    "tabs and indentation": b"  " + CLEAN.replace(b" ", b"\t ").replace(b"\n", b" \n\t\f"),
    "CRLF": CLEAN.replace(b"\n", b"\r\n"),
    "CR": b"c old\r" + CLEAN.replace(b"\n", b"\r"),
    "UTF-8 with a mark": ACCENTED.encode("utf-8-sig"),
    "UTF-16": ACCENTED.encode("utf-16"),
    "UTF-16 big-endian": ("\ufeff" + ACCENTED).encode("utf-16-be"),
    "UTF-16 without a mark": ACCENTED.encode("utf-16-le"),
    "UTF-32": ACCENTED.encode("utf-32"),
    "Latin-1": b"c caf\xe9 \x85 1 0\n" + CLEAN,
    "upper case": b"C note\n" + CLEAN.upper(),
    "comments anywhere": b"c\np cnf 12 3 c x\n1 -2 0 c 7 0\n-12 c 8\nc---\n3 4 0\n5 0\nc end",
    "a comment like c p": b"c p1@1 1\nc table 3\nc index 4\nc p\nc p cnf 7 7\n" + CLEAN,
    "a remark like c p": CLEAN.replace(b"5 0", b"5 0 c p implies q10"),
    "a long comment": b"c " + b"7 " * 3000 + b"\n" + CLEAN,
    "no final newline": CLEAN[:-1],
    "Ctrl-Z": CLEAN + b"\x1a",
    "Ctrl-Z on the line": CLEAN[:-1] + b"\x1a\x1a",
    "SATLIB trailer": CLEAN + b"%\n0\n\n",
    "signs and zeros": b"p cnf 012 3\n+1 -0000000002 0\n-12 3 4 00\n5 0\n",
    "gzip": gzip.compress(CLEAN),
    "gzip in two members": gzip.compress(CLEAN[:20]) + gzip.compress(CLEAN[20:]),
    "xz": lzma.compress(CLEAN, preset=0),
    "lzma": lzma.compress(CLEAN, lzma.FORMAT_ALONE, preset=0),
    "bzip2": bz2.compress(CLEAN),
    "UTF-16 in xz in gzip": gzip.compress(lzma.compress(ACCENTED.encode("utf-16"), preset=0)),
}


@pytest.mark.parametrize("name", SAME_AS_CLEAN)
@pytest.mark.parametrize("file", [io.BytesIO, Trickle])
def test_layout_does_not_change_the_formula(name, file):
    assert read(file(SAME_AS_CLEAN[name])) == (sbva.Formula(CLAUSES), [])


@pytest.mark.parametrize(
    ("text", "variables", "clauses", "warning"),
    [
        (b"1 -2 0\n3 0\n", 3, [[1, -2], [3]], "no 'p cnf' header"),
        (b"1 0\n0\n", 1, [[1], []], "no 'p cnf' header"),
        (b"p cnf 1 1\n1 -7 0\n", 7, [[1, -7]], "1 variables are declared but 7"),
        (b"p cnf 2 1\n1 0\n2 0\n", 2, [[1], [2]], "1 clauses are declared but there are 2"),
        (b"p cnf 2 2\n1 0\n2", 2, [[1], [2]], "no final 0"),
        (b"p cnf 2 2\n1 0\n2\n%\n0\n", 2, [[1], [2]], "no final 0"),
        (b"p cnf 2 1\n1 2 0\n0\n", 2, [[1, 2]], "lone 0"),
        (b"p cnf 2 2\n1 2 0\n0\n0\n", 2, [[1, 2], []], "lone 0"),
        (b"p cnf 2 1\n1 0\n0\n2 0\n", 2, [[1], [], [2]], "there are 3"),
        (b"p cnf 0 0\n1 0\n2", 2, [[1], [2]], "no final 0; 0 variables"),
    ],
)
def test_a_bent_file_is_read_with_one_warning(text, variables, clauses, warning):
    formula, [message] = read(text)
    assert formula == sbva.Formula(clauses, variables)
    assert warning in message


@pytest.mark.parametrize(
    ("text", "clauses"),
    [(b"p cnf 1 2\n1 0\n0\n", [[1], []]), (b"p cnf 1 1\n0", [[]]), (b"p cnf 1 0\x1a", [])],
)
def test_declared_empty_clauses_and_empty_formulas_are_real(text, clauses):
    assert read(text) == (sbva.Formula(clauses, 1), [])


def archive(kind):
    data = io.BytesIO()
    if kind == "zip":
        with zipfile.ZipFile(data, "w") as file:
            file.writestr("a.cnf", CLEAN)
    else:
        with tarfile.open(fileobj=data, mode="w:gz") as file:
            file.addfile(tarfile.TarInfo("cnf"))
    return data.getvalue()


REFUSED = [
    (b"c\np cnf 2 3\n1 0\n2 0\n", 2, "3 clauses are declared but there are 2.*--relaxed"),
    (b"p cnf 2 2\n1 0\n%\n0\n", 1, "2 clauses are declared but there are 1"),
    (b"", 1, "empty"),
    (gzip.compress(b""), 1, "empty"),
    (b"Cannot GET /file\n", 1, "neither a header nor a clause"),
    (b"\n<!DOCTYPE html>\n<html>", 2, "web page"),
    (b"404 Not Found\n", 1, "not a DIMACS formula"),
    (b"version https://git-lfs.github.com/spec/v1\n", 1, "Git LFS"),
    (b"p wcnf 2 1 9\n9 1 0\n", 1, "WCNF"),
    (b"3 1 0\nh 1 2 0\n", 2, "WCNF"),
    (b"p cnf 2 1\na 1 0\ne 2 0\n1 2 0\n", 2, "QDIMACS"),
    (b"p cnf 2 1\n1 2 0\na 1 0\n", 3, "assumptions or a cube: this is iCNF"),
    (b"a 1 -2 0\n", 1, "a cube"),
    (b"p inccnf\n1 2 0\na 1 0\n", 1, "iCNF"),
    (b"p knf 3 1\nk 2 1 2 3 0\n", 1, "KNF"),
    (b"p cnf 3 1\nk 2 1 2 3 0\n", 2, "KNF"),
    (b"p cnf+ 3 1\n1 2 3 <= 1\n", 1, "CNF[+]"),
    (b"p gcnf 1 1 1\n{1} 1 0\n", 1, "GCNF"),
    (b"p pcnf 2 1 1\nvp 1 0\n", 1, "Model Counting"),
    (b"p cnf 2 1\nvp 1 0\n", 2, "c p show"),
    (b"p cnf 2 1\nr 0.5 1 0\n", 2, "SDIMACS"),
    (b"p cnf 2 1\nb 1 2 0 1 0\n", 2, "threshold"),
    (b"1 2 0\nd 1 -2 0\n", 2, "DRAT"),
    (b"aag 3 2 0 1 1\n", 1, "AIGER"),
    (b"(set-logic QF_BV)\n", 1, "SMT-LIB"),
    (b"p cnf 2 1\r\n\r\nx1 -2 0\r\n", 3, "XOR"),
    (b"p cnf 2 1\rw\t1\t0.5\r1 0\r", 2, "Cachet"),
    (b"* #variable= 2 #constraint= 1\n", 1, "OPB"),
    (b"p cnf 2 1\n1 2000000000 0\n", 2, "out of range"),
    (b"p cnf 2 1\n-4294967297 0\n", 2, "out of range"),
    (b"p cnf 2 1\n" + b"9" * 5000 + b" 0\n", 2, "out of range"),
    (b"p cnf 2 1\n1 -0 0\n", 2, "out of range"),
    (b"p cnf 2000000000 1\n1 0\n", 1, "variables is out of range"),
    (b"p cnf 1 99999999999999999999999\n1 0\n", 1, "clauses is out of range"),
    (b"p cnf 2\n1 0\n", 1, "expected the header"),
    (b"p cnf -2 1\n1 0\n", 1, "expected the header"),
    (b"p cnf 2 1 7\n1 0\n", 1, "expected the header"),
    (b"p edge 2 1\ne 1 2\n", 1, "expected the header"),
    (CLEAN + CLEAN, 5, "second header"),
    (b"1 0\np cnf 1 1\n", 2, "after a clause"),
    (b"p cnf 2 1\n1 0\n%\n0\n2 0\n", 5, "goes on after the % trailer"),
    (b"p cnf 2 1\n1 0\n\x1a2 0\n", 3, "goes on after Ctrl-Z"),
    (b"p cnf 2 1\n1-2 0\n", 2, "expected a literal, found '1-2'"),
    (b"p cnf 2 1\n1 - 2 0\n", 2, "found '-'"),
    (b"p cnf 2 1\n1.0 0\n", 2, "found '1.0'"),
    ("p cnf 2 1\n−1 0\n".encode(), 2, r"u2212"),
    (b"p cnf 2 1\n1 0\n" + bytes(9000), 3, "binary data"),
    (archive("zip"), 1, "zip archive"),
    (archive("tar"), 1, "tar archive"),
    (b"\x28\xb5\x2f\xfd....", 1, "Zstandard"),
]


@pytest.mark.parametrize(("text", "line", "cause"), REFUSED, ids=[cause for *_, cause in REFUSED])
def test_a_refusal_names_file_line_and_cause(tmp_path, text, line, cause):
    (tmp_path / "f.cnf").write_bytes(text)
    with pytest.raises(sbva.DimacsError, match=rf"f\.cnf:{line}: .*{cause}") as refusal:
        sbva.read(tmp_path / "f.cnf")
    assert len(str(refusal.value).splitlines()) == 1


def test_soft_clauses_are_known_by_the_ending_of_their_file(tmp_path):
    (tmp_path / "f.wcnf").write_text("3 1 2 0\n")
    with pytest.raises(sbva.DimacsError, match="WCNF"):
        sbva.read(tmp_path / "f.wcnf")


def test_relaxed_reads_fewer_clauses_than_declared():
    formula, [warning] = read(b"p cnf 2 1000000000\n1 0\n", relaxed=True)
    assert formula.clauses == [[1]]
    assert "there are 1" in warning


@pytest.mark.parametrize("name", ["gzip", "xz", "bzip2"])
def test_an_archive_cut_anywhere_is_refused_even_when_relaxed(name):
    whole = SAME_AS_CLEAN[name]
    for size in range(6, len(whole)):
        with pytest.raises(sbva.DimacsError, match=f"{name} archive is cut short"):
            read(whole[:size], relaxed=True)


def test_damage_to_an_archive_is_blamed_and_not_the_text_that_it_garbles(tmp_path):
    stored = gzip.compress(b"p cnf 2 99999\n" + b"1 2 0\n" * 99999, compresslevel=0)
    (tmp_path / "f.cnf.gz").write_bytes(stored.replace(b"1 2", b"1 ?", 1))
    with pytest.raises(sbva.DimacsError, match="gzip archive is damaged"):
        sbva.read(tmp_path / "f.cnf.gz")


@pytest.mark.parametrize(
    ("owner", "limit", "text", "cause"),
    [
        (_dimacs, "MAX_PADDING", b" ", "comments and blanks"),
        (_dimacs, "MAX_PADDING", b"c", "comments and blanks"),
        (_dimacs, "MAX_TEXT", b"1 0\n", "of text"),
        (_dimacs, "MAX_KEPT_COMMENTS", b"c ind 1 0\n", "counting lines"),
        (kernel, "MAX_CLAUSES", b"1 0\n", "clauses"),
        (kernel, "MAX_NUMBERS", b"1 ", "numbers"),
    ],
)
def test_endless_input_is_refused_at_a_limit(monkeypatch, owner, limit, text, cause):
    class Endless:
        def read(self, size):
            return text * (size // len(text))

    monkeypatch.setattr(owner, limit, 100_000)
    with pytest.raises(sbva.DimacsError, match=f"more than the limit .*{cause}"):
        sbva.read(Endless())


def test_counting_lines_are_kept_however_long():
    show = f"c p show {' '.join(map(str, range(1, 40_000)))} 0"
    text = f"c t pwmc\nc other\np cnf 40000 1\n{show}\n C\tind 1 0 \r\n1 0\nc p weight -1 0.25 0"
    formula, _ = read(text.encode())
    assert formula.comments == ("c t pwmc", show, "c\tind 1 0", "c p weight -1 0.25 0")


def test_a_text_file_is_read_too():
    assert sbva.read(io.StringIO(ACCENTED)).clauses == CLAUSES


def test_a_file_that_cannot_be_opened_is_named(tmp_path):
    with pytest.raises(sbva.SbvaError, match=r"cannot read .*absent\.cnf: No such file"):
        sbva.read(tmp_path / "absent.cnf")
    with pytest.raises(sbva.SbvaError, match="Is a directory"):
        sbva.read(tmp_path)
