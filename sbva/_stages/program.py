"""An outside program as a stage."""

import os
import re
import shlex
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Self

from sbva._cnf.dimacs import value_lines
from sbva._errors import SbvaError
from sbva._process.deadline import Deadline
from sbva._process.programs import last_words, place, starting
from sbva._stages.interface import Files, FileStage, RestoreError

Command = str | os.PathLike[str] | Sequence[str]

_PLACEHOLDER = re.compile(r"\{(\w+)\}")


@dataclass(frozen=True)
class Program(FileStage):
    """In both commands `{input}`, `{output}`, `{proof}` and `{map}` are files.

    `restorer` also gets `{model}`, a model of the output, and prints one of the input.
    """

    words: tuple[str, ...]
    restorer: tuple[str, ...] = ()

    name = "program"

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

    def restore(self, model: list[int], files: Files, seconds: float) -> list[int]:
        return restore_with(self.restorer, model, files, seconds) if self.restorer else model


def restore_with(words: Sequence[str], model: list[int], files: Files, seconds: float) -> list[int]:
    """Run a command on `{model}`. It prints literals, with or without `v` before each line."""
    with open(_fill(["{model}"], files)[0], "w") as file:
        file.writelines(["s SATISFIABLE\n", *value_lines(model)])
    printed, said = f"{files.output}.restored", f"{files.output}.restored.err"
    try:
        code = _run(_fill(words, files), printed, said, seconds)
        if code not in (0, 10):
            raise SbvaError(f"exit code {code}")
        with open(printed, errors="replace") as file:
            lines = [line for line in file if not line.startswith(("c", "s"))]
        if literals := [int(word) for line in lines for word in line.removeprefix("v").split()]:
            return literals
        raise SbvaError("it printed no model")
    except (SbvaError, ValueError) as error:
        parts = "restoring the model failed", str(error), last_words(said)
        raise RestoreError(": ".join(filter(None, parts))) from None


def _run(argv: list[str], stdout: str, stderr: str, seconds: float) -> int:
    """Its exit code. The caller is a supervised child, at whose end all that is left is killed."""
    import subprocess

    argv, folder = place(argv, f"{stdout}.folder")
    with open(stdout, "wb") as printed, open(stderr, "wb") as said, starting(argv[0]):
        process = subprocess.Popen(argv, stdout=printed, stderr=said, cwd=folder)
    deadline = Deadline(seconds)
    while not deadline.has_passed():
        with suppress(subprocess.TimeoutExpired):
            return process.wait(0.2)
    raise SbvaError(f"it had not ended after {seconds:g} s")


def _fill(words: Sequence[str], files: Files) -> list[str]:
    unwanted = f"{files.output}.drat"  # the command may insist on a file
    paths = {**vars(files), "proof": files.proof or unwanted, "model": f"{files.output}.model"}
    return fill(words, paths)


def fill(words: Sequence[str], paths: Mapping[str, str]) -> list[str]:
    """With the path of each `{name}` that `paths` has. Other braces are the command's own."""
    return [_PLACEHOLDER.sub(lambda match: paths.get(match[1], match[0]), word) for word in words]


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
