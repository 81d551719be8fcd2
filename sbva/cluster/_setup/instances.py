"""A formula's file, and the instance that it is in a campaign."""

from dataclasses import dataclass


@dataclass(frozen=True, slots=True)
class File:
    path: str
    size: int
    mtime_ns: int


@dataclass(frozen=True, slots=True)
class Instance:
    hash: str
    file: File
    name: str
    family: str
    expected: str | None = None
    problem: str | None = None  # why the file could not be hashed; `hash` then stands for its path
