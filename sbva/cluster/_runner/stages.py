"""The stages of a run, each in a limited child, and what their ways of failing mean."""

import errno
import json
import os
import re
import shlex
import shutil
import signal
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from sbva import SbvaError
from sbva.cluster._runner.limits import STOP_SIGNALS, Limits, Supervisor, Usage
from sbva.cluster._worker.tasks import Fault

_OUTPUT_BYTES = 64 << 20
_OUTPUT_BYTES_PER_VARIABLE = 16  # room for a model
_STEP_SECONDS = 3600
_STEP_MEMORY_BYTES = 256 << 20
# A scheduler signals all processes of a job, but not at the same instant.
_GRACE_SECONDS = 0.5
_FULL_BYTES = 1 << 20
_NO_SPACE = re.compile("no space left on device|disk quota exceeded", re.IGNORECASE)
_NO_MEMORY = re.compile("bad_alloc|MemoryError|out of memory|cannot allocate", re.IGNORECASE)
_FROM_OUTSIDE = (signal.SIGKILL, *STOP_SIGNALS)


class StageError(Exception):
    """A stage gave nothing to go on with. `result` is `memout` or `error`."""

    def __init__(self, result: str, cause: str) -> None:
        super().__init__(cause)
        self.result = result


@dataclass(frozen=True)
class Stages:
    """Starts the children of one run, whose files are in `folder`."""

    supervisor: Supervisor
    folder: Path
    memory_bytes: int

    def program(self, name: str, argv: Sequence[str], seconds: float, variables: int) -> Usage:
        """Run a program. Its output goes to NAME.out and NAME.err."""

        def body() -> None:
            os.chdir(self.folder)
            os.execvpe(argv[0], list(argv), {**os.environ, "TMPDIR": str(self.folder)})

        with open(self.folder / "commands.txt", "a", errors="surrogateescape") as commands:
            print(shlex.join(argv), file=commands)
        output_bytes = _OUTPUT_BYTES + _OUTPUT_BYTES_PER_VARIABLE * variables
        return self._run(name, body, Limits(seconds, self.memory_bytes, output_bytes))

    def step(self, name: str, function: Callable[[], Any]) -> Any:
        """Do unscored work of our own in a fork, so that its memory is returned afterwards."""

        def body() -> None:
            try:
                reply = {"value": function()}
            except (SbvaError, OSError) as error:
                reply = {"error": str(error)}
            with open(1, "w", closefd=False) as stdout:
                json.dump(reply, stdout)

        memory_bytes = max(self.memory_bytes, _STEP_MEMORY_BYTES)
        usage = self._run(name, body, Limits(_STEP_SECONDS, memory_bytes, _OUTPUT_BYTES))
        if usage.limit or usage.returncode:
            raise self.failure(name, usage)
        reply = json.loads((self.folder / f"{name}.out").read_bytes())
        for ending in ("out", "err"):
            (self.folder / f"{name}.{ending}").unlink()
        if "error" in reply:
            self.check_space(reply["error"])
            raise StageError("error", reply["error"])
        return reply["value"]

    def failure(self, name: str, usage: Usage, cause: str | None = None) -> StageError:
        """Why a child failed. Raises `Fault` if that says nothing about the child itself."""
        if usage.limit:
            result = "memout" if usage.limit == "memory" else "error"
            return StageError(result, f"{name}: passed the {usage.limit} limit")
        said = _tail(self.folder / f"{name}.err")
        self.check_space(said)
        self.supervisor.pause(_GRACE_SECONDS)
        # A shell reports the signal that ended its command as 128 plus the signal's number.
        number = -usage.returncode if usage.returncode < 0 else usage.returncode - 128
        if number in _FROM_OUTSIDE:
            raise Fault("killed", f"{name}: killed by {signal.Signals(number).name}")
        if usage.returncode < 0:
            cause = f"signal {number} ({signal.strsignal(number)})"
        last_words = " ".join(said.strip().splitlines()[-3:])[-400:]
        parts = (name, cause or f"exit code {usage.returncode}", last_words)
        result = "memout" if _NO_MEMORY.search(last_words) else "error"
        return StageError(result, ": ".join(filter(None, parts)))

    def check_space(self, message: str = "") -> None:
        """A full scratch disk cuts files short, which must not pass for a program's fault."""
        if _NO_SPACE.search(message) or shutil.disk_usage(self.folder).free < _FULL_BYTES:
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    def _run(self, name: str, body: Callable[[], object], limits: Limits) -> Usage:
        out, err = self.folder / f"{name}.out", self.folder / f"{name}.err"
        return self.supervisor.run(body, limits, out, err)


def _tail(path: Path) -> str:
    with open(path, "rb") as file:
        file.seek(max(0, path.stat().st_size - 4096))
        return file.read().decode(errors="replace")
