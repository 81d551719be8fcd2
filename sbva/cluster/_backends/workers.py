"""The driver's view of a Dask worker: how many runs fit on it, and until when."""

import math
from dataclasses import dataclass

from dask.utils import format_bytes

from sbva import SbvaError
from sbva._process.runner import RUNNER_BYTES

# A worker process with Arrow loaded takes about half of the first, a runner of the second.
WORKER_BYTES = 256 * 10**6


@dataclass
class Worker:
    address: str
    name: str
    threads: int
    host: str = ""
    job: str | None = None
    is_ours: bool = False  # its job is one that the campaign has submitted, and can release
    slots: int = 0  # 0 until the worker has described itself
    deadline: float = math.inf  # on the driver's monotonic clock
    busy: int = 0
    worked: bool = False
    retired: str | None = None  # why it gets no more tasks
    is_silent: bool = False  # that is why, and it may yet answer again
    cgroup: str | None = None  # the one whose memory limit it has to keep

    @property
    def free(self) -> int:
        return 0 if self.retired else self.slots - self.busy

    def retire_unless_it_has(self, seconds: float, now: float) -> None:
        if not self.retired and now + seconds > self.deadline:
            self.retired = f"its job ends before a run of up to {seconds:.0f} s could"


def memory_of(slots: int, run_memory: int) -> int:
    """What a worker needs when each of its runs is at the memory limit."""
    return WORKER_BYTES + slots * (run_memory + RUNNER_BYTES)


def count_slots(cores: int, memory: int, run_memory: int, owner: str) -> int:
    """The runs that a worker can hold at once, each at its memory limit."""
    slots = min(cores, (memory - WORKER_BYTES) // (run_memory + RUNNER_BYTES))
    if slots < 1:
        raise SbvaError(
            f"{owner} has {format_bytes(memory)}, and one run with its worker needs "
            f"{format_bytes(memory_of(1, run_memory))}: give it more, or lower --memory"
        )
    return slots
