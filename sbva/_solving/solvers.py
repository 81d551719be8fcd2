"""Solvers: those inside python-sat by name, and any program that answers in competition format."""

import os
import shutil
import tempfile
import warnings
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from math import inf

from sbva._defaults import DEFAULT_SOLVER, EMBEDDED_SOLVERS
from sbva._errors import SbvaError, file_error
from sbva._process import launch
from sbva._process.children import Children
from sbva._process.runner import in_runner
from sbva._process.supervisor import Supervisor, Usage
from sbva._solving.answers import EXIT_CODES

_PROBE_SECONDS = 5.0


@dataclass(frozen=True)
class Solver:
    """A solver and its options.

    `name` is `cadical103`, `cadical153`, `cadical195`, `cadical300` or `kissat404`. Options are
    then like `"phase=0"`; `"conflicts=N"` is a budget; the solver's own BVA is off unless
    `"factor=1"` is among them. Any other `name` is a program, called as
    `NAME OPTIONS... FORMULA [PROOF]` and otherwise left at its defaults, own BVA included.
    """

    name: str = DEFAULT_SOLVER
    options: Sequence[str] = ()

    def __post_init__(self) -> None:
        name, options = self.name, self.options
        if not isinstance(name, str | os.PathLike):
            raise SbvaError(f"a solver is given by name or path, not as {name!r}")
        if not isinstance(options, list | tuple) or not all(isinstance(o, str) for o in options):
            raise SbvaError(f"solver options are a list of strings like ['phase=0']: {options!r}")
        object.__setattr__(self, "name", name if isinstance(name, str) else os.path.abspath(name))
        object.__setattr__(self, "options", tuple(options))

    def check(self) -> None:
        """Raise `SbvaError` for an unknown solver or option. Warn of a program's own BVA."""
        if self.name not in EMBEDDED_SOLVERS:
            self._program()
        if self.options:
            list(in_runner(self._probe, tempfile.mkdtemp(prefix="sbva-")))
        if self.name in EMBEDDED_SOLVERS or any("factor" in word for word in self.options):
            return
        if b"bounded variable addition" in self._program_bytes():
            warnings.warn(
                f"{self.name} has a BVA of its own, which may be on; for a true baseline give it"
                " the solver option --factor=false",
                stacklevel=2,
            )

    def version(self) -> str:
        """What identifies this build. A program is known by the digest of its file."""
        if self.name in EMBEDDED_SOLVERS:
            from importlib.metadata import version

            title = "Kissat" if self.name.startswith("kissat") else "CaDiCaL"
            return f"{title} {'.'.join(self.name[-3:])} (python-sat {version('python-sat')})"
        import hashlib

        digest = hashlib.sha256(self._program_bytes()).hexdigest()[:16]
        return f"{os.path.basename(self.name)} (sha256 {digest})"

    def command(
        self,
        formula_path: str | os.PathLike[str],
        proof_path: str | os.PathLike[str] | None = None,
    ) -> list[str]:
        """A command line that answers on standard output and exits with 10, 20 or 0."""
        formula = os.fspath(formula_path)
        proof = "" if proof_path is None else os.fspath(proof_path)
        if self.name in EMBEDDED_SOLVERS:
            return launch.command("_solving.embedded", self.name, formula, proof, *self.options)
        return [self._program(), *self.options, formula, *([proof] if proof else [])]

    def _program(self) -> str:
        if found := shutil.which(self.name):
            return os.path.abspath(found)
        if os.path.isfile(self.name):
            if os.access(self.name, os.X_OK):
                raise SbvaError(f"the solver {self.name} is not on PATH; write ./{self.name}")
            raise SbvaError(f"the solver {self.name} is not executable")
        names = ", ".join(EMBEDDED_SOLVERS)
        raise SbvaError(f"unknown solver {self.name!r}: it is no program, and none of {names}")

    def _program_bytes(self) -> bytes:
        program = self._program()
        try:
            with open(program, "rb") as file:
                return file.read()
        except OSError as error:
            raise file_error("read", program, error) from None

    def _run(
        self, children: Children, formula: str, proof: str | None, seconds: float, variables: int
    ) -> Usage:
        stand_in = None
        if self.name in EMBEDDED_SOLVERS:
            from sbva._solving.embedded import main

            stand_in = partial(main, [self.name, formula, proof or "", *self.options])
        return children.program(
            "solver", self.command(formula, proof), seconds, variables, stand_in
        )

    def _probe(self, supervisor: Supervisor, folder: str) -> Iterator[None]:
        """In a runner: raise if the solver fails on a tiny formula because of its options."""
        children = Children(supervisor, folder, inf, can_retry=False)
        with open(formula := children.path("probe.cnf"), "w") as file:
            file.write("p cnf 1 1\n1 0\n")

        def fails(solver: Solver) -> str:
            usage = solver._run(children, formula, None, _PROBE_SECONDS, 1)
            answered = usage.limit or usage.returncode in EXIT_CODES.values()
            return "" if answered else children.last_words("solver") or usage.ending

        # A program that fails without the options too is broken in another way.
        if self.options and (cause := fails(self)) and not fails(Solver(self.name)):
            raise SbvaError(f"{self.name} refuses {' '.join(self.options)}: {cause}")
        yield
