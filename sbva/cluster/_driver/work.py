"""What the dispatcher knows of a phase of the campaign, and what the display shows of it."""

import time
from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

from sbva.cluster._worker.tasks import Task

_PACE_SECONDS = 3.0


@dataclass
class Tally:
    """What the progress display shows."""

    label: str = "starting"
    total: int = 0
    done: int = 0
    failed: int = 0
    done_before: int = 0
    busy_since: float | None = field(default=None, repr=False)

    @property
    def seconds_left(self) -> float | None:
        elapsed = time.monotonic() - (self.busy_since or time.monotonic())
        if self.done == self.done_before or elapsed < _PACE_SECONDS:
            return None
        return (self.total - self.done) * elapsed / (self.done - self.done_before)


class Work(ABC):
    tally: Tally
    count: int  # of tasks
    later = 0  # about how many tasks later phases will have, for which jobs are worth keeping
    longest: Mapping[str, float] = {}  # the seconds of each instance's longest run so far
    keeps_order = False  # to the very end, though slots may then idle
    stopped: frozenset[str] = frozenset()  # the variants whose tasks are no longer wanted

    @abstractmethod
    def tasks(self) -> Iterator[Task]: ...

    @abstractmethod
    def accept(self, task: Any, item: Any, value: Any) -> None: ...

    @abstractmethod
    def give_up(self, task: Any, item: Any, cause: str) -> None: ...

    @abstractmethod
    def save(self) -> None:
        """Called often, so it decides itself when to write."""
