"""What a release promised still holds. Never regenerate a release's folder."""

import json
import pickle
import runpy
from pathlib import Path
from types import SimpleNamespace

import pytest

import sbva
from sbva import analysis, cluster
from sbva._cli import main
from sbva._cli.options import COMMANDS
from sbva._cli.parser import _spell_out

HERE = Path(__file__).parent
STORED = json.loads((HERE / "0.1.0" / "surface.json").read_text())
surface = SimpleNamespace(**runpy.run_path(str(HERE / "surface.py")))


def broken_calls(old, new):
    """The parameters through which a call that was valid would now fail or mean something else."""
    positional = [each for each in old if each[1].startswith("POSITIONAL")]
    moved = [a for a, b in zip(positional, [*new, *[None] * len(old)], strict=False) if a != b]
    required = [each for each in new if each[2] is None and not each[1].startswith("VAR")]
    return [*moved, *(e for e in old if e not in new), *(e for e in required if e not in old)]


def test_a_changed_signature_is_noticed():
    old = surface.parameters(lambda a, b=1, *, c=2: None)
    assert not broken_calls(old, surface.parameters(lambda a, b=1, d=0, *, e=0, c=2: None))
    for changed in (lambda a, d=0, b=1, *, c=2: 0, lambda a, b=1, *, c=3: 0, lambda a, b=1: 0):
        assert broken_calls(old, surface.parameters(changed))


def test_every_name_is_there_and_takes_the_same_calls():
    now = surface.signatures()
    assert not STORED["signatures"].keys() - now.keys()
    broken = {
        name: broken_calls(old, now[name]) for name, old in STORED["signatures"].items() if old
    }
    assert not {name: each for name, each in broken.items() if each}


@pytest.mark.parametrize("command", STORED["flags"])
def test_every_flag_is_there(capsys, command):
    assert main([command, "--help"]) == 0
    assert not set(STORED["flags"][command]) - set(surface.flags(capsys.readouterr().out))


@pytest.mark.parametrize("name", [name for name in STORED["flags"] if not COMMANDS[name].is_tool])
def test_every_abbreviation_keeps_its_meaning(name):
    old, command = STORED["flags"][name], COMMANDS[name]
    now = ["--help", *(option.flags[-1] for option in command.options)]
    for flag in old:
        for short in (flag[:size] for size in range(3, len(flag))):
            if [each for each in old if each.startswith(short)] == [flag]:
                word = _spell_out(short, command)
                assert word == flag or [each for each in now if each.startswith(word)] == [flag]


def test_reduce_and_shuffle_give_the_same_bytes():
    assert surface.digests() == STORED["digests"]


def test_stored_pickles_load_and_work():
    old = pickle.loads((HERE / "0.1.0" / "objects.pickle").read_bytes())
    php, solver = sbva.generate.php(5, 4), sbva.Solver("cadical195", ["phase=0"])
    reencoding = sbva.reduce(sbva.generate.php(6, 5))
    assert (old["formula"], old["shuffled"]) == (php, sbva.shuffle(php, seed=1))
    assert old["reencoding"].formula == reencoding.formula
    assert list(old["reencoding"].auxiliaries) == list(reencoding.auxiliaries)
    assert old["reencoding"].statistics.compression == reencoding.statistics.compression
    assert old["reencoding"].restore([31, -2, 1]) == [1, -2]
    assert (type(old["solution"]), old["solution"].model) == (sbva.Solution, [-1, 2])
    assert old["solver"] == solver
    assert isinstance(old["error"], sbva.DimacsError)
    assert old["variant"] == cluster.Variant("short", "3hop", True, 100, solver=solver)
    assert str(old["status"]).startswith("finished: 32 of 32 runs done")
    assert str(old["plan"]).startswith("12 runs to do")
    assert all(map(repr, old.values()))
    with pytest.warns(analysis.ResultsWarning):
        expected = analysis.par2(HERE.parent / "cluster" / "format-1")
    assert analysis.par2(old["results"]).equals(expected)


def test_a_pickle_loads_in_a_process_that_has_imported_nothing(python):
    code = "import pickle, sys; print(len(pickle.load(open(sys.argv[1], 'rb'))))"
    assert python(code, HERE / "0.1.0" / "objects.pickle") == "10\n"
