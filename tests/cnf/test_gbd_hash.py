import hashlib
import lzma

import pytest

import sbva


def test_the_hash_is_of_the_numbers_alone(tmp_path):
    (tmp_path / "f").write_bytes(lzma.compress(b"c x\r\np cnf 9 2\r\n 1\t-2\r\n0 c y\r\n3"))
    assert sbva.gbd_hash(tmp_path / "f") == hashlib.md5(b"1 -2 0 3 0").hexdigest()


@pytest.mark.parametrize("tail", ["", "0\n", "1 2"])
def test_the_hash_equals_that_of_gbdc(tmp_path, tail):
    gbdc = pytest.importorskip("gbdc")
    path = tmp_path / "f.cnf"
    sbva.shuffle(sbva.generate.php(50, 40), seed=1).formula.write(path)
    path.write_text(path.read_text() + tail)
    assert sbva.gbd_hash(path) == gbdc.gbdhash(str(path))


@pytest.mark.parametrize("text", ["", "<html>"])
def test_what_is_no_formula_has_no_hash(tmp_path, text):
    (tmp_path / "f").write_text(text)
    with pytest.raises(sbva.DimacsError):
        sbva.gbd_hash(tmp_path / "f")
