"""`solve`, a campaign and `replay` are one pipeline, so they agree on every solver."""

import shlex
import sys

import psutil
import pytest

import sbva
from sbva import SbvaError, Solver
from sbva.cluster import Variant, replay, submit

PYTHON = shlex.quote(sys.executable)
SPIN = f"{PYTHON} -c 'while True: pass'"
# Prints only the true variables of the model that the embedded solver finds.
TRUE_ONLY = f"""{PYTHON} -m sbva solve "$1" --no-reencode | sed 's/ -[0-9]*//g'; exit 10"""
SOLVERS = {
    "embedded": (Solver(), "sat"),
    "budget": (Solver(options=["conflicts=1", "lucky=0", "walk=0"]), "unknown"),
    "true-only": (TRUE_ONLY, "sat"),
    "detached": (f'(setsid sleep 600 & echo $! >> "$0.pids"); {TRUE_ONLY}', "sat"),
    "gives-up": ("echo s UNKNOWN", "unknown"),
    "spins": (f"exec {SPIN}", "timeout"),
    "grows": (f"{PYTHON} -c 'import time; x = b\"x\" * 300_000_000; time.sleep(9)'", "memout"),
    "reserves": (f"{PYTHON} -c 'import mmap; mmap.mmap(-1, 1 << 31)' && echo s UNKNOWN", "unknown"),
    "crashes": ("kill -SEGV $$", "error"),
    "lies": ("echo s SATISFIABLE; echo v 0; exit 10", "error"),
    "both-values": ("echo s SATISFIABLE; echo v $(seq -64 -1) $(seq 64) 0; exit 10", "error"),
    "confused": ("echo s UNSATISFIABLE; exit 10", "error"),
}
LIMITS = {"time_limit": 1, "memory": 200_000_000}


def by_solve(path, solver):
    try:
        solution = sbva.solve(path, solver=solver, **LIMITS)
    except SbvaError:
        return "error"
    return solution.reason if solution.reason in ("timeout", "memout") else solution.result


def test_solve_a_campaign_and_replay_agree(tmp_path, shell_program):
    # Satisfiable, but not by one conflict: only the last pigeon's own hole is left for it.
    tight = [*sbva.generate.php(8, 7).clauses]
    tight[next(i for i, clause in enumerate(tight) if clause[0] > 0)].append(57)
    tight += [[-57, 58], [-57, -59], [58, 59, 57], [-58, -59]]
    sbva.Formula(tight).write(path := tmp_path / "f.cnf")
    solvers = {
        name: body if isinstance(body, Solver) else Solver(shell_program(body, name))
        for name, (body, _) in SOLVERS.items()
    }
    variants = [Variant(name, "3hop", solver=solver) for name, solver in solvers.items()]
    rows = submit(path, tmp_path / "out", variants=variants, repeats=1, **LIMITS).results()

    expected = {name: result for name, (_, result) in SOLVERS.items()}
    assert dict(zip(rows.variant, rows.result, strict=True)) == expected
    assert {name: by_solve(path, solver) for name, solver in solvers.items()} == expected
    for name, result in expected.items():
        both = replay(tmp_path / "out", "f.cnf", name, out=tmp_path / "replays" / name)
        assert list(both.result) == [result, result]
    detached = [int(pid) for pid in (tmp_path / "detached.pids").read_text().split()]
    assert len(detached) >= 3
    assert not any(map(psutil.pid_exists, detached))


@pytest.mark.parametrize("words", [["--stages", "bva,bva", "-s", "2"], ["--stages", "bva", "-s4"]])
def test_the_commands_take_stages(run_sbva, tmp_path, proof_holds, words):
    sbva.generate.php(7, 6).write(tmp_path / "f.cnf")
    assert run_sbva("reduce", "f.cnf", *words).stdout.startswith(b"p cnf 46 ")
    assert b"46 variables" in run_sbva("solve", "f.cnf", "proof", *words).stdout
    assert proof_holds(tmp_path / "f.cnf", tmp_path / "proof")
