"""What runs on a Dask worker: a thread per task that waits for its runner and forwards messages.

Messages travel as Dask events, not as the task's result, so that a finished repeat reaches the
driver at once and outlives the worker.
"""

import os
import pickle
import socket
import time
import uuid
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any

from distributed import get_worker

import sbva
from sbva._io.text import storable
from sbva._process.runner import in_runner
from sbva._process.supervisor import Fault
from sbva.cluster._backends.dask_internals import current_task_key, is_abandoned, worker_memory
from sbva.cluster._worker.perform import perform
from sbva.cluster._worker.tasks import Task

Message = dict[str, Any]

JOB_END_VARIABLE = "SBVA_JOB_END"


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
    values = in_runner(
        partial(perform, task, deadline), str(scratch), keep=keep, abandoned=abandoned
    )
    ending: Message = {"end": True}
    try:
        for index, value in enumerate(values):
            yield {"item": task.items[index], "value": value}
    except Fault as fault:
        ending.update(fault=fault.kind, cause=storable(fault.cause))
    if not abandoned():
        yield ending
