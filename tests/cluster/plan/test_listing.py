import gzip
import os

import pytest

from sbva import SbvaError
from sbva.cluster._plan.listing import find_files


def paths(*sources):
    return [file.path for file in find_files(sources)]


def test_folders_globs_and_files_give_each_file_once(formulas, sat, unsat):
    (formulas / "README.md").touch()
    (formulas / "._php5.cnf").touch()
    (formulas / "fits" / "loop").symlink_to(formulas)
    assert paths(formulas) == [str(unsat), str(sat)]
    assert paths(sat, f"{formulas}/*/*.xz") == [str(sat), str(unsat)]


@pytest.mark.parametrize(
    ("name", "content", "kind"),
    [
        ("a.cnf.zst", b"", "Zstandard"),
        ("A.CNF.LZ4", b"", "LZ4"),
        ("more.tar.xz", b"", "an archive"),
        ("0123abcd", b"\x28\xb5\x2f\xfd", "an archive"),
        ("a.wcnf.xz", b"", "not CNF"),
        ("a.txt", b"c by me\r\n\r\np cnf 1 1\r\n1 0\r\n", "DIMACS by its content"),
        ("a.gz", gzip.compress(b"p cnf 1 1\n1 0\n", mtime=0), "DIMACS by its content"),
        ("a.cnf.gz.1", b"\x1f\x8b", "unreadable"),
    ],
)
def test_a_folder_names_the_formulas_that_it_leaves_out(formulas, sat, unsat, name, content, kind):
    (formulas / "other").mkdir()
    (formulas / "other" / name).write_bytes(content)
    (formulas / "all.list").write_text(".\n")
    named = rf"left out \S*other/{name} \({kind}\)"
    for source in (formulas, formulas / "all.list"):
        with pytest.warns(UserWarning, match=named):
            assert paths(source) == [str(unsat), str(sat)]
    with pytest.raises(SbvaError, match=f"holds no .*{named}"):
        paths(formulas / "other")


@pytest.mark.filterwarnings("error")
def test_a_folder_is_silent_about_what_is_no_formula_or_is_taken(formulas):
    files = {"a.cnf.drat": b"1 0\n", "notes.md": b"Run\np cnf 1 1\n", "times.xlsx": b"PK\3\4"}
    for name, content in {**files, "f.txt": b"p cnf 1 1\n1 0\n"}.items():
        (formulas / name).write_bytes(content)
    os.mkfifo(formulas / "pipe")
    assert len(paths(formulas, formulas / "f.txt")) == 3


def test_a_name_with_brackets_is_a_file_before_it_is_a_glob(tmp_path):
    for name in ("a[1].cnf", "a1.cnf"):
        (tmp_path / name).touch()
    assert paths(tmp_path / "a[1].cnf") == [str(tmp_path / "a[1].cnf")]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
def test_a_list_is_read_however_it_was_saved(formulas, sat, unsat, encoding, newline):
    lines = ["# für später", "", " fits/php5.cnf.xz\t", f'"{unsat}"']
    (formulas / "some.txt").write_bytes(newline.join(lines).encode(encoding))
    assert paths(formulas / "some.txt") == [str(sat), str(unsat)]


def test_a_formula_named_like_a_list_is_a_formula(tmp_path):
    (tmp_path / "f.txt").write_text("c hello\np cnf 1 1\n1 0\n")
    assert paths(tmp_path / "f.txt") == [str(tmp_path / "f.txt")]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("fits\ngone.cnf\n", r"some\.txt, line 2: gone\.cnf: no such file"),
        ("*.wcnf\n", "nothing matches"),
        ("# nothing\n", "the list is empty"),
        (f"http://127.0.0.1/file/{'0' * 32}/\n", "run `sbva fetch`"),
    ],
)
def test_a_bad_list_is_refused_with_its_cause(formulas, text, message):
    (formulas / "some.txt").write_text(text)
    with pytest.raises(SbvaError, match=message):
        paths(formulas / "some.txt")


def test_what_holds_no_formula_is_refused(tmp_path):
    with pytest.raises(SbvaError, match="holds no"):
        paths(tmp_path)
    os.mkfifo(tmp_path / "pipe.cnf")
    with pytest.raises(SbvaError, match="not a regular file"):
        paths(tmp_path)
