"""The runner: a small process with one thread, which holds the supervisor and a scratch folder.

A notebook or a Dask worker has threads and a hundred megabytes, so it can neither fork safely nor
measure a child's peak memory. The runner reads its work from standard input and answers on
standard output, both as pickles. When its input closes, as it does on a cancellation and on its
caller's death, it kills all that it started and removes the folder.
"""

import os
import pickle
import select
import shutil
import signal
import time
from collections.abc import Callable, Generator, Iterator
from contextlib import suppress
from typing import TypeVar

from sbva._errors import SbvaError
from sbva._process import launch
from sbva._process.supervisor import Fault, Supervisor

Item = TypeVar("Item")
Work = Callable[[Supervisor, str], Iterator[Item]]

# Forking saves starting Python again. The command line, which is small and has one thread, may.
may_fork = False

_EXIT_SECONDS = 10
_MARK = "SBVA_SCRATCH"  # in the environment of all that a runner starts


def in_runner(
    work: Work[Item],
    scratch: str,
    *,
    keep: bool = False,
    abandoned: Callable[[], bool] = lambda: False,
) -> Generator[Item, None, None]:
    """Yield what `work(supervisor, scratch)` yields in a runner, and raise what it raises.

    The files in `scratch` last until the iteration ends.
    """
    (their_input, requests), (replies, their_output) = os.pipe(), os.pipe()
    pid = 0
    try:
        try:
            pid = _start(their_input, their_output, scratch)
        except OSError as error:
            raise Fault("node", f"no process can be started: {error}") from None
        finally:
            os.close(their_input)
            os.close(their_output)
        with suppress(BrokenPipeError):
            _send(requests, (work, scratch, keep))
        while not abandoned():
            if _is_readable(replies, 0.2):
                kind, value = _receive(replies) or ("raise", Fault("lost", "the runner was killed"))
                if kind == "end":
                    return
                if kind == "raise":
                    raise value
                yield value
    finally:
        os.close(requests)
        os.close(replies)
        if pid and _wait(pid) != 0:
            _kill_orphans(scratch)
        if not keep:
            shutil.rmtree(scratch, ignore_errors=True)


def _is_readable(descriptor: int, seconds: float) -> bool:
    poll = select.poll()  # `select.select` fails on a large descriptor, as a busy worker has
    poll.register(descriptor, select.POLLIN)
    return bool(poll.poll(1000 * seconds))


def _start(stdin: int, stdout: int, scratch: str) -> int:
    if not may_fork:
        argv, environment = launch.command("_process.runner"), {**os.environ, _MARK: scratch}
        actions = [(os.POSIX_SPAWN_DUP2, stdin, 0), (os.POSIX_SPAWN_DUP2, stdout, 1)]
        return os.posix_spawn(argv[0], argv, environment, file_actions=actions, setsid=True)
    if pid := os.fork():
        return pid
    os.setsid()
    os.dup2(stdin, 0)
    os.dup2(stdout, 1)
    os.environ[_MARK] = scratch
    launch.run(lambda: main([]))


def main(_arguments: list[str]) -> None:
    os.closerange(3, os.sysconf("SC_OPEN_MAX"))
    supervisor = Supervisor(lifeline=0)
    work, scratch, keep = _receive(0)
    try:
        try:
            os.makedirs(scratch, 0o700, exist_ok=True)
            for item in work(supervisor, scratch):
                _send(1, ("yield", item))
            _send(1, ("end", None))
        except (Fault, SbvaError) as error:
            _send(1, ("raise", error))
        except Exception as error:
            cause = getattr(error, "strerror", None) or repr(error)
            _send(1, ("raise", Fault("node", f"{os.path.dirname(scratch)}: {cause}")))
        supervisor.pause(float("inf"))  # the caller may still be reading the files
    except (Fault, BrokenPipeError):
        pass
    finally:
        if not keep:
            shutil.rmtree(scratch, ignore_errors=True)


def _send(descriptor: int, message: object) -> None:
    data = pickle.dumps(message)
    with open(descriptor, "wb", closefd=False) as pipe:
        pipe.write(len(data).to_bytes(8) + data)


def _receive(descriptor: int) -> tuple:  # type: ignore[type-arg]
    """The next message, or an empty tuple if the pipe closes first."""

    def read(size: int) -> bytes:
        data = b""
        while len(data) < size and (more := os.read(descriptor, size - len(data))):
            data += more
        return data

    size = int.from_bytes(read(8))
    return tuple(pickle.loads(data)) if size and len(data := read(size)) == size else ()


def _wait(pid: int) -> int:
    end, pause = time.monotonic() + _EXIT_SECONDS, 0.0005
    while not (ended := os.waitpid(pid, os.WNOHANG))[0]:
        if time.monotonic() > end:
            os.kill(pid, signal.SIGKILL)
        time.sleep(pause := min(0.05, 1.3 * pause))
    return ended[1]


def _kill_orphans(scratch: str) -> None:
    """Those of a runner that was killed still carry the name of its folder; nothing else does."""
    import psutil

    for process in psutil.process_iter():
        with suppress(psutil.Error):
            if process.environ().get(_MARK) == scratch:
                process.kill()
