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
from contextlib import ExitStack, closing, suppress
from typing import TypeVar

from sbva._errors import SbvaError
from sbva._process import launch
from sbva._process.supervisor import Fault, Supervisor

Item = TypeVar("Item")
Work = Callable[[Supervisor, str], Iterator[Item]]

# Forking saves starting Python again. The command line, which is small and has one thread, may.
may_fork = False

_EXIT_SECONDS = 10
_STOP = bytes(8)  # a message of no length
_MARK = "SBVA_SCRATCH"  # in the environment of all that a runner starts


class Runner:
    """Does one piece of work after another. After an error it can only be closed.

    Each finds `scratch` empty, except that the first finds what the caller has put there.
    """

    def __init__(self, scratch: str, keep: bool = False) -> None:
        self._scratch, self._keep = scratch, keep
        self.pid = 0  # until it is started, and after it is closed

    def start(self) -> None:
        """Does nothing if it is running."""
        if self.pid:
            return
        with ExitStack() as theirs, ExitStack() as ours:
            try:
                their_input, self._requests = os.pipe()
                theirs.callback(os.close, their_input)
                ours.callback(os.close, self._requests)
                self._replies, their_output = os.pipe()
                theirs.callback(os.close, their_output)
                ours.callback(os.close, self._replies)
                self.pid = _start(their_input, their_output, self._scratch)
            except OSError as error:
                raise Fault("node", f"no process can be started: {error}") from None
            ours.pop_all()

    @property
    def is_waiting(self) -> bool:
        """Between two pieces of work: whether it is still there for another."""
        return bool(self.pid) and not _is_readable(self._replies, 0)

    def perform(self, work: Work[Item], watch: Callable[[], None] = lambda: None) -> Iterator[Item]:
        """Yield what `work(supervisor, scratch)` yields there, and raise what it raises.

        `watch` is called several times a second, and may raise to end the wait.
        """
        self.start()
        with suppress(BrokenPipeError):
            _send(self._requests, (work, self._scratch, self._keep))
        while True:
            watch()
            if _is_readable(self._replies, 0.2):
                killed = ("raise", Fault("lost", "the runner was killed"))
                kind, value = _receive(self._replies) or killed
                if kind == "end":
                    return
                if kind == "raise":
                    raise value
                yield value

    def close(self) -> None:
        pid, self.pid = self.pid, 0
        if pid:
            with suppress(OSError):  # a fork of this process may keep the pipe open
                os.set_blocking(self._requests, False)
                os.write(self._requests, _STOP)
            os.close(self._requests)
            os.close(self._replies)
            if _wait(pid) != 0:
                _kill_orphans(self._scratch)
        if not self._keep:
            shutil.rmtree(self._scratch, ignore_errors=True)


def in_runner(work: Work[Item], scratch: str) -> Generator[Item, None, None]:
    """Do work in a runner of its own. The files in `scratch` last until the iteration ends."""
    with closing(Runner(scratch)) as runner:
        yield from runner.perform(work)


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
    if not (request := _receive(0)):
        return
    work, scratch, keep = request
    try:
        while _serve(work, supervisor, scratch):
            if not (request := _next_request(supervisor)):
                break
            work = request[0]
            shutil.rmtree(scratch, ignore_errors=True)
    except BrokenPipeError:
        pass
    finally:
        if not keep:
            shutil.rmtree(scratch, ignore_errors=True)


def _serve(work: Work[object], supervisor: Supervisor, scratch: str) -> bool:
    """Answer one request, and tell whether all went well."""
    try:
        os.makedirs(scratch, 0o700, exist_ok=True)
        for item in work(supervisor, scratch):
            _send(1, ("yield", item))
        _send(1, ("end", None))
        return True
    except (Fault, SbvaError) as error:
        _send(1, ("raise", error))
    except Exception as error:
        cause = getattr(error, "strerror", None) or repr(error)
        _send(1, ("raise", Fault("node", f"{os.path.dirname(scratch)}: {cause}")))
    return False


def _next_request(supervisor: Supervisor) -> tuple:  # type: ignore[type-arg]
    """Empty if the caller has gone, or if a signal tells this process to stop."""
    with suppress(Fault):
        supervisor.pause(float("inf"))  # ends on either, and on input
    return _receive(0) if _is_readable(0, 0) else ()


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
    try:
        while not (ended := os.waitpid(pid, os.WNOHANG))[0]:
            if time.monotonic() > end:
                os.kill(pid, signal.SIGKILL)
            time.sleep(pause := min(0.05, 1.3 * pause))
    except ChildProcessError:  # this process ignores SIGCHLD, so the system has reaped it
        return 0
    return ended[1]


def _kill_orphans(scratch: str) -> None:
    """Those of a runner that was killed still carry the name of its folder; nothing else does."""
    import psutil

    for process in psutil.process_iter():
        with suppress(psutil.Error):
            if process.environ().get(_MARK) == scratch:
                process.kill()
