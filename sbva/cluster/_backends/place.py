"""Where a campaign's runs go: to this machine, to batch jobs, or to a cluster that exists."""

from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Self

import dask.config
from distributed import Client

from sbva import SbvaError
from sbva.cluster._backends.local import local_pool, local_slots
from sbva.cluster._backends.pools import DASK_SETTINGS, Pool, joined_pool
from sbva.cluster._setup.settings import Settings

if TYPE_CHECKING:
    from sbva.cluster._backends.site import Profile, Site


@dataclass(frozen=True)
class Where:
    """As the user says it. At most one of these is set."""

    workers: int | None = None
    site: "Profile | None" = None
    scheduler: str | None = None
    client: Client | None = None

    def __post_init__(self) -> None:
        if len(given := [key for key, value in vars(self).items() if value is not None]) > 1:
            raise SbvaError(f"give only one of {' and '.join(given)}")
        if self.client is not None and (
            not isinstance(self.client, Client) or self.client.asynchronous
        ):
            raise SbvaError("client must be a synchronous distributed.Client")


@dataclass(frozen=True)
class Place:
    """`Where`, checked against a campaign's settings."""

    where: Where
    slots: int | None = None  # on this machine or in one job
    site: "Site | None" = None
    job_script: str | None = field(default=None, compare=False)

    @classmethod
    def find(cls, where: Where, folder: Path, settings: Settings) -> Self:
        if where.scheduler is not None or where.client is not None:
            return cls(where)
        if where.site is None:
            return cls(where, local_slots(where.workers, settings.memory))
        from sbva.cluster._backends.site import Site

        site = Site.load(where.site)
        slots = site.slots(settings)
        address = f"{'tls' if site.encrypted else 'tcp'}://SCHEDULER:PORT"
        script = site.job(address, "sbva-NAME", folder, settings).job_script()
        return cls(where, slots, site, script)

    @contextmanager
    def open(self, folder: Path, settings: Settings) -> Iterator[Pool]:
        if self.where.client is not None:
            yield Pool(self.where.client)
            return
        with dask.config.set(DASK_SETTINGS), self._own_pool(folder, settings) as pool:
            yield pool

    def _own_pool(self, folder: Path, settings: Settings) -> AbstractContextManager[Pool]:
        if self.site:
            from sbva.cluster._backends.jobs import job_pool

            return job_pool(self.site, folder, settings)
        return local_pool(self.slots) if self.slots else joined_pool(str(self.where.scheduler))
