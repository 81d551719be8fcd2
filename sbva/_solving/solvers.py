"""Solvers: those inside python-sat by name, and any program that answers in competition format."""

import hashlib
import os
import shutil
import tempfile
import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from sbva import _children, _processes
from sbva._defaults import DEFAULT_SOLVER, EMBEDDED_SOLVERS
from sbva._errors import SbvaError, file_error
from sbva._solving.answers import EXIT_CODES, Answer, describe_exit, parse_answer

__all__ = ["DEFAULT_SOLVER", "EMBEDDED_SOLVERS", "Answer", "Solver", "parse_answer"]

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
        self._check_options()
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
            return _children.command("solver", self.name, formula, proof, *self.options)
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
            return Path(program).read_bytes()
        except OSError as error:
            raise file_error("read", program, error) from None

    def _check_options(self) -> None:
        embedded = self.name in EMBEDDED_SOLVERS
        if not embedded:
            self._program()
        if not self.options:
            return
        with tempfile.TemporaryDirectory(prefix="sbva-") as folder:
            formula, out = Path(folder, "probe.cnf"), Path(folder, "probe.out")
            formula.write_text("p cnf 1 1\n1 0\n")
            ending = _processes.run(self.command("" if embedded else formula), out, _PROBE_SECONDS)
            if ending.timed_out or ending.returncode in EXIT_CODES.values():
                return
            cause = ending.complaint or f"it {describe_exit(ending.returncode)}"
            if embedded:
                raise SbvaError(cause)
            # A program that fails without the options too is broken in another way.
            plain = _processes.run(Solver(self.name).command(formula), out, _PROBE_SECONDS)
            if plain.returncode in EXIT_CODES.values():
                raise SbvaError(f"{self.name} refuses {' '.join(self.options)}: {cause}")
