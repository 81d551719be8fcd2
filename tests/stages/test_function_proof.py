"""A function stage that returns DRAT."""

import io
from types import SimpleNamespace

import pytest

import sbva

PHP = sbva.generate.php(6, 5)


def reencoded(formula):
    made = sbva.reduce(formula, proof=(proof := io.StringIO()))
    return SimpleNamespace(formula=made.formula, restore=made.restore, proof=proof)


def proof_of(given):
    stage = lambda formula: SimpleNamespace(formula=formula, proof=given)  # noqa: E731
    sbva.reduce([[1, 2]], stages=[stage], proof=(proof := io.BytesIO()))
    return proof.getvalue()


def test_every_form_gives_the_same_proof(tmp_path):
    text = "1 -2 0\nd 1 2 0\n"
    (tmp_path / "p.drat").write_text(text)
    forms = [text, text.encode(), b"a\2\5\0d\2\4\0", tmp_path / "p.drat", io.StringIO(text)]
    forms += [text.splitlines(), iter([(1, -2), "d 1 2 0\n"])]
    assert {proof_of(form) for form in forms} == {text.encode()}
    assert proof_of([]) == proof_of("") == b""


@pytest.mark.parametrize(
    ("given", "cause"),
    [
        (None, "a proof cannot pass through the function <lambda>"),
        (True, "must be DRAT as text or bytes"),
        ("p.drat", "is not a DRAT proof"),
        ("1 2", "is cut short"),
        ([1, 2], "1 is neither a clause"),
        ([[1, 0]], "is neither a clause"),
        (["1 2", "3 0"], "is neither a clause"),
    ],
)
def test_what_is_no_proof_is_refused(given, cause):
    with pytest.raises(sbva.SbvaError, match=cause):
        proof_of(given)


def test_the_proof_joins_those_of_other_stages(checker, tmp_path, proof_holds):
    unchanged = lambda formula: SimpleNamespace(formula=formula, proof=[])  # noqa: E731
    PHP.write(formula := tmp_path / "f.cnf")
    stages = [reencoded, unchanged, "hall"]
    solution = sbva.solve(PHP, stages=stages, checker=checker, proof=tmp_path / "p.drat")
    assert (solution.bva_status, solution.verified) == ("done", "proof")
    assert proof_holds(formula, tmp_path / "p.drat")

    made = sbva.reduce(PHP, stages=[reencoded, unchanged], proof=(first := io.BytesIO()))
    sbva.solve(made.formula, reencode=False, proof=(second := io.BytesIO()))
    (tmp_path / "p.drat").write_bytes(first.getvalue() + second.getvalue())
    assert proof_holds(formula, tmp_path / "p.drat")


@pytest.mark.parametrize("proof", ["", "0", [[-1]]])
def test_a_function_that_wrongly_makes_a_formula_unsatisfiable_is_caught(checker, proof):
    def wrong(formula):
        return SimpleNamespace(formula=[*formula, [-1], [-2]], proof=proof)

    with pytest.raises(sbva.SbvaError, match="the checker rejects the proof"):
        sbva.solve([[1, 2], [1, -2]], stages=[wrong], checker=checker)


def test_solve_refuses_a_function_without_a_proof_if_one_is_needed(checker, tmp_path):
    for needs in ({"proof": tmp_path / "p.drat"}, {"checker": checker}):
        with pytest.raises(sbva.SbvaError, match="a proof cannot pass through the function reduce"):
            sbva.solve(PHP, stages=[sbva.reduce], **needs)
    assert not list(tmp_path.iterdir())
