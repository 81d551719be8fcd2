"""All that sbva takes from Dask beyond its documented interface; test_dask_internals.py pins it."""

from contextlib import suppress
from typing import Any

from distributed import Client, get_worker
from distributed.system import MEMORY_LIMIT as MEMORY_LIMIT

from sbva import SbvaError


def current_task_key() -> Any:
    return get_worker().get_current_task()


def is_abandoned(key: str) -> bool:
    """Dask lets a cancelled task's thread run on, also when its client has died."""
    worker = get_worker()
    task = worker.state.tasks.get(key)
    closing = worker.status.name in ("closing", "closed", "failed")
    return closing or task is None or task.state == "cancelled"


def worker_memory() -> int:
    return int(get_worker().memory_manager.memory_limit or MEMORY_LIMIT)


def connected_workers(client: Client, timeout: float) -> dict[str, dict[str, Any]]:
    """By address. `scheduler_info` would hide a lost scheduler, and repeat its last answer."""
    with suppress(OSError, AttributeError, RuntimeError):
        if client.status == "running" and client.scheduler:
            reply = client.sync(client.scheduler.identity, n_workers=-1, callback_timeout=timeout)
            return dict(reply["workers"])
    raise SbvaError("the connection to the Dask scheduler was lost")


def dashboard_link(cluster: Any) -> str:
    """Dask's own link names the scheduler's host, where the dashboard does not listen."""
    server = cluster.scheduler.http_server
    return f"http://{server.address}:{server.port}/status"
