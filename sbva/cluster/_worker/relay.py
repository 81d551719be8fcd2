"""What runs on a Dask worker: a thread per task that waits for its runner and forwards messages.

Messages travel as Dask events, not as the task's result, so that a finished repeat reaches the
driver at once and outlives the worker.
"""

import json
import os
import pickle
import selectors
import shutil
import socket
import subprocess
import sys
import time
import uuid
from collections.abc import Callable, Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

import psutil
from distributed import get_worker

import sbva
from sbva._io.text import storable
from sbva.cluster._backends.dask_internals import current_task_key, is_abandoned, worker_memory
from sbva.cluster._worker.tasks import Task

Message = dict[str, Any]

JOB_END_VARIABLE = "SBVA_JOB_END"
_RUNNER_EXIT_SECONDS = 10


def describe_worker(topic: str) -> None:
    """Tell the driver what it must know to give this worker tasks."""
    end = job_end()
    description = {
        "host": socket.gethostname(),
        "version": sbva.__version__,
        "seconds_left": None if end is None else end - time.time(),
        "memory": worker_memory(),
    }
    get_worker().log_event(topic, {"key": current_task_key(), "description": description})


def relay_task(pickled_task: bytes, topic: str) -> None:
    worker, key, task = get_worker(), current_task_key(), pickle.loads(pickled_task)
    # Dask removes this folder when the worker ends, or else when the node's next one starts.
    scratch = Path(worker.local_directory, f"sbva-{uuid.uuid4().hex}")
    for message in run_task(task, scratch, job_end(), lambda: is_abandoned(key)):
        worker.log_event(topic, {"key": key, **message})


def job_end() -> float | None:
    """When the batch job that holds this process ends, in seconds since the epoch."""
    for name in (JOB_END_VARIABLE, "SLURM_JOB_END_TIME"):
        with suppress(KeyError, ValueError):
            return float(os.environ[name])
    return None


def run_task(
    task: Task,
    scratch: Path,
    deadline: float | None = None,
    abandoned: Callable[[], bool] = lambda: False,
    keep: bool = False,
) -> Iterator[Message]:
    """Yields `item` and `value` for each item, then `end`, maybe with a `fault`."""
    try:
        runner = subprocess.Popen(
            [sys.executable, "-P", "-m", "sbva.cluster._runner"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            env=child_environment() | {"SBVA_SCRATCH": str(scratch)},
            start_new_session=True,
        )
    except OSError as error:
        yield {"end": True, "fault": "node", "cause": f"no process can be started: {error}"}
        return
    assert runner.stdin is not None
    ending: Message | None = None
    last_words = ""
    try:
        with suppress(BrokenPipeError):
            runner.stdin.write(pickle.dumps((task, scratch, deadline, keep)))
            runner.stdin.flush()
        for line in _lines(runner, abandoned):
            if not line.startswith(b'{"'):
                last_words = line.decode(errors="replace").strip() or last_words
            elif "end" in (message := json.loads(line)):
                ending = message
            else:
                yield message
    finally:
        _close(runner, scratch, orderly=ending is not None)
        if not keep:
            shutil.rmtree(scratch, ignore_errors=True)
    if ending is None and runner.returncode < 0:
        ending = {"end": True, "fault": "lost", "cause": "the runner was killed"}
    if not abandoned():
        cause = storable(f"the runner failed: {last_words}")
        yield ending or {"end": True, "fault": "node", "cause": cause}


def child_environment() -> dict[str, str]:
    """Children import this very copy of sbva, also where a checkout shadows an installed one."""
    environment = dict(os.environ)
    root = Path(sbva.__file__).parent.parent
    if root.name not in ("site-packages", "dist-packages"):
        paths = (str(root), environment.get("PYTHONPATH"))
        environment["PYTHONPATH"] = os.pathsep.join(filter(None, paths))
    return environment


def _lines(runner: "subprocess.Popen[bytes]", abandoned: Callable[[], bool]) -> Iterator[bytes]:
    assert runner.stdout is not None
    rest = b""
    with selectors.DefaultSelector() as selector:
        selector.register(runner.stdout, selectors.EVENT_READ)
        while not abandoned():
            if selector.select(timeout=0.2):
                if not (chunk := os.read(runner.stdout.fileno(), 1 << 16)):
                    return
                *lines, rest = (rest + chunk).split(b"\n")
                yield from lines


def _close(runner: "subprocess.Popen[bytes]", scratch: Path, orderly: bool) -> None:
    for pipe in (runner.stdin, runner.stdout):
        with suppress(BrokenPipeError):
            assert pipe is not None
            pipe.close()
    try:
        runner.wait(_RUNNER_EXIT_SECONDS)
    except subprocess.TimeoutExpired:
        runner.kill()
        runner.wait()
    if not orderly and runner.returncode < 0:
        # Its orphans still carry the name of this task's scratch folder, which nothing else does.
        for process in psutil.process_iter():
            with suppress(psutil.Error):
                if process.environ().get("SBVA_SCRATCH") == str(scratch):
                    process.kill()
