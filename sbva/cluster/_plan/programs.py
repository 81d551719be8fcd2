"""Outside programs: where they are, and whether they are still the same."""

import hashlib
import os
import shutil
from collections.abc import Sequence
from pathlib import Path

from sbva import SbvaError


def anchor(command: Sequence[str], base: Path) -> tuple[str, ...]:
    """Make the words that name a file absolute: the command will run in a scratch folder."""
    words = [os.path.expanduser(word) for word in command]
    return tuple(
        os.path.abspath(base / word) if os.path.isfile(base / word) else word for word in words
    )


def locate(command: Sequence[str], role: str) -> tuple[str, ...]:
    """The command with the full path of its program, as workers may have another PATH."""
    if not command:
        return ()
    program, *arguments = anchor(command, Path.cwd())
    found = shutil.which(program) or shutil.which(command[0])
    if found is None:
        cause = "is not executable" if os.path.exists(program) else "was not found"
        raise SbvaError(f"the {role} {command[0]} {cause}")
    return (os.path.abspath(found), *arguments)


def fingerprint(path: str) -> str:
    with open(path, "rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
