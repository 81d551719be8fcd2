"""The tasks that have no slot yet, and which of them goes next.

Tasks keep the order in which they come, a random one, so that partial results are a fair sample.
Only the last few for each slot decide how long slots idle at the end. These are the *closing*
tasks: they go longest first, and one that would outlast all other work is split.
"""

from collections import Counter, deque
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from statistics import fmean

from sbva.cluster._worker.tasks import RunTask, Task, with_items

_CLOSING_TASKS_PER_SLOT = 4
_FEWEST_CLOSING_TASKS = 100
_OVERDUE_FACTOR = 10  # a run that has passed its forecast may well take so many times as long
_SHORTEST_SECONDS = 0.05  # no run frees its slot sooner

Running = Sequence[tuple[Task, float]]  # with the seconds since its first open item began


@dataclass
class Attempt:
    task: Task  # with the items that are still open
    faults: Counter[str] = field(default_factory=Counter)  # of the first of them


class Forecast:
    """A run will likely take as long as the longest of its instance so far, under any variant."""

    def __init__(self, longest: Mapping[str, float], running: Running, slots: int) -> None:
        self._longest, self._slots = longest, slots
        self._begun: dict[str, float] = {}
        for task, elapsed in running:
            if isinstance(task, RunTask):
                digest = task.instance.hash
                # A first run is taken to be halfway.
                guess = elapsed if digest in longest else 2 * elapsed
                guess = min(guess, task.settings.time_limit)
                self._begun[digest] = max(self._begun.get(digest, 0), guess)
        self._typical = fmean((longest or self._begun).values() or [0])
        self._work_seconds = 0.0
        for task, elapsed in running:
            self.add(task, elapsed)

    def add(self, task: Task, elapsed: float = 0) -> None:
        """Count a task as part of the work that is left."""
        each = self.seconds(task)
        self._work_seconds += len(task.items) * each - min(elapsed, each)

    def seconds(self, task: Task) -> float:
        """For one of its items."""
        if not isinstance(task, RunTask):
            return _SHORTEST_SECONDS
        digest = task.instance.hash
        known = self._longest.get(digest, self._typical)
        return max(known, self._begun.get(digest, 0), _SHORTEST_SECONDS)

    def seconds_left(self, task: RunTask, elapsed: float) -> float:
        """Of a run that is going. One that has outlasted its instance's others may go on long."""
        known = self._longest.get(task.instance.hash, 0)
        whole = known if elapsed < known else _OVERDUE_FACTOR * elapsed
        return min(whole, task.settings.time_limit) - elapsed

    def knows(self, digest: str) -> bool:
        return digest in self._longest or digest in self._begun

    def items_in_time(self, task: Task, elapsed: float = 0) -> int:
        """How many of its items one slot can do before the others run out of work; at least 1."""
        each = self.seconds(task)
        fitting = (self._work_seconds / self._slots + min(elapsed, each)) / each
        return min(len(task.items), max(1, int(fitting + 0.01)))  # not 2 for 2.999


class Backlog:
    def __init__(self, tasks: Iterator[Task], count: int, longest: Mapping[str, float]) -> None:
        self._tasks, self._undrawn, self._longest = tasks, count, longest
        self._next: deque[Attempt] = deque()
        self._forecast: Forecast | None = None  # once only closing tasks are left

    def __len__(self) -> int:
        return self._undrawn + len(self._next)

    def peek(self) -> Task:
        if not self._next:
            self._draw()
        return self._next[0].task

    def pop(self) -> Attempt:
        """The task that `peek` shows, or its first items if the rest is better done elsewhere."""
        task = self.peek()
        attempt = self._next.popleft()
        if self._forecast and (count := self._forecast.items_in_time(task)) < len(task.items):
            self.put_back(Attempt(with_items(task, task.items[count:])))
            attempt.task = with_items(task, task.items[:count])
        return attempt

    def put_back(self, attempt: Attempt) -> None:
        self._next.appendleft(attempt)

    def discard(self, is_unwanted: Callable[[Task], bool]) -> None:
        rest = [task for task in self._tasks if not is_unwanted(task)]
        self._tasks, self._undrawn = iter(rest), len(rest)
        self._next = deque(each for each in self._next if not is_unwanted(each.task))

    def is_closing(self, slots: int) -> bool:
        return self._undrawn <= max(_FEWEST_CLOSING_TASKS, _CLOSING_TASKS_PER_SLOT * slots)

    def reorder(self, running: Running, slots: int) -> Forecast:
        """Sort the closing tasks by what is known now."""
        while self._undrawn:
            self._draw()
        forecast = self._forecast = Forecast(self._longest, running, slots)
        tried: set[str] = set()

        def urgency(attempt: Attempt) -> tuple[bool, float, int]:
            """One task of each untried instance goes first, to tell how long its others are."""
            task = attempt.task
            if not isinstance(task, RunTask):
                return False, 0, 0
            digest = task.instance.hash
            is_first = digest not in tried and not forecast.knows(digest)
            tried.add(digest)
            return is_first, forecast.seconds(task), task.instance.file.size

        for attempt in self._next:
            forecast.add(attempt.task)
        self._next = deque(sorted(self._next, key=urgency, reverse=True))
        return forecast

    def _draw(self) -> None:
        self._next.append(Attempt(next(self._tasks)))
        self._undrawn -= 1
