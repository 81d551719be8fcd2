"""A build of python-sat that does not fit is named, with the way out, and gives no number."""

import os

import pytest

WAY_OUT = "run pip install python-sat==1.9.dev24, or name another solver"


@pytest.fixture
def solve_after(python):
    """Solves in a process whose runner is a fork, and so has the changes of the `prelude`."""

    def solve(prelude, solver, proof=None):
        code = f"""if True:
            import ctypes, io, os, sys, pysolvers, sbva
            from sbva._process import runner
            from sbva._solving import native
            runner.may_fork = True
            {prelude}
            try:
                solution = sbva.solve(sbva.generate.php(6, 5), solver={solver!r}, proof={proof})
                print(solution.result, solution.conflicts)
            except sbva.SbvaError as error:
                print(error)
        """
        return python(code).strip()

    return solve


@pytest.mark.parametrize(
    ("prelude", "cause"),
    [
        ("del pysolvers.cadical153_new", "this release of python-sat has no cadical153"),
        ("native._LIBRARY = ctypes.CDLL(None)", "does not export _ZN10CaDiCaL153"),
        ("native._pointer = lambda _: ctypes.c_void_p(8)", "signal 11"),
        ("pysolvers.cadical153_solve_lim = lambda *_: -1", "misses the one model"),
        ("del pysolvers.cadical153_acc_stats", "cadical153_acc_stats"),
        ("sys.modules['sbva._solving.native'] = None", "import"),
    ],
)
def test_a_build_that_does_not_fit_gives_no_answer(solve_after, prelude, cause):
    said = solve_after(prelude, "cadical153")
    assert said.startswith("the installed python-sat cannot serve as cadical153 (")
    assert (cause in said, said.endswith(WAY_OUT)) == (True, True)


def test_the_child_has_the_callers_python_sat(python, tmp_path):
    (tmp_path / "pysolvers.py").write_text("raise ImportError('this one comes first')")
    code = "import sbva\ntry: sbva.solve([[1]])\nexcept sbva.SbvaError as error: print(error)"
    assert "this one comes first" in python(code, env=os.environ | {"PYTHONPATH": str(tmp_path)})


def test_a_build_without_proofs_still_solves(solve_after):
    prelude = (
        "native.Cadical.start_proof = lambda _, path: open(path, 'w').close();"
        "native.Cadical.finish_proof = lambda _: None"
    )
    assert solve_after(prelude, "cadical153").startswith("unsat ")
    assert "its proof is empty" in solve_after(prelude, "cadical153", "io.BytesIO()")


@pytest.mark.parametrize("misreading", ["count + 1", "count * 3", "0"])
def test_kissats_counts_are_proven_or_left_empty(solve_after, misreading):
    assert int(solve_after("", "kissat404").split()[1]) > 0
    prelude = (
        "read = native.Kissat._read_counts; native.Kissat._read_counts = lambda self:"
        f" {{name: {misreading} for name, count in read(self).items()}}"
    )
    assert solve_after(prelude, "kissat404") == "unsat None"
