"""All that the dispatcher knows of the world: Dask's workers, their messages, and the time.

analysis/simulation.py puts a virtual cluster in its place.
"""

import pickle
import queue
import threading
import time
import uuid
from collections.abc import Iterator, Sequence
from contextlib import suppress

from distributed import Client, Future

from sbva.cluster._backends.dask_internals import connected_workers
from sbva.cluster._backends.pools import CONNECT_SECONDS
from sbva.cluster._worker.relay import Message, describe_worker, give_back, relay_task
from sbva.cluster._worker.tasks import Task


class Link:
    """What is sent to a worker gets a key, which all messages about it carry."""

    def __init__(self, client: Client) -> None:
        self._client = client
        self._topic = f"sbva-{uuid.uuid4().hex}"
        self._inbox: queue.SimpleQueue[Message] = queue.SimpleQueue()
        self._futures: dict[str, Future[None]] = {}
        client.subscribe_topic(self._topic, lambda event: self._inbox.put(event[1]))

    def now(self) -> float:
        return time.monotonic()

    def workers(self) -> dict[str, tuple[str, int]]:
        """The name and the threads of each, by address."""
        connected = connected_workers(self._client, CONNECT_SECONDS)
        return {at: (str(info["name"]), info["nthreads"]) for at, info in connected.items()}

    def ask_description(self, address: str) -> str:
        key = f"describe-{uuid.uuid4().hex}"
        future = self._client.submit(describe_worker, self._topic, key=key, workers=[address])
        self._futures[key] = future
        return key

    def send(self, address: str, tasks: Sequence[Task]) -> list[str]:
        keys = [f"sbva-{uuid.uuid4().hex}" for _ in tasks]
        futures = self._client.map(
            relay_task,
            [pickle.dumps(task) for task in tasks],  # Dask would hash each field in Python
            key=keys,
            workers=[address],
            topic=self._topic,
        )
        self._futures.update(zip(keys, futures, strict=True))
        return keys

    def recall(self, address: str, keys: list[str]) -> None:
        """Ask for the items of these tasks that have not begun. It may go unanswered."""

        def ask() -> None:
            with suppress(Exception):  # the items then run where they are
                self._client.run(give_back, keys, self._topic, workers=[address])

        # A task would wait for a free thread there, and `run` waits for a worker that may hang.
        threading.Thread(target=ask, name="sbva-recall", daemon=True).start()

    def messages(self, timeout: float) -> Iterator[Message]:
        """Those that have come. Waits for the first."""
        with suppress(queue.Empty):
            yield self._inbox.get(timeout=timeout)
            for _ in range(self._inbox.qsize()):
                yield self._inbox.get_nowait()

    def failure(self, key: str) -> str | None:
        """Why no more messages will come, if Dask knows."""
        future = self._futures[key]
        if future.status == "cancelled":
            return "the task was cancelled"
        if future.status != "error":
            return None
        error = future.exception()
        return " ".join(f"{type(error).__name__}: {error}".split())[:300]

    def release(self, key: str) -> None:
        """This is also what stops a task's runner."""
        self._futures.pop(key).release()

    def close(self) -> None:
        for key in list(self._futures):
            self.release(key)
        with suppress(Exception):  # the scheduler may be what has failed
            self._client.unsubscribe_topic(self._topic)
