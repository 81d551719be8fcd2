"""Workers on this machine."""

import logging
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager

import dask.config
from dask.system import CPU_COUNT
from distributed import Client, LocalCluster, Security

from sbva import SbvaError
from sbva.cluster._backends.pools import ANY_LOOPBACK_PORT, LOOPBACK, SCHEDULER_SECONDS, Pool
from sbva.cluster._backends.workers import count_slots
from sbva.cluster._worker.cgroup import fitting_memory
from sbva.cluster._worker.cores import physical_cores
from sbva.cluster._worker.dask_internals import MEMORY_LIMIT
from sbva.cluster._worker.slot import idle_slots

log = logging.getLogger("sbva.cluster")


def local_slots(workers: int | None, run_memory: int) -> int:
    """One for each physical core. To ask for more `workers` is to ask for shared cores."""
    if workers is not None and (type(workers) is not int or workers < 1):
        raise SbvaError(f"workers must be a whole number from 1 up, not {workers!r}")
    memory = fitting_memory(MEMORY_LIMIT)
    owner = "this machine" if memory == MEMORY_LIMIT else "this process's cgroup"
    fitting = count_slots(CPU_COUNT, memory, run_memory, owner)
    if workers is not None and workers > fitting:
        log.warning("this machine's cores and memory fit %d runs at once, not %d", fitting, workers)
    return min(fitting, workers or len(physical_cores()))


@contextmanager
def local_pool(slots: int) -> Iterator[Pool]:
    """One worker inside this process: its threads only wait for children."""
    security = Security.temporary()  # on a shared machine, loopback is open to every user
    with (
        ExitStack() as afterwards,
        dask.config.set({"distributed.worker.profile.enabled": False}),  # it wakes every 10 ms
        LocalCluster(
            n_workers=1,
            threads_per_worker=slots,
            processes=False,
            memory_limit=0,
            host=LOOPBACK,
            security=security,
            dashboard_address=ANY_LOOPBACK_PORT,
            scheduler_kwargs={"dashboard": False},
            silence_logs=logging.CRITICAL,
        ) as cluster,
        Client(cluster, set_as_default=False) as client,
    ):
        afterwards.callback(idle_slots.close, cluster.workers[0].id)
        yield Pool(client, patience=SCHEDULER_SECONDS)
