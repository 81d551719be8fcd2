"""Joining DRAT proofs without holding them in memory."""

import os
from array import array
from collections.abc import Sequence
from typing import IO

from _sbva_kernel import ProofCopier

from sbva._errors import SbvaError, file_error

_BLOCK = 1 << 20


def append_proof(
    source: str | os.PathLike[str], out: IO[bytes], rename: Sequence[int] | None = None
) -> None:
    """Copy the text or binary DRAT file `source` onto `out` as text DRAT.

    `rename[v - 1]` is written for variable `v`. Variables past its end stay as they are.
    """
    name = os.fspath(source)
    try:
        file = open(source, "rb")  # noqa: SIM115
    except OSError as error:
        raise file_error("read the proof", name, error) from None
    with file:
        block = file.read(_BLOCK)
        # Both forms can start with "d ", but only the binary one holds a zero byte.
        binary = block.startswith(b"a") or (block.startswith(b"d") and b"\0" in block)
        copier = ProofCopier(binary, b"" if rename is None else array("i", rename).tobytes())
        try:
            while block:
                copier.feed(block, out.write)
                block = file.read(_BLOCK)
            copier.feed(b"" if binary else b"\n", out.write)
        except ValueError as error:
            raise SbvaError(f"{name} is not a DRAT proof: {error}") from None
    if not copier.between_steps:
        raise SbvaError(f"the proof {name} is cut short")
