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
from sbva.cluster._backends.pools import Pool
from sbva.cluster._driver.workers import Seat, count_slots
from sbva.cluster._worker.relay import Message, greet, perform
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
class _Flight:
    task: Task  # with the items that are still open
    seat: Seat
    future: "Future[None]"
    faults: Counter[str]  # of its first open item


class Dispatcher:
    def __init__(self, pool: Pool, run_memory: int, cancelled: Callable[[], bool]) -> None:
        self._pool, self._client = pool, pool.client
        self._run_memory, self._cancelled = run_memory, cancelled
        self._topic = f"sbva-{uuid.uuid4().hex}"
        self._inbox: queue.SimpleQueue[Message] = queue.SimpleQueue()
        self._greetings: dict[str, tuple[Seat, Future[None]]] = {}
        self._flights: dict[str, _Flight] = {}
        self._again: deque[tuple[Task, Counter[str]]] = deque()
        self._unsent = 0
        self._next_survey = 0.0
        self.seats: dict[str, Seat] = {}
        self._client.subscribe_topic(self._topic, lambda event: self._inbox.put(event[1]))

    @property
    def running(self) -> int:
        return len(self._flights)

    def run(self, work: Work) -> None:
        """Return when all is answered, or on cancellation."""
        tasks, self._unsent = work.tasks(), work.count
        try:
            while (self._unsent or self._again or self._flights) and not self._cancelled():
                if time.monotonic() >= self._next_survey:
                    self._survey(work)
                    self._next_survey = time.monotonic() + _SURVEY_SECONDS
                for seat in self.seats.values():
                    self._fill(seat, tasks)
                work.save()
                self._read_inbox(work, _WAIT_SECONDS)
        finally:
            with suppress(SbvaError):
                self._read_inbox(work, 0)

    def close(self) -> None:
        """Releasing a future is what stops its runner."""
        for flight in self._flights.values():
            flight.future.release()
        for _, future in self._greetings.values():
            future.release()
        self._flights.clear()
        with suppress(Exception):  # the scheduler may be what has failed
            self._client.unsubscribe_topic(self._topic)

    def _fill(self, seat: Seat, tasks: Iterator[Task]) -> None:
        batch: list[tuple[Task, Counter[str]]] = []
        while len(batch) < seat.free and (self._again or self._unsent):
            if not self._again:
                self._again.append((next(tasks), Counter()))
                self._unsent -= 1
            seat.retire_unless_it_has(self._again[0][0].wall_seconds)
            if not seat.retired:
                batch.append(self._again.popleft())
        if not batch:
            return
        keys = [f"sbva-{uuid.uuid4().hex}" for _ in batch]
        futures = self._client.map(
            perform,
            [pickle.dumps(task) for task, _ in batch],  # Dask would hash each field in Python
            key=keys,
            workers=[seat.address],
            topic=self._topic,
        )
        for key, future, (task, faults) in zip(keys, futures, batch, strict=True):
            self._flights[key] = _Flight(task, seat, future, faults)
        seat.busy += len(batch)

    def _read_inbox(self, work: Work, timeout: float) -> None:
        with suppress(queue.Empty):
            self._handle(self._inbox.get(timeout=timeout), work)
            for _ in range(self._inbox.qsize()):
                self._handle(self._inbox.get_nowait(), work)

    def _handle(self, message: Message, work: Work) -> None:
        key = message["key"]
        if key in self._greetings:
            self._welcome(self._greetings.pop(key)[0], message["hello"])
        elif (flight := self._flights.get(key)) is None:
            pass  # from a worker that was taken for lost; its task has gone to another
        elif "end" in message:
            self._land(key, work, message.get("fault", "lost"), message.get("cause", "no answer"))
        elif message["item"] in flight.task.items:
            work.accept(flight.task, message["item"], message["value"])
            flight.task, flight.faults = _without(flight.task, message["item"]), Counter()
            flight.seat.worked = True

    def _land(self, key: str, work: Work, fault: str, cause: str) -> None:
        """End a flight. `fault` and `cause` explain the items that are still open."""
        flight = self._flights.pop(key)
        task, seat, faults = flight.task, flight.seat, flight.faults
        flight.future.release()
        seat.busy -= 1
        if not task.items:
            return
        if fault == "setup":
            raise SbvaError(f"on {seat.host}: {cause}")
        if fault in ("node", "walltime") and not seat.retired:
            seat.retired = cause
            if fault == "node":
                log.warning("the worker on %s gets no more runs: %s", seat.host, cause)
        faults[fault] += 1
        if faults[fault] == _ATTEMPTS.get(fault):
            work.give_up(task, task.items[0], f"{cause}, in each of {faults[fault]} attempts")
            task, faults = _without(task, task.items[0]), Counter()
        if task.items:
            self._again.append((task, faults))

    def _welcome(self, seat: Seat, hello: Message) -> None:
        seat.host = hello["host"]
        owner = f"the worker on {seat.host}"
        if hello["version"] != __version__:
            raise SbvaError(f"{owner} has sbva {hello['version']}, and this is {__version__}")
        if hello["seconds_left"] is not None:
            seat.deadline = time.monotonic() + hello["seconds_left"]
        try:
            seat.slots = count_slots(seat.threads, hello["memory"], self._run_memory, "it")
        except SbvaError as error:
            seat.retired = str(error)
            log.warning("%s gets no runs: %s", owner, error)

    def _survey(self, work: Work) -> None:
        """Notice workers that came or went, and futures that failed without a word."""
        workers = self._pool.workers()
        self._read_inbox(work, 0)  # the last rows of those that went
        for address in self.seats.keys() - workers.keys():
            del self.seats[address]
        for address in workers.keys() - self.seats.keys():
            seat = Seat(address, str(workers[address]["name"]), workers[address]["nthreads"])
            key = f"greet-{uuid.uuid4().hex}"
            future = self._client.submit(greet, self._topic, key=key, workers=[address])
            self.seats[address], self._greetings[key] = seat, (seat, future)
        for key, (seat, future) in list(self._greetings.items()):
            if seat.address not in self.seats:
                del self._greetings[key]
            elif future.status in ("error", "cancelled"):
                seat.retired = f"it cannot run sbva: {_why(future)}"
                del self._greetings[key]
        for key, flight in list(self._flights.items()):
            if self.seats.get(flight.seat.address) is not flight.seat:
                self._land(key, work, "lost", "the worker was lost")
            elif flight.future.status in ("error", "cancelled"):
                self._land(key, work, "lost", _why(flight.future))
        waiting = self._unsent + len(self._again) + work.later
        self._pool.tend(list(self.seats.values()), waiting)


def _without(task: Task, item: object) -> Task:
    items: Any = tuple(each for each in task.items if each != item)
    return replace(task, items=items)


def _why(future: "Future[None]") -> str:
    if future.status == "cancelled":
        return "the task was cancelled"
    error = future.exception()
    return " ".join(f"{type(error).__name__}: {error}".split())[:300]
