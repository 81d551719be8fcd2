"""The identity of an instance in the Global Benchmark Database."""

import hashlib
import os

from sbva._cnf.dimacs import Parser


def gbd_hash(path: str | os.PathLike[str]) -> str:
    """The MD5 of the numbers in a file's clauses, joined by single spaces.

    Compression, comments, layout and the header have no effect. Memory use is constant.
    """
    digest = hashlib.md5(usedforsecurity=False)
    separator = b""

    def add(numbers: bytes) -> None:
        nonlocal separator
        digest.update(separator)
        digest.update(memoryview(numbers)[:-1])
        separator = b" "

    parser = Parser(path)
    for _ in parser.blocks():
        parser.reader.drain(add)
    parser.reader.end_clause()
    parser.reader.drain(add)
    return digest.hexdigest()
