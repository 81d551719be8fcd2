"""An outside program as a stage."""

import os
import re
import shlex
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Self

from sbva._cnf.dimacs import value_lines
from sbva._errors import SbvaError
from sbva._stages.interface import Files, RestoreError, Stage

Command = str | os.PathLike[str] | Sequence[str]

_PLACEHOLDER = re.compile(r"\{(input|output|proof|map|model)\}")


@dataclass(frozen=True)
class Program(Stage):
    """In both commands `{input}`, `{output}`, `{proof}` and `{map}` are files.

    `restorer` also gets `{model}`, a model of the output, and prints one of the input.
    """

    words: tuple[str, ...]
    restorer: tuple[str, ...] = ()

    name = "program"
    is_ours = False

    @classmethod
    def of(cls, given: "Command | Mapping[str, Command]") -> Self:
        table = dict(given) if isinstance(given, Mapping) else {"command": given}
        program = cls(*(split_command(table.pop(key, ())) for key in ("command", "restore")))
        if table:
            raise SbvaError(f"a stage has the keys command and restore, not {next(iter(table))!r}")
        if not (mentions(program.words, "{input}") and mentions(program.words, "{output}")):
            raise SbvaError("the command of a stage needs {input} and {output}")
        if program.restorer and not mentions(program.restorer, "{model}"):
            raise SbvaError("the command that restores models needs {model}")
        return program

    @property
    def proves(self) -> bool:
        return mentions(self.words, "{proof}")

    def to_plain(self) -> dict[str, list[str]]:
        return {"command": list(self.words), "restore": list(self.restorer)}

    def command(self, files: Files) -> list[str]:
        return _fill(self.words, files)

    def restore(self, model: list[int], files: Files) -> list[int]:
        return restore_with(self.restorer, model, files) if self.restorer else model


def restore_with(words: Sequence[str], model: list[int], files: Files) -> list[int]:
    """Run a command on `{model}`. It prints literals, with or without `v` before each line."""
    import subprocess

    with open(_fill(["{model}"], files)[0], "w") as file:
        file.writelines(["s SATISFIABLE\n", *value_lines(model)])
    try:
        done = subprocess.run(_fill(words, files), capture_output=True, errors="replace")
        lines = [line for line in done.stdout.splitlines() if not line.startswith(("c", "s"))]
        literals = [int(word) for line in lines for word in line.removeprefix("v").split()]
    except (OSError, ValueError) as error:
        raise RestoreError(f"restoring the model failed: {error}") from None
    if done.returncode not in (0, 10) or not literals:
        said = " ".join(done.stderr.strip().splitlines()[-3:])[-400:]
        cause = f"exit code {done.returncode}" if done.returncode else "it printed no model"
        raise RestoreError(": ".join(filter(None, ["restoring the model failed", cause, said])))
    return literals


def _fill(words: Sequence[str], files: Files) -> list[str]:
    unwanted = f"{files.output}.drat"  # the command may insist on a file
    paths = {**vars(files), "proof": files.proof or unwanted, "model": f"{files.output}.model"}
    return [_PLACEHOLDER.sub(lambda match: paths[match[1]], word) for word in words]


def mentions(words: Sequence[str], placeholder: str) -> bool:
    return any(placeholder in word for word in words)


def split_command(command: Command) -> tuple[str, ...]:
    """The words of a command. A string is split as a shell would, but no shell ever runs it."""
    if isinstance(command, os.PathLike) or (isinstance(command, str) and os.path.isfile(command)):
        return (os.fspath(command),)
    if isinstance(command, str):
        try:
            return tuple(shlex.split(command))
        except ValueError as error:
            raise SbvaError(f"{command!r} is not a command: {error}") from None
    if not isinstance(command, Sequence) or not all(isinstance(word, str) for word in command):
        raise SbvaError(f"{command!r} is not a command: give a string or a list of strings")
    return tuple(command)
