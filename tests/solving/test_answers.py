import tracemalloc

import pytest

from sbva import SbvaError
from sbva._solving.answers import Answer, parse_answer


@pytest.fixture
def parse(tmp_path):
    def run(text, code):
        (tmp_path / "out").write_text(text)
        return parse_answer(tmp_path / "out", code)

    return run


@pytest.mark.parametrize(
    ("text", "code", "answer"),
    [
        ("c x\r\ns SATISFIABLE\r\nv 1 -2\r\nv 3 1 0", 10, Answer("sat", [1, -2, 3])),
        ("v 1 -1 0\nsolved\nversion 2\ns SATISFIABLE\n", 10, Answer("sat", [1, -1])),
        ("s SATISFIABLE\nv 0\n", 10, Answer("sat", [])),
        ("s UNSATISFIABLE\nc conflicts:   151   9.5 per second\n", 20, Answer("unsat", None, 151)),
        ("s UNKNOWN\n", 0, Answer("unknown")),
        ("c UNKNOWN\n", 0, Answer("unknown")),
        ("v 1 0\ns SATISFIABLE\n", 30, Answer("sat", [1])),
        ("s UNKNOWN\n", 1, Answer("unknown")),
        ("s INDETERMINATE\n", 15, Answer("unknown")),
    ],
)
def test_competition_output_is_read(parse, text, code, answer):
    assert parse(text, code) == answer


@pytest.mark.parametrize(
    ("text", "code", "cause"),
    [
        ("s UNSATISFIABLE\n", 10, "answered unsat but exited with code 10"),
        ("s UNSATISFIABLE\n", 0, "answered unsat but exited with code 0"),
        ("s UNSATISFIABLE\n", 30, "answered unsat but exited with code 30"),
        ("s SATISFIABLE\nv 1 0\n", 1, "answered sat but exited with code 1"),
        ("s SATISFIABLE\n", 30, "no model"),
        ("c goodbye\n", 15, "exit code 15"),
        ("UNSAT\n", 20, "no status line"),
        ("s SATISFIABLE\ns UNSATISFIABLE\n", 20, "both"),
        ("s MAYBE\n", 0, "unknown status"),
        ("s SATISFIABLE\n", 10, "no model"),
        ("s SATISFIABLE\nv 1 2\n", 10, "no final 0"),
        ("s SATISFIABLE\nv 1 0\nv 2 0\n", 10, "after its final 0"),
        ("s SATISFIABLE\nv x1 0\n", 10, "other text"),
        ("s SATISFIABLE\nv 99999999999 0\n", 10, "out of range"),
        ("s UNSATISFIABLE\nv 1 0\n", 20, "printed a model"),
    ],
)
def test_a_malformed_answer_is_an_error(parse, text, code, cause):
    with pytest.raises(SbvaError, match=cause):
        parse(text, code)


def test_a_model_may_be_one_long_line(parse):
    model = [v if v % 3 else -v for v in range(1, 50_000)]
    assert parse(f"s SATISFIABLE\nv {' '.join(map(str, model))} 0\n", 10).model == model


def test_the_middle_of_a_long_comment_is_no_status_line(parse):
    assert parse("c".ljust(1 << 16) + "s UNSATISFIABLE\ns UNKNOWN\n", 0).result == "unknown"


def test_flooded_output_is_not_held(tmp_path):
    (tmp_path / "out").write_text("c " + "x" * 20_000_000 + "\ns UNSATISFIABLE\n")
    tracemalloc.start()
    try:
        assert parse_answer(tmp_path / "out", 20).result == "unsat"
        assert tracemalloc.get_traced_memory()[1] < 1_000_000
    finally:
        tracemalloc.stop()


def test_an_endless_model_is_an_error(parse):
    with pytest.raises(SbvaError, match="repeats"):
        parse("s SATISFIABLE\nv " + "1 " * 1_100_000, 10)
