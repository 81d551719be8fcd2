"""Joining DRAT proofs without holding them in memory."""

from array import array
from collections.abc import Callable, Iterator, Sequence
from functools import partial

from _sbva_kernel import ProofCopier

from sbva._errors import SbvaError, file_error

_BLOCK = 1 << 20

Write = Callable[[bytes], object]


class Renaming:
    """The names of a proof's variables in the joined proof.

    The first `kept` keep their numbers, so that unused ones cost nothing. `table` has a literal
    for each of the next. Any later ones are the proof's own, and are numbered on from `highest`.
    """

    def __init__(self, kept: int = 0, highest: int = 0) -> None:
        self.kept, self.table, self.highest = kept, array("i"), highest

    def permute(self, new_literals: Sequence[int]) -> None:
        """From now on, proofs call variable `v` by `new_literals[v - 1]`."""
        names = array("i", range(1, self.kept + 1)) + self.table
        self.kept, self.table = 0, names[:]
        for name, literal in zip(names, new_literals, strict=True):
            self.table[abs(literal) - 1] = name if literal > 0 else -name

    def truncate(self, variables: int) -> None:
        self.kept = min(self.kept, variables)
        del self.table[variables - self.kept :]


def copy_proof(name: str, write: Write, renaming: Renaming, to_binary: bool = False) -> None:
    """Write the text or binary DRAT file `name` under the renaming, whose `highest` moves on."""
    try:
        file = open(name, "rb")  # noqa: SIM115
    except OSError as error:
        raise file_error("read the proof", name, error) from None
    with file:
        copy_blocks(name, iter(partial(file.read, _BLOCK), b""), write, renaming, to_binary)


def copy_blocks(
    name: str, blocks: Iterator[bytes], write: Write, renaming: Renaming, to_binary: bool = False
) -> None:
    """The same for a proof in `blocks`, which errors call `name`."""
    block = next(blocks, b"")
    # Both forms can start with "d ", but only the binary one holds a zero byte.
    binary = block.startswith(b"a") or (block.startswith(b"d") and b"\0" in block)
    table = renaming.table.tobytes()
    copier = ProofCopier(binary, table, renaming.highest, renaming.kept, to_binary)
    try:
        while block:
            copier.feed(block, write)
            block = next(blocks, b"")
        copier.feed(b"" if binary else b"\n", write)
    except ValueError as error:
        raise SbvaError(f"{name} is not a DRAT proof: {error}") from None
    if not copier.between_steps:
        raise SbvaError(f"{name} is cut short: the last step of the proof has no end")
    renaming.highest = copier.highest


def as_binary(write: Write) -> Write:
    """Takes text DRAT in blocks, and writes it as binary DRAT."""
    copier = ProofCopier(False, b"", 0, 0, True)
    return lambda block: copier.feed(block, write)
