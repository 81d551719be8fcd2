import io
import os
import random

import pytest

import sbva
from sbva._cnf import proofs as _proofs

ROUNDS = int(os.environ.get("SBVA_FUZZ_ROUNDS", "1000")) // 5


def as_text(steps):
    lines = (["d"] * deleted + [*map(str, clause), "0"] for deleted, clause in steps)
    return "".join(" ".join(line) + "\n" for line in lines).encode()


def as_binary(steps):
    data = bytearray()
    for deleted, clause in steps:
        data += b"d" if deleted else b"a"
        for code in (2 * abs(n) + (n < 0) for n in clause):
            while code > 127:
                data.append(code & 127 | 128)
                code >>= 7
            data.append(code)
        data.append(0)
    return bytes(data)


def random_steps(rng):
    literals = [sign * v for v in (1, 2, 3, 5, 16, 64, 9000, 2**31 - 1) for sign in (1, -1)]
    return [(rng.randrange(2), rng.choices(literals, k=rng.randrange(4))) for _ in range(30)]


@pytest.fixture
def copy(tmp_path, monkeypatch):
    monkeypatch.setattr(_proofs, "_BLOCK", 23)

    def run(data, rename=(), highest=0, to_binary=False):
        (tmp_path / "proof").write_bytes(data)
        out = io.BytesIO()
        renaming = _proofs.Renaming(highest=highest or len(rename))
        renaming.table.extend(rename)
        _proofs.copy_proof(tmp_path / "proof", out.write, renaming, to_binary)
        run.highest = renaming.highest
        (tmp_path / "proof").unlink()
        return out.getvalue()

    return run


@pytest.mark.parametrize("encode", [as_text, as_binary])
def test_steps_come_out_in_either_form_under_the_renaming(copy, encode):
    images = {1: -3, 2: 1, 3: -2, -1: 3, -2: -1, -3: 2}
    for seed in range(50):
        steps = random_steps(random.Random(seed))
        expected = [(deleted, [images.get(n, n) for n in clause]) for deleted, clause in steps]
        assert copy(encode(steps)) == as_text(steps)
        assert copy(encode(steps), [-3, 1, -2]) == as_text(expected)
        assert copy(encode(steps), [-3, 1, -2], to_binary=True) == as_binary(expected)


def test_variables_past_the_renaming_are_numbered_on(copy):
    assert copy(b"1 -3 5 0 d 2 0", [2, -1], highest=10) == b"2 -11 13 0\nd -1 0\n"
    assert copy.highest == 13
    with pytest.raises(sbva.SbvaError, match="out of range"):
        copy(b"2147483647 0", highest=1)


def test_a_witness_is_renamed_with_its_clause(copy):
    assert copy(b"1 2 1 -3 1 2 3 3 2 0", [-2, 3, 1]) == b"-2 3 -2 -1 -2 3 1 1 3 0\n"


def test_a_binary_deletion_that_starts_like_text_is_binary(copy):
    assert copy(b"d \0") == b"d 16 0\n"


def test_text_may_have_comments_and_any_layout(copy):
    assert copy(b"c 1 a\r\n 1\t-2\n0 d  1 0\n0") == b"1 -2 0\nd 1 0\n0\n"
    assert copy(b"") == b""


@pytest.mark.parametrize(
    "data", [b"1 2", b"d", b"a\2", b"a\x82", b"a\2\0x", b"a\1\0", b"1 - 0", b"2147483648 0", b"s X"]
)
def test_a_cut_or_foreign_file_is_refused(copy, data):
    with pytest.raises(sbva.SbvaError, match=r"cut short|not a DRAT proof"):
        copy(data)


def test_a_damaged_proof_is_refused_or_gives_well_formed_text(copy):
    for seed in range(ROUNDS):
        rng = random.Random(seed)
        data = bytearray(rng.choice([as_text, as_binary])(random_steps(rng)))
        data[rng.randrange(len(data))] = rng.choice(b"\0\1\xff\x80ad-09 ")
        try:
            text = copy(data, [2, -1])
        except sbva.SbvaError:
            continue
        assert copy(text) == text, seed
