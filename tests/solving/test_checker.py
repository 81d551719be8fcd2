"""What a checker must do for a proof to count as verified, or as rejected."""

import shlex
import shutil

import pytest

import sbva

PHP = sbva.generate.php(6, 5)
LIAR = 'echo 0 > "$2"; echo s UNSATISFIABLE; exit 20'


def test_a_proof_is_verified_with_and_without_a_file(checker, tmp_path, proof_holds):
    assert sbva.solve(PHP, checker=checker).verified == "proof"
    PHP.write(formula := tmp_path / "f.cnf")
    assert sbva.solve(formula, checker=checker, proof=tmp_path / "p.drat").verified == "proof"
    assert proof_holds(formula, tmp_path / "p.drat")
    assert sbva.solve(PHP, proof=tmp_path / "p.drat").verified == "none"
    assert sbva.solve([[1]], checker=checker).verified == "model"


def test_the_files_go_where_the_command_says(checker, shell_program):
    body = f'[ "$3" = "{{own}}" ] && exec {shlex.join(checker)} "$2" "${{1#--proof=}}"'
    command = f"{shell_program(body, probed=True)} --proof={{proof}} {{input}} {{own}}"
    assert sbva.solve(PHP, checker=command).verified == "proof"
    assert sbva.solve(PHP, checker=[*checker, "{input}"]).verified == "proof"


@pytest.mark.parametrize(
    ("body", "cause"),
    [
        ("echo s VERIFIED", "verifies a proof that lacks steps"),
        ("[ $(wc -l < $2) -gt 3 ] && echo s VERIFIED", "verifies a proof for a satisfiable"),
        ("echo s NOT VERIFIED", "does not verify a good proof .it rejects it"),
        ("echo s VERIFIED; exit 1", "does not verify a good proof.*exit code 1"),
        ("echo c VERIFIED derivation", "does not verify a good proof.*no verdict"),
        ("echo cannot open -f >&2; exit 255", r"cannot open -f.*at \{input\} and \{proof\}"),
    ],
)
def test_a_checker_that_cannot_tell_proofs_apart_is_refused(shell_program, body, cause):
    with pytest.raises(sbva.SbvaError, match=cause):
        sbva.solve([[1]], checker=shell_program(body, probed=True))


@pytest.mark.parametrize(("command", "cause"), [("no-such-checker", "not found"), ([], "is empty")])
def test_a_checker_that_is_not_there_is_refused(command, cause):
    with pytest.raises(sbva.SbvaError, match=cause):
        sbva.solve([[1]], checker=command)


@pytest.mark.parametrize(
    ("yes", "no"),
    [
        ("echo c VERIFIED", "echo c NOT VERIFIED; exit 1"),
        (r"printf 'c 99%%\rs VERIFIED\r\n'", r"printf '\ns NOT VERIFIED\n'; exit 1"),
        ("echo s VERIFIED UNSAT", "echo 'Error: [line 1] No UP contradiction' >&2; exit 1"),
        ("echo s VERIFIED UNSAT", "echo 'c Checking failed at line: 1. Reason: x' >&2"),
    ],
    ids=["lrat-check", "drat-trim", "dsr-trim", "cake_lpr"],
)
def test_each_checkers_own_words_are_understood(checker, shell_program, tmp_path, yes, no):
    body = f"if {shlex.join(checker)} $1 $2 | grep -q 's VERIFIED'; then {yes}; else {no}; fi"
    script = shell_program(body, "checker.sh", probed=True)
    assert sbva.solve(PHP, checker=script).verified == "proof"
    with pytest.raises(sbva.SbvaError, match="the checker rejects the proof"):
        sbva.solve([[1, 2]], solver=shell_program(LIAR), checker=script, proof=tmp_path / "p")
    assert not (tmp_path / "p").exists()


@pytest.mark.parametrize(
    "body",
    [
        "echo s VERIFIED; exit 1",
        "echo s VERIFIED; kill -SEGV $$",
        "echo s VERIFIED; echo c NOT VERIFIED",
        "echo s VERIFIED; echo c Checking failed at line: 3 >&2",
        "echo s VERIFIED; while :; do :; done",
        "echo c trivial UNSAT; echo s VERIFIED; exit 1",
        "echo s NOT VERIFIED; kill -ABRT $$",
        "echo s NOT VERIFIED; exit 139",
        "echo s NOT VERIFIED; while :; do :; done",
        "echo s TIMEOUT; echo c NOT VERIFIED; exit 1",
        "sh -c 'kill -SEGV $$'; echo c NOT VERIFIED; exit 1",
        "echo something broke >&2; exit 1",
    ],
)
def test_a_check_that_goes_wrong_neither_verifies_nor_rejects(fickle_checker, body):
    with pytest.warns(UserWarning, match="the proof is not verified: checker: "):
        solution = sbva.solve(PHP, checker=fickle_checker(body), time_limit=1)
    assert (solution.result, solution.verified) == ("unsat", "none")


def test_drat_trims_exit_code_for_a_formula_with_the_empty_clause_is_clean(fickle_checker):
    script = fickle_checker("echo c trivial UNSAT; echo s VERIFIED; exit 1")
    assert sbva.solve([[1], []], checker=script).verified == "proof"


def test_the_command_exits_with_20_only_after_a_check(run_sbva, tmp_path, checker, fickle_checker):
    PHP.write(tmp_path / "f.cnf")
    done = run_sbva("solve", "f.cnf", "--checker", shlex.join(checker))
    assert (done.returncode, done.stderr) == (20, "")
    assert done.stdout.endswith(b"c proof: verified\ns UNSATISFIABLE\n")
    done = run_sbva("solve", "f.cnf", "p.drat", "--checker", fickle_checker("exit 7"))
    assert (done.returncode, done.stderr.count("exit code 7")) == (1, 1)
    assert done.stdout.endswith(b"c proof: not verified\n")
    assert (tmp_path / "p.drat").read_text().endswith("0\n")


@pytest.mark.skipif(not (shutil.which("drat-trim") and shutil.which("lrat-check")), reason="absent")
def test_the_real_checkers_serve_unless_an_option_keeps_them_from_it(shell_program):
    both = shell_program("drat-trim $1 $2 -L $2.lrat > /dev/null && lrat-check $1 $2.lrat")
    for command in (both, "drat-trim {input} {proof} -f"):
        assert sbva.solve(PHP, checker=command).verified == "proof"
    for command in ("drat-trim -f", "drat-trim {input} {proof} -U", "drat-trim {proof} {input}"):
        with pytest.raises(sbva.SbvaError, match="the proof checker"):
            sbva.solve(PHP, checker=command)
