"""Seeded random input against a plain reading in Python. SBVA_FUZZ_ROUNDS makes the run longer."""

import io
import os
import random
import re

import _sbva_kernel as kernel
import pytest

import sbva

ROUNDS = int(os.environ.get("SBVA_FUZZ_ROUNDS", "1000"))
SCRAPS = [b"c", b"c p show 1 0", b"%", b"\x1a", b"-", b"+", b"0", b"p cnf 3 2", b"\r", b"\n", b" "]
SCRAPS += [b"\0", b"\xff", b"\xb0", b"/", b":", b"!", b"9" * 9, b"0" * 40, b"x", b"c ind"]

pytestmark = pytest.mark.filterwarnings("ignore::sbva.DimacsWarning")


def random_clauses(rng):
    def literal():
        return rng.choice((1, -1)) * min(rng.randrange(1, 10 ** rng.randint(1, 9)), 250_000_000)

    return [[literal() for _ in range(rng.randrange(5))] for _ in range(rng.randrange(12))]


def random_text(rng, clauses):
    gaps = [" ", " ", " ", "\n", "\t", "  ", " \n\n", " c 1 0\n", "\f"]
    body = "".join(f"{n}{rng.choice(gaps)}" for clause in clauses for n in (*clause, 0))
    return f"p cnf 9 {len(clauses)}\n{body}".encode()


def mutated(rng, text):
    for _ in range(rng.randint(1, 3)):
        at = rng.randrange(len(text) + 1)
        scrap = rng.choice([*SCRAPS, b"", rng.randbytes(1)])
        text = text[:at] + scrap + text[at + rng.randrange(3) :]
    return text


def in_blocks(rng, text):
    while text:
        size = rng.choice((1, 2, 7, 8, 9, 33, 500))
        yield text[:size]
        text = text[size:]


def plain_reading(text):
    """The numbers, and the (line, text) of all else that is no comment."""
    numbers, others = [], []
    for number, line in enumerate(text.split(b"\n"), 1):
        at = 0
        while (at := re.compile(rb"\s*").match(line, at).end()) < len(line):
            token = re.compile(rb"([-+](?=0*[1-9]))?\d+(?=\s|\x1a|$)").match(line, at)
            if not token or len(token[0]) > 32 or abs(int(token[0])) > kernel.MAX_VARIABLES:
                if line[at] not in b"cC":
                    others.append((number, line[at:]))
                break
            numbers.append(int(token[0]))
            at = token.end()
    return numbers, others


def kernel_reading(blocks):
    reader, others, written = kernel.Reader(), [], []

    def on_text(line, text):
        if text[0] not in b"cC":
            others.append((line, text))
        return False

    for block in [*blocks, b"\n"]:
        reader.feed(block, on_text)
    reader.drain(written.append)
    return [int(word) for word in b"".join(written).split()], others


def test_any_layout_reads_back_and_is_written_plainly():
    for seed in range(ROUNDS):
        rng = random.Random(seed)
        clauses = random_clauses(rng)
        formula = sbva.read(io.BytesIO(random_text(rng, clauses)))
        assert formula.clauses == clauses, seed
        formula.write(out := io.StringIO())
        lines = [" ".join(map(str, [*clause, 0])) for clause in clauses]
        largest = max([9, *(abs(n) for clause in clauses for n in clause)])
        assert out.getvalue().splitlines() == [f"p cnf {largest} {len(clauses)}", *lines], seed


def test_damaged_text_in_any_blocks_is_read_as_plain_python_reads_it():
    for seed in range(ROUNDS):
        rng = random.Random(seed)
        text = mutated(rng, random_text(rng, random_clauses(rng)))
        assert kernel_reading(in_blocks(rng, text)) == plain_reading(text), seed


def test_damaged_text_is_read_or_refused_in_one_line():
    refused = 0
    for seed in range(ROUNDS):
        rng = random.Random(seed)
        text = mutated(rng, random_text(rng, random_clauses(rng)))
        try:
            formula = sbva.read(io.BytesIO(text))
        except sbva.DimacsError as error:
            assert re.fullmatch(r"the input:\d+: [ -~]+", str(error)), seed
            refused += 1
        else:
            formula.write(out := io.BytesIO())
            assert sbva.read(io.BytesIO(out.getvalue())) == formula, seed
    assert ROUNDS / 10 < refused < ROUNDS * 0.95


def test_a_formula_of_many_blocks_reads_back():
    rng = random.Random(0)
    formula = sbva.Formula(random_clauses(rng) * 20_000)
    formula.write(out := io.BytesIO())
    assert len(out.getvalue()) > 1 << 19
    text = out.getvalue().replace(b"\n", b"\r\n")
    assert sbva.read(io.BytesIO(text)) == formula
    with pytest.raises(sbva.DimacsError, match=f":{len(formula) + 2}: "):
        sbva.read(io.BytesIO(text + b"?"))
