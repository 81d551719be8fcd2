"""One call of `submit`, checked as far as it can be before anything is written or started."""

import math
import os
from collections.abc import Iterable, Iterator, Mapping
from contextlib import AbstractContextManager, contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

import dask.config
import pandas as pd
from distributed import Client

from sbva import SbvaError
from sbva._io.text import AnyPath
from sbva._records.row import KEY
from sbva._records.rows import read_campaign
from sbva.cluster._backends.local import local_pool, local_slots
from sbva.cluster._backends.pools import DASK_SETTINGS, Pool, joined_pool
from sbva.cluster._plan.changes import Change
from sbva.cluster._plan.listing import find_files
from sbva.cluster._plan.options import choose_settings
from sbva.cluster._plan.redo import Redo
from sbva.cluster._plan.settings import Settings
from sbva.cluster._store.catalog import Metadata, load_hashes
from sbva.cluster._store.manifest import Manifest
from sbva.cluster._store.parts import Ledger
from sbva.cluster._store.revision import require_whole
from sbva.cluster._worker.tasks import File

if TYPE_CHECKING:
    from sbva.cluster._backends.site import Profile, Site


@dataclass(frozen=True)
class Plan:
    """What a `submit` would do."""

    instances: int
    unhashed: int
    """Of these, the files that may yet prove to be copies, or not to match the query."""
    runs: int
    """Those still to do."""
    core_hours: float
    """If every one of them, and every proof check, took its whole time limit."""
    slots: int | None
    """Runs at once on this machine or in one job; None on a cluster that is joined."""
    jobs: int | None = None
    job_script: str | None = None
    set_aside: int = 0
    """The stored rows that a higher limit, `replace`, `drop` or `redo` would take out."""

    def __str__(self) -> str:
        lines = [
            f"{self.runs:,} runs to do on {self.instances:,} instances"
            + (f", or fewer once {self.unhashed:,} files are hashed" if self.unhashed else ""),
            f"worst case: {self.core_hours:,.{0 if self.core_hours >= 100 else 2}f} core-hours",
        ]
        if self.set_aside:
            lines.append(f"{self.set_aside:,} stored rows would be set aside")
        if self.job_script:
            lines += [f"up to {self.jobs} jobs at once, each of {self.slots} slots:"]
            lines += ["", self.job_script.rstrip()]
        elif self.slots:
            lines.append(f"{self.slots} at once on this machine")
        return "\n".join(lines)


@dataclass(frozen=True)
class Where:
    """At most one of these is set."""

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
class Edits:
    """What may become of stored rows."""

    retry_errors: bool
    replace: list[str]
    drop: list[str]


@dataclass(frozen=True)
class Request:
    folder: Path
    files: list[File]
    manifest: Manifest  # of this call alone, without the campaign's other variants
    metadata: Metadata | None
    edits: Edits
    redo: Redo | None
    where: Where
    site: "Site | None"
    slots: int | None

    @classmethod
    def check(
        cls,
        instances: AnyPath | Iterable[AnyPath],
        out: AnyPath,
        settings_file: AnyPath | None,
        given: Mapping[str, Any],
        metadata: Metadata | None,
        edits: Edits,
        redo: str | pd.DataFrame | None,
        where: Where,
    ) -> Self:
        folder = campaign_folder(out)
        stored = Manifest.find(folder)
        if stored:
            require_whole(folder, *read_campaign(folder, (*KEY, "time_limit")))
        before = stored.settings if stored else None
        settings = choose_settings(before, settings_file, given, edits.drop)
        manifest = Manifest.describe(settings)
        Change.between(stored, manifest, folder, edits.replace, edits.drop)
        chosen = None if redo is None else Redo.choose(redo, folder, stored)
        files = [
            file for file in find_files(instances) if not metadata or metadata.may_select(file)
        ]
        if metadata and not files:
            raise SbvaError(f"the query selects none of the files from {metadata.source}")
        site, slots = None, None
        if where.site is not None:
            from sbva.cluster._backends.site import Site

            site = Site.load(where.site)
            slots = site.slots(settings)
        elif where.scheduler is None and where.client is None:
            slots = local_slots(where.workers, settings.memory)
        request = cls(folder, files, manifest, metadata, edits, chosen, where, site, slots)
        request._job_script()
        return request

    @property
    def settings(self) -> Settings:
        return self.manifest.settings

    def change(self, stored: Manifest | None) -> Change:
        edits = self.edits
        return Change.between(stored, self.manifest, self.folder, edits.replace, edits.drop)

    def repeats(self, other: Self) -> bool:
        """Whether it asks for just what the other does."""
        manifest = replace(self.manifest, created=other.manifest.created)
        return replace(self, manifest=manifest) == other

    @contextmanager
    def open_pool(self) -> Iterator[Pool]:
        if self.where.client is not None:
            yield Pool(self.where.client)
            return
        with dask.config.set(DASK_SETTINGS), self._own_pool() as pool:
            yield pool

    def _own_pool(self) -> AbstractContextManager[Pool]:
        if self.site:
            from sbva.cluster._backends.jobs import job_pool

            return job_pool(self.site, self.folder, self.settings)
        return local_pool(self.slots) if self.slots else joined_pool(str(self.where.scheduler))

    def plan(self) -> Plan:
        settings, hashes = self.settings, load_hashes(self.folder)
        metadata = self.metadata and self.metadata.for_files(self.files, hashes)
        instances = {
            hashes.get(file, file.path)
            for file in self.files
            if file not in hashes or not metadata or metadata.admits(hashes[file])
        }
        leaving = self.change(Manifest.find(self.folder)).reasons(self.folder)
        leaving |= self.redo.among(instances, settings) if self.redo else {}
        ledger = Ledger(self.folder, self.edits.retry_errors, leaving)
        tasks = [
            len(repeats)
            for instance in instances
            for variant in settings.variants
            if (repeats := ledger.missing(instance, variant.name, settings.repeats))
        ]
        seconds = settings.time_limit + (settings.check_seconds if settings.checker else 0)
        if not settings.solve:
            seconds = min(seconds, settings.bva_time_limit)
        unhashed = sum(file not in hashes for file in self.files)
        hours = sum(tasks) * seconds / 3600
        plan = Plan(len(instances), unhashed, sum(tasks), hours, self.slots, set_aside=len(leaving))
        if not (self.site and self.slots):
            return plan
        jobs = min(self.site.max_jobs, math.ceil(len(tasks) / self.slots))
        return replace(plan, jobs=jobs, job_script=self._job_script())

    def _job_script(self) -> str | None:
        if self.site is None:
            return None
        address = f"{'tls' if self.site.encrypted else 'tcp'}://SCHEDULER:PORT"
        return str(self.site.job(address, "sbva-NAME", self.folder, self.settings).job_script())


def campaign_folder(out: AnyPath) -> Path:
    folder = Path(os.path.abspath(os.path.expanduser(out)))
    if folder.exists() and not folder.is_dir():
        raise SbvaError(f"{out} is a file, and a campaign is a folder")
    return folder
