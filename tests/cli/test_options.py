import sys
import types

import pytest

import sbva
from sbva._cli import main
from sbva._cli.options import COMMANDS, FORWARDED, parse


def test_flags_combine_as_with_getopt():
    assert parse("reduce", ["-ncs5", "-t", "1.5", "--proof=p", "--", "-odd"]) == {
        "source": "-odd",
        "target": "-",
        "tiebreak": "none",
        "preserve_model_count": True,
        "max_steps": 5,
        "time_limit": 1.5,
        "proof": "p",
    }


def test_solver_options_repeat_and_may_start_with_a_dash():
    words = ["f", "--solver-option", "--no-binary", "--solver-option=a=1"]
    assert parse("solve", words)["options"] == ("--no-binary", "a=1")


@pytest.mark.parametrize(
    ("text", "size"), [("2GB", 2 * 10**9), ("1.5 GiB", 3 << 29), ("512m", 512 * 10**6), ("0", 0)]
)
def test_sizes_have_units(text, size):
    assert parse("solve", ["f", "--memory", text])["memory"] == size


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("--nonsense", "unknown option --nonsense"),
        ("-nx", "unknown option -x"),
        ("-t", "-t needs a value"),
        ("-p -o out", "-p needs a value"),
        ("-t nan", "seconds"),
        ("-s -1", "whole number"),
        ("-s 99999999999999999999", "whole number"),
        ("--tiebreak best", "one of none, 3hop, aligned"),
        ("--relaxed=no", "takes no value"),
        ("reduce a b c", "unexpected argument 'c'"),
        ("reduce -i a b", "IN is given twice"),
        ("reduce a b -p b", "same place"),
        ("reduse", "did you mean 'reduce'"),
        ("f.cnf", "sbva reduce f.cnf"),
        ("solve", "IN is missing"),
        ("solve f -", "standard output"),
        ("solve f --memory 2", "a size"),
        ("solve f --memory 2XB", "a size"),
        ("shuffle -f 1.5", "probability"),
        ("generate php 3", "php PIGEONS HOLES"),
        ("generate tph x", "tph HOLES"),
        ("generate sudoku 3", "unknown family"),
    ],
)
def test_a_bad_command_line_gets_one_line(capsys, line, cause):
    assert main(line.split()) == 2
    out, err = capsys.readouterr()
    assert (out, err.count("\n")) == ("", 1)
    assert cause in err


@pytest.mark.parametrize("name", COMMANDS)
def test_help_and_manual_show_every_option(capsys, pytestconfig, name):
    assert main([name, "--help"]) == 0
    shown = capsys.readouterr().out
    manual = (pytestconfig.rootpath / "docs" / "command-line.md").read_text()
    for option in COMMANDS[name].options:
        assert ", ".join(option.flags) in shown
        assert option.flags[-1] in manual


def test_the_overview_names_every_command_and_the_version_prints(capsys):
    assert main(["--help"]) == main(["--version"]) == 0
    words = capsys.readouterr().out.split()
    assert {*COMMANDS, *FORWARDED, sbva.__version__} <= set(words)


@pytest.mark.parametrize(("word", "package"), [("status", "cluster"), ("par2", "analysis")])
def test_other_commands_go_to_their_package(monkeypatch, word, package):
    calls = []
    module = types.SimpleNamespace(main=lambda words: calls.append(words) or 7)
    monkeypatch.setitem(sys.modules, f"sbva.{package}._cli", module)
    assert main([word, "DIR", "--help"]) == 7
    assert calls == [[word, "DIR", "--help"]]
