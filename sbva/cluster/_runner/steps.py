"""The unscored work around the programs: shuffle a formula, check a model, join a proof."""

import os
import re
import warnings
from array import array
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from sbva import SbvaError, gbd_hash, read, shuffle
from sbva._solving.proofs import append_proof
from sbva._solving.solvers import parse_answer
from sbva.cluster._worker.tasks import File, Instance

warnings.simplefilter("ignore")  # of formulas that bend the format, which are read all the same


def is_untouched(file: File) -> bool:
    try:
        now = os.stat(file.path)
    except OSError:
        return False
    return (now.st_size, now.st_mtime_ns) == (file.size, file.mtime_ns)


def confirm(instance: Instance) -> None:
    """The file must still hold the formula whose hash the row will carry."""
    if gbd_hash(instance.file.path) != instance.hash:
        raise SbvaError(f"{instance.file.path} has changed since it was hashed")


def stage(source: str | Path, target: Path, seed: int | None) -> tuple[int, int]:
    """Write `source` as plain DIMACS and return its size. A shuffle's mapping goes beside it."""
    formula = read(source)
    size = formula.num_vars, formula.num_clauses
    if seed is not None:
        shuffled = shuffle(formula, seed=seed)
        target.with_suffix(".map").write_bytes(array("i", shuffled.mapping).tobytes())
        formula = shuffled.formula
    formula.write(target)
    return size


def judge(output: Path, returncode: int, original: str, shuffled: Sequence[Path]) -> dict[str, Any]:
    """The solver's answer, and for a model whether it satisfies the original formula."""
    answer = parse_answer(output, returncode)
    verdict = {"result": answer.result, "conflicts": answer.conflicts}
    if answer.result != "sat":
        return verdict
    back = way_back(shuffled)
    model = array("i", (_rename(literal, back) for literal in answer.model or ()))
    del answer
    return {**verdict, "holds": read(original).satisfied_by(model)}


def join_proofs(target: Path, pieces: Sequence[tuple[Path, Sequence[Path]]]) -> None:
    """One proof about the original formula, of proofs that each came after some shuffles."""
    with open(target, "wb") as file:
        for proof, shuffled in pieces:
            append_proof(proof, file, way_back(shuffled) if shuffled else None)


def read_verdict(output: Path) -> bool | None:
    """Whether a checker accepted the proof, or None if it did not say."""
    found = re.findall(rb"(?:^|[\r\n])s (NOT )?VERIFIED\b", output.read_bytes())
    return not any(found) if found else None


def way_back(shuffled: Sequence[Path]) -> Sequence[int]:
    """The original literal of each variable after the shuffles that made these files, in order.

    A variable that was added after a shuffle keeps its number through it.
    """
    back = array("i")
    for formula in shuffled:
        mapping = array("i", formula.with_suffix(".map").read_bytes())
        earlier, back = back, array("i", [0]) * len(mapping)
        for variable, literal in enumerate(mapping, 1):
            back[abs(literal) - 1] = _rename(variable if literal > 0 else -variable, earlier)
        back += earlier[len(back) :]  # a preprocessor may have dropped the last variables
    return back


def _rename(literal: int, names: Sequence[int]) -> int:
    if abs(literal) > len(names):
        return literal
    return names[literal - 1] if literal > 0 else -names[-literal - 1]
