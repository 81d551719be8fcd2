"""A slot of a worker: a runner that does one run after another, each pinned to a free core.

Starting a runner takes longer than all else that a run costs, so a slot outlives its task for a
moment, and the next task of the same campaign takes it over.
"""

import threading
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from importlib.metadata import PackageNotFoundError
from typing import Any, NamedTuple

import psutil

from sbva._defaults import EMBEDDED_SOLVERS
from sbva._process.runner import Runner
from sbva._process.supervisor import Fault
from sbva.cluster._driver.workers import RUNNER_BYTES
from sbva.cluster._worker.cores import placed
from sbva.cluster._worker.job import job_id
from sbva.cluster._worker.perform import perform
from sbva.cluster._worker.tasks import RunTask, Task

_IDLE_SECONDS = 3.0


class Owner(NamedTuple):
    worker: str  # Dask's id; one process can hold several
    campaign: str


class Slot:
    def __init__(self, scratch: str, keep: bool = False) -> None:
        self._runner = Runner(scratch, keep)
        self._confirmed: set[str] = set()

    def answer(self, task: Task, deadline: float | None, abandoned: Callable[[], bool]) -> Any:
        """The value of a task's only item. A `Fault` closes the slot."""
        self._runner.start()
        with placed(self._runner.pid) as placement:

            def watch() -> None:
                placement.look_for_guests()
                if abandoned():
                    raise Fault("lost", "the task was cancelled")

            try:
                self._confirm_python_sat(task)
                (value,) = self._runner.perform(partial(perform, task, deadline), watch)
                placement.look_for_guests()
            except Fault:
                self.close()  # before the core goes to another run
                raise
        if isinstance(task, RunTask) and isinstance(value, dict):
            value.update(core_shared=placement.shared, job=job_id())
        return value

    @property
    def is_reusable(self) -> bool:
        """Children are forks, so a runner that has grown would add to their memory."""
        with suppress(psutil.Error):
            if self._runner.is_waiting:
                return bool(psutil.Process(self._runner.pid).memory_info().rss <= RUNNER_BYTES)
        return False

    def close(self) -> None:
        self._runner.close()

    def _confirm_python_sat(self, task: Task) -> None:
        """Once is enough, as the runner keeps the library that it has loaded."""
        if not isinstance(task, RunTask):
            return
        solver, recorded = task.settings.solver_of(task.variant), task.solver_version
        if solver.name not in EMBEDDED_SOLVERS or recorded in self._confirmed:
            return
        try:
            here = solver.version()
        except PackageNotFoundError:
            here = "missing"
        if here != recorded:
            cause = f"the solver is {here}, and the campaign's rows record {recorded}"
            raise Fault("setup", f"{cause}: install that python-sat there")
        self._confirmed.add(recorded)


class IdleSlots:
    """The slots of this process that are between two tasks. One that nobody takes is closed."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._idle: dict[Slot, tuple[Owner, threading.Timer]] = {}

    def put(self, slot: Slot, owner: Owner) -> None:
        timer = threading.Timer(_IDLE_SECONDS, self._expire, [slot])
        timer.daemon = True  # a runner ends by itself with this process
        with self._lock:
            self._idle[slot] = (owner, timer)
            timer.start()

    def take(self, owner: Owner) -> Slot | None:
        while slot := self._pop(lambda each: each == owner):
            if slot.is_reusable:
                return slot
            slot.close()
        return None

    def close(self, worker: str) -> None:
        while slot := self._pop(lambda each: each.worker == worker):
            slot.close()

    def _pop(self, fits: Callable[[Owner], bool]) -> Slot | None:
        with self._lock:
            for slot, (owner, timer) in reversed(self._idle.items()):
                if fits(owner):
                    timer.cancel()
                    del self._idle[slot]
                    return slot
        return None

    def _expire(self, slot: Slot) -> None:
        with self._lock:
            was_idle = self._idle.pop(slot, None)
        if was_idle:
            slot.close()


idle_slots = IdleSlots()
