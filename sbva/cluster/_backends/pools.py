"""Where workers come from: this machine, or a Dask cluster that someone else runs."""

import logging
import time
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from typing import Any

from dask.system import CPU_COUNT
from distributed import Client, LocalCluster, Security
from distributed.system import MEMORY_LIMIT

from sbva import SbvaError
from sbva.cluster._driver.workers import Seat, count_slots

log = logging.getLogger("sbva.cluster")

LOOPBACK = "127.0.0.1"
ANY_LOOPBACK_PORT = f"{LOOPBACK}:0"
CONNECT_SECONDS = 600.0
# Dask keeps the last 1,000 batches of every connection for debugging. With rows and tasks in
# them, that came to a gigabyte.
SHORT_LOGS = {
    "distributed.admin.low-level-log-length": 10,
    "distributed.scheduler.dashboard.tasks.task-stream-length": 1000,
}
_SCHEDULER_SECONDS = 10


class Pool:
    """Workers that come and go without our doing."""

    def __init__(self, client: Client, patience: float = CONNECT_SECONDS) -> None:
        self.client = client
        self.note = ""  # what it is waiting for
        self.dashboard: str | None = None
        self._patience = patience
        self._last_usable = time.monotonic()

    def workers(self) -> dict[str, dict[str, Any]]:
        try:
            if self.client.status == "running" and self.client.scheduler:
                ask = self.client.scheduler.identity
                reply = self.client.sync(ask, n_workers=-1, callback_timeout=CONNECT_SECONDS)
                return dict(reply["workers"])
        except (OSError, AttributeError, RuntimeError):
            pass
        raise SbvaError("the connection to the Dask scheduler was lost")

    def tend(self, seats: Sequence[Seat], waiting: int) -> None:
        """Called twice a second, with the number of tasks that have no slot. May end the wait."""
        self.note = ""
        if any(seat.busy or not seat.retired for seat in seats) or not waiting:
            self._last_usable = time.monotonic()
        elif seats:
            raise SbvaError(f"no worker can go on; on {seats[0].host}: {seats[0].retired}")
        elif time.monotonic() - self._last_usable > self._patience:
            raise SbvaError(
                f"the Dask scheduler has had no worker for {self._patience:.0f} s: "
                "start or scale its workers, and look at their logs"
            )
        else:
            self.note = "waiting for a worker to join the scheduler"


def local_slots(workers: int | None, run_memory: int) -> int:
    if workers is not None and (type(workers) is not int or workers < 1):
        raise SbvaError(f"workers must be a whole number from 1 up, not {workers!r}")
    fitting = count_slots(CPU_COUNT, MEMORY_LIMIT, run_memory, "this machine")
    if workers is not None and workers > fitting:
        log.warning("this machine's cores and memory fit %d runs at once, not %d", fitting, workers)
    return min(fitting, workers or fitting)


@contextmanager
def local_pool(slots: int) -> Iterator[Pool]:
    """One worker inside this process: its threads only wait for children."""
    security = Security.temporary()  # on a shared machine, loopback is open to every user
    with (
        LocalCluster(
            n_workers=1,
            threads_per_worker=slots,
            processes=False,
            memory_limit=0,
            host=LOOPBACK,
            security=security,
            dashboard_address=ANY_LOOPBACK_PORT,
            scheduler_kwargs={"dashboard": False, "worker_ttl": "1000h"},
            silence_logs=logging.CRITICAL,
        ) as cluster,
        Client(cluster, set_as_default=False) as client,
    ):
        yield Pool(client, patience=_SCHEDULER_SECONDS)


@contextmanager
def joined_pool(address: str) -> Iterator[Pool]:
    """Keys for a `tls://` address come from Dask's own configuration."""
    with ExitStack() as stack:
        try:
            client = Client(address, timeout=_SCHEDULER_SECONDS, set_as_default=False)
        except Exception as error:  # Dask reports a bad address in many ways
            cause = " ".join(str(error.__cause__ or error).split())
            raise SbvaError(f"no Dask scheduler answers at {address}: {cause}") from None
        yield Pool(stack.enter_context(client))
