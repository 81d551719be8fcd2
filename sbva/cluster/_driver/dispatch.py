"""Keep every slot of every worker busy, and see each item of each task answered once.

Each task is sent to one named worker when that has a free slot. Left to itself, Dask knows
neither the children's memory nor the job's walltime, and it would repeat a lost task's finished
runs. So there are never more futures than slots, however large the campaign.
"""

import logging
import pickle
import queue
import time
import uuid
from collections import Counter, deque
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any, Protocol

from distributed import Future

from sbva import SbvaError, __version__
from sbva.cluster._backends.dask_internals import connected_workers
from sbva.cluster._backends.pools import CONNECT_SECONDS, Pool
from sbva.cluster._driver.workers import Worker, count_slots
from sbva.cluster._worker.relay import Message, describe_worker, relay_task
from sbva.cluster._worker.tasks import Task

log = logging.getLogger("sbva.cluster")

_SURVEY_SECONDS = 0.5
_WAIT_SECONDS = 0.1
# How often one item may meet a fault before it is given up, so that none is repeated for ever.
_ATTEMPTS = {"lost": 10, "killed": 3, "node": 3}


class Work(Protocol):
    """A phase of the campaign."""

    @property
    def count(self) -> int: ...

    @property
    def later(self) -> int:
        """About how many tasks the next phase will have, for which jobs are worth keeping."""

    def tasks(self) -> Iterator[Task]: ...

    def accept(self, task: Any, item: Any, value: Any) -> None: ...

    def give_up(self, task: Any, item: Any, cause: str) -> None: ...

    def save(self) -> None: ...


@dataclass
class _Assignment:
    task: Task  # with the items that are still open
    worker: Worker
    future: "Future[None]"
    faults: Counter[str]  # of its first open item


class Dispatcher:
    def __init__(self, pool: Pool, run_memory: int, cancelled: Callable[[], bool]) -> None:
        self._pool, self._client = pool, pool.client
        self._run_memory, self._cancelled = run_memory, cancelled
        self._topic = f"sbva-{uuid.uuid4().hex}"
        self._inbox: queue.SimpleQueue[Message] = queue.SimpleQueue()
        self._newcomers: dict[str, tuple[Worker, Future[None]]] = {}
        self._assigned: dict[str, _Assignment] = {}
        self._again: deque[tuple[Task, Counter[str]]] = deque()
        self._unsent = 0
        self._next_survey = 0.0
        self.workers: dict[str, Worker] = {}
        self._client.subscribe_topic(self._topic, lambda event: self._inbox.put(event[1]))

    @property
    def running(self) -> int:
        return len(self._assigned)

    def run(self, work: Work) -> None:
        """Return when all is answered, or on cancellation."""
        tasks, self._unsent = work.tasks(), work.count
        try:
            while (self._unsent or self._again or self._assigned) and not self._cancelled():
                if time.monotonic() >= self._next_survey:
                    self._survey(work)
                    self._next_survey = time.monotonic() + _SURVEY_SECONDS
                for worker in self.workers.values():
                    self._fill(worker, tasks)
                work.save()
                self._read_inbox(work, _WAIT_SECONDS)
        finally:
            with suppress(SbvaError):
                self._read_inbox(work, 0)

    def close(self) -> None:
        """Releasing a future is what stops its runner."""
        while self._assigned:
            self._assigned.popitem()[1].future.release()
        for _, future in self._newcomers.values():
            future.release()
        with suppress(Exception):  # the scheduler may be what has failed
            self._client.unsubscribe_topic(self._topic)

    def _fill(self, worker: Worker, tasks: Iterator[Task]) -> None:
        batch: list[tuple[Task, Counter[str]]] = []
        while len(batch) < worker.free and (self._again or self._unsent):
            if not self._again:
                self._again.append((next(tasks), Counter()))
                self._unsent -= 1
            worker.retire_unless_it_has(self._again[0][0].wall_seconds)
            if not worker.retired:
                batch.append(self._again.popleft())
        if not batch:
            return
        keys = [f"sbva-{uuid.uuid4().hex}" for _ in batch]
        futures = self._client.map(
            relay_task,
            [pickle.dumps(task) for task, _ in batch],  # Dask would hash each field in Python
            key=keys,
            workers=[worker.address],
            topic=self._topic,
        )
        for key, future, (task, faults) in zip(keys, futures, batch, strict=True):
            self._assigned[key] = _Assignment(task, worker, future, faults)
        worker.busy += len(batch)

    def _read_inbox(self, work: Work, timeout: float) -> None:
        with suppress(queue.Empty):
            self._handle(self._inbox.get(timeout=timeout), work)
            for _ in range(self._inbox.qsize()):
                self._handle(self._inbox.get_nowait(), work)

    def _handle(self, message: Message, work: Work) -> None:
        key = message["key"]
        if key in self._newcomers:
            self._admit(self._newcomers.pop(key)[0], message["description"])
        elif (assignment := self._assigned.get(key)) is None:
            pass  # from a worker that was taken for lost; its task has gone to another
        elif "end" in message:
            self._finish(key, work, message.get("fault", "lost"), message.get("cause", "no answer"))
        elif message["item"] in assignment.task.items:
            work.accept(assignment.task, message["item"], message["value"])
            assignment.task = _without(assignment.task, message["item"])
            assignment.faults = Counter()
            assignment.worker.worked = True

    def _finish(self, key: str, work: Work, fault: str, cause: str) -> None:
        """End an assignment. `fault` and `cause` explain the items that are still open."""
        assignment = self._assigned.pop(key)
        task, worker, faults = assignment.task, assignment.worker, assignment.faults
        assignment.future.release()
        worker.busy -= 1
        if not task.items:
            return
        if fault == "setup":
            raise SbvaError(f"on {worker.host}: {cause}")
        if fault in ("node", "walltime") and not worker.retired:
            worker.retired = cause
            if fault == "node":
                log.warning("the worker on %s gets no more runs: %s", worker.host, cause)
        faults[fault] += 1
        if faults[fault] == _ATTEMPTS.get(fault):
            work.give_up(task, task.items[0], f"{cause}, in each of {faults[fault]} attempts")
            task, faults = _without(task, task.items[0]), Counter()
        if task.items:
            self._again.append((task, faults))

    def _admit(self, worker: Worker, description: Message) -> None:
        worker.host, memory = description["host"], description["memory"]
        owner = f"the worker on {worker.host}"
        if description["version"] != __version__:
            raise SbvaError(f"{owner} has sbva {description['version']}, and this is {__version__}")
        if description["seconds_left"] is not None:
            worker.deadline = time.monotonic() + description["seconds_left"]
        try:
            worker.slots = count_slots(worker.threads, memory, self._run_memory, "it")
        except SbvaError as error:
            worker.retired = str(error)
            log.warning("%s gets no runs: %s", owner, error)

    def _survey(self, work: Work) -> None:
        """Notice workers that came or went, and futures that failed without a word."""
        connected = connected_workers(self._client, CONNECT_SECONDS)
        self._read_inbox(work, 0)  # the last rows of those that went
        for address in self.workers.keys() - connected.keys():
            del self.workers[address]
        for address in connected.keys() - self.workers.keys():
            info, key = connected[address], f"describe-{uuid.uuid4().hex}"
            worker = Worker(address, str(info["name"]), info["nthreads"])
            future = self._client.submit(describe_worker, self._topic, key=key, workers=[address])
            self.workers[address], self._newcomers[key] = worker, (worker, future)
        for key, (worker, future) in list(self._newcomers.items()):
            if worker.address not in self.workers:
                del self._newcomers[key]
            elif future.status in ("error", "cancelled"):
                worker.retired = f"it cannot run sbva: {_why(future)}"
                del self._newcomers[key]
        for key, assignment in list(self._assigned.items()):
            if self.workers.get(assignment.worker.address) is not assignment.worker:
                self._finish(key, work, "lost", "the worker was lost")
            elif assignment.future.status in ("error", "cancelled"):
                self._finish(key, work, "lost", _why(assignment.future))
        waiting = self._unsent + len(self._again) + work.later
        self._pool.tend(list(self.workers.values()), waiting)


def _without(task: Task, item: object) -> Task:
    items: Any = tuple(each for each in task.items if each != item)
    return replace(task, items=items)


def _why(future: "Future[None]") -> str:
    if future.status == "cancelled":
        return "the task was cancelled"
    error = future.exception()
    return " ".join(f"{type(error).__name__}: {error}".split())[:300]
