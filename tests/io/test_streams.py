"""Nothing that follows the first stream of a compressed file is dropped in silence."""

import bz2
import gzip
import io
import lzma
from functools import partial

import pytest

import sbva

COMPRESS = {
    "xz": lzma.compress,
    "lzma": partial(lzma.compress, format=lzma.FORMAT_ALONE),
    "gzip": gzip.compress,
    "bzip2": bz2.compress,
}
# Without its second part the formula is satisfiable, and its header does not give that away.
FIRST, SECOND = b"p cnf 1 1\n1 0\n", b"-1 0\n"
pytestmark = pytest.mark.filterwarnings("ignore::sbva.DimacsWarning")


class Trickle(io.BytesIO):
    """As a pipe may, it ends a block at every byte."""

    def read(self, size=-1):
        return super().read(1)


@pytest.mark.parametrize("kind", COMPRESS)
@pytest.mark.parametrize(("between", "after"), [(0, 0), (4, 0), (0, 8), (200_000, 200_000)])
def test_every_stream_is_read_and_hashed_whatever_the_padding(tmp_path, kind, between, after):
    first, empty, second = map(COMPRESS[kind], (FIRST, b"", SECOND))
    data = first + bytes(between) + empty + second + bytes(after)
    (tmp_path / "packed").write_bytes(data)
    (tmp_path / "plain").write_bytes(FIRST + SECOND)
    assert sbva.read(tmp_path / "packed").clauses == [[1], [-1]]
    assert sbva.read(Trickle(data)).clauses == [[1], [-1]]
    assert sbva.gbd_hash(tmp_path / "packed") == sbva.gbd_hash(tmp_path / "plain")


@pytest.mark.parametrize("kind", COMPRESS)
@pytest.mark.parametrize(
    "tail",
    [
        lambda stream: SECOND * 10,
        lambda stream: bytes(4) + SECOND,
        lambda stream: stream[:1],
        lambda stream: stream[:-3],
        lambda stream: b"\xff" + stream[1:],
        lambda stream: (bz2 if stream.startswith(b"\x1f") else gzip).compress(SECOND),
    ],
    ids=["text", "padded text", "one byte", "cut", "damaged", "another format"],
)
def test_anything_else_after_a_stream_is_refused(tmp_path, kind, tail):
    (path := tmp_path / "f").write_bytes(COMPRESS[kind](FIRST) + tail(COMPRESS[kind](SECOND)))
    for read in (partial(sbva.read, relaxed=True), sbva.gbd_hash):
        with pytest.raises(sbva.DimacsError, match=f"the {kind} archive is (damaged|cut short)"):
            read(path)


@pytest.mark.parametrize("rest", [b"", lzma.compress(SECOND)])
def test_xz_padding_comes_in_fours(rest):
    with pytest.raises(sbva.DimacsError, match="no multiple of 4"):
        sbva.read(io.BytesIO(lzma.compress(FIRST) + bytes(3) + rest))


@pytest.mark.parametrize(
    ("start", "name"),
    [
        (b"\x50\x2a\x4d\x18\4\0\0\0size\x28\xb5\x2f\xfd", "Zstandard"),
        (b"\x5f\x2a\x4d\x18\0\0\0\0\x04\x22\x4d\x18", "LZ4"),
        (b"\x50\x2a\x4d\x18\0\0\1\0", "Zstandard or LZ4"),
        (b"\x02\x21\x4c\x18", "LZ4"),
    ],
)
def test_zstandard_and_lz4_are_named_however_they_begin(start, name):
    with pytest.raises(sbva.DimacsError, match=f"this is a {name} archive"):
        sbva.read(io.BytesIO(start + bytes(20)))
