"""The `sbva` command as a real process."""

import gzip
import io
import itertools
import os
import signal
import subprocess
import sys

import psutil
import pytest

import sbva


def dimacs(formula):
    formula.write(out := io.BytesIO())
    return out.getvalue()


@pytest.fixture
def formula(tmp_path):
    formula = sbva.shuffle(sbva.generate.php(7, 6), seed=2).formula
    formula.write(tmp_path / "in.cnf")
    return formula


def assert_fails(done, cause):
    assert (done.returncode, done.stderr.count("\n")) == (1, 1), done.stderr
    assert cause in done.stderr


def test_the_authors_flags_do_what_the_api_does(run_sbva, tmp_path, formula):
    done = run_sbva("-i", "in.cnf", "-o", "out.cnf.xz", "-p", "proof", "-s", 3, "-t", 0, "-n", "-v")
    expected = sbva.reduce(formula, tiebreak="none", max_steps=3, proof=(proof := io.BytesIO()))
    assert (done.returncode, done.stdout) == (0, b"")
    assert "c steps: 3\n" in done.stderr
    assert sbva.read(tmp_path / "out.cnf.xz") == expected.formula
    assert (tmp_path / "proof").read_bytes() == proof.getvalue()


def test_without_arguments_it_filters_compressed_standard_input(run_sbva, formula):
    done = run_sbva(input=gzip.compress(dimacs(formula)))
    assert (done.returncode, done.stderr) == (0, "")
    assert done.stdout == dimacs(sbva.reduce(formula).formula)


def test_in_may_equal_out(run_sbva, tmp_path, formula):
    assert run_sbva("reduce", "in.cnf", "in.cnf").returncode == 0
    assert sbva.read(tmp_path / "in.cnf") == sbva.reduce(formula).formula


def test_a_time_limit_spent_on_start_up_is_not_taken_for_none(run_sbva):
    formula = sbva.generate.packing(8, 12)
    done = run_sbva("reduce", "-t", "0.000001", "-v", input=dimacs(formula))
    assert "c stopped: time" in done.stderr
    assert len(sbva.read(io.BytesIO(done.stdout))) > len(sbva.reduce(formula).formula)


@pytest.mark.parametrize(
    ("lines", "flags", "warning"),
    [
        (b"c t mc\n", [], "-c keeps it"),
        (b"c p weight 1 0.5 0\n", [], "-c keeps it"),
        (b"c t mc\n", ["-c"], ""),
        (b"c t pmc\nc p show 1 0\n", [], ""),
        (b"c ind 1 43 0\n", ["-c"], "names 43"),
    ],
)
def test_a_count_that_reencoding_may_change_is_warned_of(run_sbva, formula, lines, flags, warning):
    done = run_sbva(*flags, input=dimacs(formula) + lines)
    assert (done.returncode, bool(done.stderr)) == (0, bool(warning))
    assert warning in done.stderr


def test_c_keeps_the_model_count_and_the_counting_lines(run_sbva):
    def count(formula):
        choices = [(v, -v) for v in range(1, formula.num_vars + 1)]
        return sum(map(formula.satisfied_by, itertools.product(*choices)))

    grid = sbva.Formula(itertools.product((1, 2, 3), (4, 5, 6, 7)))
    text = dimacs(grid) + b"c t pmc\nc p show 1 2 0\n"
    plain, kept = (sbva.read(io.BytesIO(run_sbva(*c, input=text).stdout)) for c in ([], ["-c"]))
    assert kept.num_vars > grid.num_vars
    assert count(grid) == count(kept) != count(plain)
    assert kept.comments == ("c t pmc", "c p show 1 2 0")


@pytest.mark.parametrize("command", [["reduce"], ["shuffle", "-s1"], ["solve", "-"]])
def test_a_cut_file_needs_relaxed_and_then_gets_one_warning(run_sbva, command):
    assert_fails(run_sbva(*command, input=b"p cnf 2 2\n1 2 0\n"), "standard input:1: ")
    done = run_sbva(*command, "--relaxed", input=b"p cnf 2 2\n1 2 0\n")
    assert done.returncode in (0, 10)
    assert done.stderr.startswith("sbva: warning: ")
    assert done.stderr.count("\n") == 1


def test_a_failure_changes_no_file(run_sbva, tmp_path):
    for name in ("out", "proof"):
        (tmp_path / name).write_text("old")
    assert_fails(run_sbva("reduce", "absent.cnf", "out", "-p", "proof"), "cannot read absent.cnf")
    assert {f.name: f.read_text() for f in tmp_path.iterdir()} == {"out": "old", "proof": "old"}


@pytest.mark.parametrize("command", ["reduce", "shuffle", "solve"])
def test_the_output_is_checked_before_the_input_is_read(run_sbva, command):
    assert_fails(run_sbva(command, "-", "absent/out", input=b"junk"), "cannot write absent/out")


def test_a_proof_never_replaces_a_formula(run_sbva, tmp_path, formula):
    formula.write(tmp_path / "other.cnf")
    assert_fails(run_sbva("solve", "in.cnf", "other.cnf"), "would overwrite")
    assert_fails(run_sbva("reduce", "in.cnf", "-p", "./in.cnf"), "would overwrite")
    assert sbva.read(tmp_path / "other.cnf") == sbva.read(tmp_path / "in.cnf") == formula


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="/dev/full is absent")
def test_a_full_disk_is_an_error(run_sbva, tmp_path, formula):
    assert_fails(run_sbva("reduce", "in.cnf", "out", "-p", "/dev/full"), "/dev/full: No space")
    assert_fails(run_sbva("reduce", "in.cnf", "/dev/full", "-p", "proof"), "/dev/full: No space")
    assert os.listdir(tmp_path) == ["in.cnf"]
    with open("/dev/full", "wb") as full:
        for command in ("reduce", "solve"):
            assert_fails(run_sbva(command, "in.cnf", stdout=full), "standard output: No space")


@pytest.mark.parametrize("words", ["reduce in.cnf", "solve in.cnf", "generate tph 9", "--help"])
def test_a_closed_pipe_ends_quietly(run_sbva, formula, words):
    reader, writer = os.pipe()
    os.close(reader)
    done = run_sbva(*words.split(), stdout=writer)
    os.close(writer)
    assert (done.returncode, done.stderr) == (128 + signal.SIGPIPE, "")


def test_dev_stdout_appends_to_a_redirection(run_sbva, tmp_path):
    (tmp_path / "log").write_bytes(b"old\n")
    with (tmp_path / "log").open("ab") as log:
        run_sbva("generate", "php", 1, 1, "-o", "/dev/stdout", stdout=log)
    assert (tmp_path / "log").read_bytes() == b"old\np cnf 1 1\n1 0\n"


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM, signal.SIGKILL])
def test_a_signal_leaves_no_solver_running(sbva_command, tmp_path, wait_until, number):
    if number == signal.SIGKILL and sys.platform != "linux":
        pytest.skip("needs Linux's parent-death signal")
    sbva.generate.php(20, 19).write(tmp_path / "in.cnf")
    process = psutil.Popen(
        [*sbva_command, "solve", "in.cnf", "proof", "--no-reencode", "--time-limit", "100"],
        cwd=tmp_path,
        env={**os.environ, "TMPDIR": str(tmp_path)},
        stderr=subprocess.PIPE,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )
    try:
        wait_until(lambda: list(tmp_path.glob("*/solver.drat")))
        [_, solver] = process.children(recursive=True)
    finally:
        process.send_signal(number)
    assert process.communicate()[1] == b""

    def ended():
        try:
            return solver.status() == psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return True

    wait_until(ended)
    assert process.returncode in (128 + number, -number)
    wait_until(lambda: not list(tmp_path.glob("sbva-*")))
    assert number == signal.SIGKILL or os.listdir(tmp_path) == ["in.cnf"]


def test_solve_answers_in_the_format_of_the_competition(run_sbva, tmp_path, formula, proof_holds):
    def answer(*words, **options):
        done = run_sbva("solve", *words, **options)
        lines = done.stdout.decode().splitlines()
        return done.returncode, [line for line in lines if not line.startswith("c ")]

    assert answer("in.cnf", "proof") == (20, ["s UNSATISFIABLE"])
    assert proof_holds(tmp_path / "in.cnf", tmp_path / "proof")
    assert answer("-", input=b"p cnf 2 2\n1 0 -2 0") == (10, ["s SATISFIABLE", "v 1 -2 0"])
    assert answer("in.cnf", "--solver-option", "conflicts=1") == (0, ["s UNKNOWN"])
    assert_fails(run_sbva("solve", "in.cnf", "--solver-option", "x=1"), "no option 'x'")


def test_shuffle_takes_the_flags_of_scranfilize(run_sbva, tmp_path):
    text = dimacs(sbva.generate.php(4, 3)) + b"c ind 1 2 0\n"
    expected = sbva.shuffle(io.BytesIO(text), seed=2**64 - 1)
    done = run_sbva("shuffle", "-p", "-P", "-f", 0.5, "-s", 2**64 - 1, "--mapping", "m", input=text)
    assert done.stdout == dimacs(expected.formula)
    lines = [f"{v} {literal}" for v, literal in enumerate(expected.mapping, 1)]
    assert (tmp_path / "m").read_text().splitlines() == lines
    only_clauses = sbva.shuffle(io.BytesIO(text), seed=1, permute_variables=False, flip=0)
    assert run_sbva("shuffle", "-P", "-s1", input=text).stdout == dimacs(only_clauses.formula)


def test_shuffle_reports_the_fresh_seed_that_it_draws(run_sbva, formula):
    first, second = run_sbva("shuffle", "in.cnf"), run_sbva("shuffle", "in.cnf")
    assert first.stdout != second.stdout
    assert first.stdout == dimacs(sbva.shuffle(formula, seed=int(first.stderr.split()[-1])).formula)


def test_generate_prints_a_formula(run_sbva):
    assert run_sbva("generate", "packing", 5, 10).stdout.startswith(b"p cnf 610 10688\n")


def test_reduce_loads_nothing_but_its_own_modules(tmp_path, formula):
    code = (
        "import sys; before = set(sys.modules); from sbva._cli import main;"
        "main(['reduce', 'in.cnf', 'out.cnf', '-s', '3', '-n']);"
        "print(*set(sys.modules) - before - set(sys.builtin_module_names))"
    )
    loaded = subprocess.check_output([sys.executable, "-c", code], cwd=tmp_path, text=True).split()
    assert "sbva._cli.reduce" in loaded
    # From 3.14 on, Python no longer loads `io` by itself. It is frozen into the interpreter.
    assert [name for name in loaded if "sbva" not in name and name != "io"] == []


def test_sigterm_during_a_report_leaves_no_part_file(tmp_path, pytestconfig):
    code = (
        "import os, signal, sys; from sbva._cli import main;"
        "os.replace = lambda *_: signal.raise_signal(signal.SIGTERM); sys.exit(main())"
    )
    campaign = pytestconfig.rootpath / "tests" / "cluster" / "format-1"
    command = [sys.executable, "-c", code, "report", campaign, "-o", tmp_path / "report.html"]
    assert subprocess.run(command, capture_output=True).returncode == 143
    assert not os.listdir(tmp_path)
