"""Joining DRAT proofs without holding them in memory."""

from array import array
from collections.abc import Callable, Iterator, Sequence
from functools import partial

from _sbva_kernel import ProofCopier

from sbva._errors import SbvaError, file_error

_BLOCK = 1 << 20


def copy_proof(
    name: str, write: Callable[[bytes], object], rename: Sequence[int], highest: int
) -> int:
    """Write the text or binary DRAT file `name` as text DRAT, and return the new `highest`.

    `rename[v - 1]` is written for variable `v`. Those past its end are numbered on from `highest`.
    """
    try:
        file = open(name, "rb")  # noqa: SIM115
    except OSError as error:
        raise file_error("read the proof", name, error) from None
    with file:
        return copy_blocks(name, iter(partial(file.read, _BLOCK), b""), write, rename, highest)


def copy_blocks(
    name: str,
    blocks: Iterator[bytes],
    write: Callable[[bytes], object],
    rename: Sequence[int],
    highest: int,
) -> int:
    """The same for a proof in `blocks`, which errors call `name`."""
    block = next(blocks, b"")
    # Both forms can start with "d ", but only the binary one holds a zero byte.
    binary = block.startswith(b"a") or (block.startswith(b"d") and b"\0" in block)
    copier = ProofCopier(binary, array("i", rename).tobytes(), highest)
    try:
        while block:
            copier.feed(block, write)
            block = next(blocks, b"")
        copier.feed(b"" if binary else b"\n", write)
    except ValueError as error:
        raise SbvaError(f"{name} is not a DRAT proof: {error}") from None
    if not copier.between_steps:
        raise SbvaError(f"{name} is cut short: the last step of the proof has no end")
    return copier.highest
