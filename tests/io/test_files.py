import bz2
import errno
import gzip
import lzma
import os
import stat

import pytest

import sbva
from sbva import SbvaError
from sbva._io.output import atomic_output


def write(path, data=b"new"):
    with atomic_output(path) as file:
        file.write(data)


@pytest.mark.parametrize("name", ["f", "f.xz"])
def test_a_failure_leaves_the_old_file_and_nothing_else(tmp_path, name):
    path = tmp_path / name
    path.write_bytes(b"old")
    with pytest.raises(KeyboardInterrupt), atomic_output(path) as file:
        file.write(bytes(100_000))
        assert path.read_bytes() == b"old"
        raise KeyboardInterrupt
    assert list(tmp_path.iterdir()) == [path]
    assert path.read_bytes() == b"old"


@pytest.mark.parametrize(("ending", "module"), [("gz", gzip), ("xz", lzma), ("bz2", bz2)])
def test_the_ending_chooses_the_compression(tmp_path, ending, module):
    write(first := tmp_path / f"a.{ending}")
    write(second := tmp_path / f"b.{ending.upper()}")
    assert module.decompress(first.read_bytes()) == b"new"
    assert first.read_bytes() == second.read_bytes()


@pytest.mark.parametrize("name", ["absent/f", ".", "absent/", "f.zst", "n" * 300])
def test_what_cannot_be_written_fails_on_entry(tmp_path, name):
    with pytest.raises(SbvaError, match="cannot write"):
        atomic_output(f"{tmp_path}/{name}").__enter__()
    assert not list(tmp_path.iterdir())


def test_a_read_only_file_is_not_replaced(tmp_path, python):
    (tmp_path / "f").touch(0o444)
    tmp_path.chmod(0o777)  # so that a rename would succeed
    code = """if True:
        import os
        from sbva._io.output import atomic_output
        if os.geteuid() == 0:  # root may write any file
            os.seteuid(65534)
        try:
            atomic_output("f").__enter__()
        except OSError as error:
            print(error, os.access(".", os.W_OK, effective_ids=True))
    """
    assert python(code, cwd=tmp_path) == "cannot write f: Permission denied True\n"


def test_links_and_modes_stay(tmp_path):
    (tmp_path / "f").touch(0o600)
    (tmp_path / "link").symlink_to("f")
    write(tmp_path / "link")
    assert (tmp_path / "link").is_symlink()
    assert (tmp_path / "f").read_bytes() == b"new"
    assert stat.S_IMODE((tmp_path / "f").stat().st_mode) == 0o600


def test_a_new_file_gets_the_usual_mode(tmp_path):
    (tmp_path / "usual").touch()
    write(tmp_path / "f")
    assert (tmp_path / "f").stat().st_mode == (tmp_path / "usual").stat().st_mode


def test_a_pipe_is_written_in_place(tmp_path):
    os.mkfifo(tmp_path / "pipe")
    with open(os.open(tmp_path / "pipe", os.O_RDONLY | os.O_NONBLOCK), "rb") as reader:
        write(tmp_path / "pipe")
        assert reader.read() == b"new"
    assert (tmp_path / "pipe").is_fifo()


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="/dev/full is absent")
@pytest.mark.parametrize("size", [1, 100_000])
def test_a_full_disk_is_an_error_that_names_the_right_file(tmp_path, size):
    with (
        pytest.raises(SbvaError, match="cannot write /dev/full: No space") as failure,
        atomic_output(tmp_path / "other"),
    ):
        write("/dev/full", bytes(size))
    assert failure.value.errno == errno.ENOSPC
    assert not list(tmp_path.iterdir())


def test_a_dash_is_standard_output_which_stays_open(capsysbinary):
    print("before")
    write("-")
    print("after")
    assert capsysbinary.readouterr().out == b"before\nnewafter\n"


def test_a_python_without_lzma_says_so(python, tmp_path):
    sbva.Formula([[1]]).write(tmp_path / "old.cnf.xz")
    code = """if True:
        import sys, sbva
        sys.modules["_lzma"] = sys.modules["lzma"] = None
        for call in (lambda: sbva.read("old.cnf.xz"), lambda: sbva.Formula([]).write("new.cnf.xz")):
            try:
                call()
            except sbva.SbvaError as error:
                print(error)
    """
    said = python(code, cwd=tmp_path)
    assert said.count(".cnf.xz: this Python was built without the module lzma") == 2
    assert os.listdir(tmp_path) == ["old.cnf.xz"]
