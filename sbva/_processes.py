"""One child process under limits, with nothing of it left running afterwards."""

import contextlib
import os
import re
import signal
import subprocess
import threading
from dataclasses import dataclass
from pathlib import Path

from sbva import _children

_OUT_OF_MEMORY = re.compile(
    r"MemoryError|bad_alloc|out.of.memory|cannot allocate|failed to map segment", re.IGNORECASE
)
_TAIL = 4096


@dataclass(frozen=True)
class Ending:
    returncode: int
    seconds: float  # CPU
    timed_out: bool
    out_of_memory: bool
    complaint: str  # the last line of standard error


def wall_limit(cpu_limit: float) -> float:
    """The backstop for a child that waits instead of computing."""
    return 3 * cpu_limit + 5


def run(command: list[str], stdout: Path, cpu_limit: float = 0, memory: int = 0) -> Ending:
    """Run `command`. A limit of 0 is none. Standard error goes to a file beside `stdout`."""
    limited = _children.command("limiter", str(os.getpid()), str(cpu_limit), str(memory), *command)
    stderr = stdout.with_suffix(".err")
    with stdout.open("wb") as out, stderr.open("wb") as err:
        child = subprocess.Popen(
            limited, stdin=subprocess.DEVNULL, stdout=out, stderr=err, start_new_session=True
        )
    overdue = threading.Event()

    def kill() -> None:
        with contextlib.suppress(ProcessLookupError, PermissionError):
            os.killpg(child.pid, signal.SIGKILL)

    def expire() -> None:
        overdue.set()
        kill()

    backstop = threading.Timer(wall_limit(cpu_limit), expire)
    try:
        if cpu_limit:
            backstop.start()
        _, status, usage = os.wait4(child.pid, 0)
        child.returncode = os.waitstatus_to_exitcode(status)
    finally:
        backstop.cancel()
        kill()
        child.wait()

    seconds = usage.ru_utime + usage.ru_stime
    stopped = child.returncode in (-signal.SIGPROF, -signal.SIGXCPU)
    timed_out = overdue.is_set() or stopped or 0 < cpu_limit < seconds
    tail = _tail(stderr)
    lines = tail.strip().splitlines()
    complaint = lines[-1].strip()[:300] if lines else ""
    return Ending(
        child.returncode, seconds, timed_out, bool(_OUT_OF_MEMORY.search(tail)), complaint
    )


def _tail(path: Path) -> str:
    with path.open("rb") as file:
        file.seek(max(0, path.stat().st_size - _TAIL))
        return file.read().decode(errors="replace")
