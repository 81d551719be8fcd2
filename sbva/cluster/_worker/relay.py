"""What runs on a Dask worker: a thread per task that waits for its runner and forwards messages.

Messages travel as Dask events, not as the task's result, so that a finished repeat reaches the
driver at once and outlives the worker.
"""

import os
import pickle
import socket
import time
import uuid
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from contextlib import closing, suppress
from itertools import chain
from pathlib import Path
from typing import Any

from distributed import Worker, get_worker

import sbva
from sbva._io.text import storable
from sbva._process.deadline import Deadline
from sbva._process.supervisor import Fault
from sbva.cluster._worker.cgroup import tightest_cgroup
from sbva.cluster._worker.cores import physical_cores
from sbva.cluster._worker.dask_internals import current_task_key, is_abandoned, worker_memory
from sbva.cluster._worker.job import is_our_job, job_end, job_id, may_share_cores
from sbva.cluster._worker.slot import Owner, Slot, idle_slots
from sbva.cluster._worker.tasks import Task, with_items

Message = dict[str, Any]

_SIGNS_OF_LIFE = 3  # within the driver's patience

# The items that have not begun, by their task's key. Whoever pops one has it: the task's thread
# to run it, or `give_back` for another slot.
_waiting: dict[str, deque[Any]] = {}


def describe_worker(topic: str) -> None:
    """Tell the driver what it must know to give this worker tasks."""
    end, cgroup = job_end(), tightest_cgroup()
    description = {
        "host": socket.gethostname(),
        "version": sbva.__version__,
        "seconds_left": None if end is None else end - time.time(),
        "memory": worker_memory(),
        "cgroup": cgroup and list(cgroup),
        "job": job_id(),
        "is_ours": is_our_job(),
        "cores": None if may_share_cores() else len(physical_cores()),
    }
    get_worker().log_event(topic, {"key": current_task_key(), "description": description})


def relay_task(pickled_task: bytes, topic: str, patience: float) -> None:
    """`patience` is how long the driver waits for this task, and this task for its runner."""
    worker, key, task = get_worker(), current_task_key(), pickle.loads(pickled_task)
    # Dask removes this folder when the worker ends, or else when the node's next one starts.
    scratch = os.path.join(worker.local_directory, f"sbva-{uuid.uuid4().hex}")
    owner = Owner(worker.id, topic)
    slot = idle_slots.take(owner) or Slot(scratch, seconds=patience)
    waiting = _waiting[key] = deque(task.items[1:])
    items = chain(task.items[:1], _drain(waiting.popleft))
    next_sign = Deadline(patience / _SIGNS_OF_LIFE)

    def check_in() -> bool:
        """Give a sign of life if one is due, and tell whether the task is abandoned."""
        if next_sign.has_passed():
            next_sign.renew()
            worker.log_event(topic, {"key": key, "alive": True})
        return is_abandoned(key)

    try:
        for message in _answer(slot, task, items, job_end(), check_in):
            if "end" in message:  # the next task may come as soon as the driver hears this
                idle_slots.put(slot, owner)
            worker.log_event(topic, {"key": key, **message})
    except BaseException:
        slot.close()
        raise
    finally:
        del _waiting[key]


def give_back(keys: list[str], topic: str, dask_worker: Worker) -> None:
    """Return to the driver the items of these tasks that have not begun."""
    for key in keys:
        if items := list(_drain(_waiting.get(key, deque()).pop)):
            dask_worker.log_event(topic, {"key": key, "returned": items[::-1]})


def run_task(
    task: Task, scratch: Path, deadline: float | None = None, keep: bool = False
) -> Iterator[Message]:
    """Do a task without Dask, and yield the same messages."""
    with closing(Slot(str(scratch), keep)) as slot:
        yield from _answer(slot, task, task.items, deadline, lambda: False)


def _answer(
    slot: Slot,
    task: Task,
    items: Iterable[Any],
    deadline: float | None,
    abandoned: Callable[[], bool],
) -> Iterator[Message]:
    """Yields `item` and `value` for each item, then `end`, maybe with a `fault`."""
    ending: Message = {"end": True}
    try:
        for item in items:
            value = slot.answer(with_items(task, [item]), deadline, abandoned)
            yield {"item": item, "value": value}
    except Fault as fault:
        ending.update(fault=fault.kind, cause=storable(fault.cause))
    if abandoned():
        slot.close()
    else:
        yield ending


def _drain(pop: Callable[[], Any]) -> Iterator[Any]:
    with suppress(IndexError):
        while True:
            yield pop()
