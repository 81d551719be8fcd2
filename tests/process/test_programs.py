"""Other people's solvers and scripts work, or are refused with the cause before any run."""

import shlex
import shutil
import sys

import pandas as pd
import pytest

import sbva
from sbva import SbvaError, Solver
from sbva.cluster import Variant, submit

UNSAT = "echo s UNSATISFIABLE; exit 20"
ONCE = {"variants": "baseline", "repeats": 1}


@pytest.fixture(autouse=True)
def here(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    sbva.generate.php(4, 3).write("f.cnf")
    (tmp_path / "entry" / "bin").mkdir(parents=True)


def results():
    return list(pd.read_parquet("out/runs").result)


@pytest.mark.parametrize(
    ("name", "options", "formula", "result"),
    [
        ("clasp", [], [[1], [2]], "sat"),  # exit code 30
        ("clasp", [], [[1], [-1]], "unsat"),
        ("clasp", ["--time-limit=1"], sbva.generate.php(15, 14), "unknown"),  # 1
        ("cryptominisat5", [], [[1], [2]], "sat"),
        ("cryptominisat5", ["--maxconfl", "10"], sbva.generate.php(15, 14), "unknown"),  # 15
    ],
)
@pytest.mark.filterwarnings("ignore:.*BVA of its own")
def test_debians_solvers_are_understood(name, options, formula, result):
    if not shutil.which(name):
        pytest.skip(f"{name} is not on PATH")
    solver = Solver(name, options)
    assert sbva.solve(formula, solver=solver, reencode=False).result == result
    sbva.Formula(formula).write("f.cnf")
    submit("f.cnf", "out", **ONCE, solver=solver)
    assert results() == [result]


@pytest.mark.parametrize("called", ["./program", "bin/program"])
def test_an_entrys_script_finds_its_program_and_shares_no_file(tmp_path, shell_program, called):
    program = shell_program(UNSAT, f"entry/{called}", probed=True)
    body = f'mkdir mine || exit 3\nexec {called} "$@"'
    entry = shell_program(body, "entry/run.sh", probed=True)
    assert sbva.solve("f.cnf", solver=entry).result == "unsat"
    submit("f.cnf", "out", variants="baseline", solver=entry)
    assert results() == ["unsat"] * 3
    assert not list(tmp_path.rglob("mine"))
    program.write_text(program.read_text() + "# rebuilt\n")
    with pytest.raises(SbvaError, match=f"the content of {program} has changed"):
        submit("f.cnf", "out", repeats=4)


def test_a_stage_and_its_restore_find_their_programs_too(shell_program):
    shell_program('cp "$1" "$2"', "entry/copy")
    shell_program('cat "$1"', "entry/print")
    shell_program('./copy "$@"', "entry/stage.sh")
    shell_program('./print "$@"', "entry/restore.sh")
    stage = {"command": "entry/stage.sh {input} {output}", "restore": "entry/restore.sh {model}"}
    solution = sbva.solve([[1], [-2]], stages=[stage])
    assert (solution.bva_status, solution.model) == ("done", [1, -2])


@pytest.mark.parametrize("given", ["solver", "variant", "file"])
def test_relative_files_among_the_options_are_found(tmp_path, given):
    (tmp_path / "entry" / "answer.txt").write_text("s UNSATISFIABLE")
    (tmp_path / "sat").touch()
    code = "import sys; assert sys.argv[2] == 'sat'; print(open(sys.argv[1][6:]).read()); exit(20)"
    (wrapper := tmp_path / "entry" / "wrapper.py").write_text(code)
    solver = Solver(sys.executable, ["entry/wrapper.py", "--say=entry/answer.txt", "sat"])
    (tmp_path / "entry" / "mine.toml").write_text(
        f"solver = '{sys.executable}'\nsolver_options = ['wrapper.py', '--say=answer.txt', 'sat']"
    )
    options = {
        "solver": {"solver": solver},
        "variant": {"variants": [Variant("mine", solver=solver)]},
        "file": {"settings": "entry/mine.toml"},
    }[given]
    submit("f.cnf", "out", **ONCE | options)
    assert results() == ["unsat"]
    wrapper.write_text(code + "\n")
    with pytest.raises(SbvaError, match=r"wrapper\.py has changed"):
        submit("f.cnf", "out", repeats=2)


def test_a_solver_that_needs_its_folder_otherwise_is_refused_by_a_campaign_only(shell_program):
    shell_program(UNSAT, "library", probed=True)
    entry = shell_program("sh library", "run.sh", probed=True)
    Solver(entry).check()
    assert sbva.solve("f.cnf", solver=entry).result == "unsat"
    with pytest.raises(SbvaError, match=r"library.*starts in a new folder.*dirname"):
        submit("f.cnf", "out", solver=entry)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("#!/bin/sh\r\nexit 20\r\n", r"has Windows line ends \(CRLF\)"),
        ("#!/usr/bin/env bash\r\nexit 20\r\n", r"has Windows line ends \(CRLF\)"),
        ("#! /no/python2 -u\n", "names the interpreter /no/python2 in its first line"),
    ],
)
def test_a_script_that_cannot_start_says_why_in_every_role(tmp_path, text, cause):
    (script := tmp_path / "script").write_text(text)
    script.chmod(0o755)
    stage = f"{shlex.quote(str(script))} {{input}} {{output}}"
    restoring = {"command": "cp {input} {output}", "restore": [str(script), "{model}"]}
    for call in (
        lambda: sbva.solve([[1]], solver=script),
        lambda: sbva.solve([[1]], stages=[restoring]),
        lambda: sbva.solve([[1]], checker=script),
        lambda: submit("f.cnf", "out", solver=script),
        lambda: submit("f.cnf", "out", checker=script),
        lambda: submit("f.cnf", "out", variants=[Variant("mine", stages=[stage])]),
    ):
        with pytest.raises(SbvaError, match=cause):
            call()
    with pytest.warns(UserWarning, match=cause):
        assert cause.replace("\\", "") in sbva.solve([[1]], stages=[stage]).error
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"echo no first line\n", "a script needs a first line"),
        (b"#!/usr/bin/env no-such-language\n", "no-such-language.*No such file"),
        (None, "needs a loader that this machine lacks"),
    ],
)
def test_other_programs_that_cannot_start_are_named(tmp_path, content, cause):
    if content is None:
        with open(shutil.which("true"), "rb") as file:
            content = file.read().replace(b"/ld-linux", b"/ld-other", 1)
    (program := tmp_path / "program").write_bytes(content)
    program.chmod(0o755)
    with pytest.raises(SbvaError, match=cause):
        Solver(program).check()
