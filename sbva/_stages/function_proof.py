"""The `proof` that a user's function returns beside its formula, in any of its forms."""

import io
import operator
import os
from collections.abc import Callable, Iterable, Iterator
from itertools import islice

from sbva._cnf.proofs import Renaming, copy_blocks, copy_proof
from sbva._errors import SbvaError

_NAME = "what the function returned as `proof`"
_STEPS_PER_BLOCK = 4096


def write_returned_proof(proof: object, write: Callable[[bytes], object]) -> None:
    """Write it as text DRAT, or raise `SbvaError` if it is no DRAT."""
    if isinstance(proof, os.PathLike):
        copy_proof(os.fspath(proof), write, Renaming())
    else:
        copy_blocks(_NAME, _blocks(proof), write, Renaming())


def _blocks(proof: object) -> Iterator[bytes]:
    if isinstance(proof, io.BytesIO | io.StringIO):
        proof = proof.getvalue()
    if isinstance(proof, str):
        yield proof.encode()
    elif isinstance(proof, bytes | bytearray):
        yield bytes(proof)
    elif isinstance(proof, Iterable) and not isinstance(proof, io.IOBase):
        lines = map(_line, proof)
        while block := "".join(islice(lines, _STEPS_PER_BLOCK)):
            yield block.encode()
    else:
        raise SbvaError(
            f"{_NAME} must be DRAT as text or bytes, a pathlib.Path, or a list of steps,"
            f" not {type(proof).__name__}"
        )


def _line(step: object) -> str:
    """A step is a line of DRAT, or the literals of a clause to add."""
    if isinstance(step, str):
        if step.split()[-1:] in ([], ["0"]) or step.startswith("c"):
            return f"{step}\n"
    elif isinstance(step, Iterable) and not isinstance(step, bytes):
        literals = list(step)
        if all(hasattr(each, "__index__") and each != 0 for each in literals):
            return "".join(f"{operator.index(each)} " for each in literals) + "0\n"
    raise SbvaError(
        f"in {_NAME}, {step!r:.40} is neither a clause like [1, -2] nor a line like 'd 1 -2 0'"
    )
