"""The two phases of a campaign: identify the files, then do the missing runs."""

import logging
import time
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import cast

import pandas as pd

from sbva._records.row import Row
from sbva._records.verdicts import judge, wrong_answers
from sbva.cluster._setup.instances import File, Instance
from sbva.cluster._setup.settings import Settings
from sbva.cluster._store.catalog import save_hashes
from sbva.cluster._store.lock import Lock
from sbva.cluster._store.manifest import Manifest
from sbva.cluster._store.parts import Store, has_failed
from sbva.cluster._worker.tasks import HashTask, RunTask, blank_row

log = logging.getLogger("sbva.cluster")

_BATCH_FILES = 32
_BATCH_BYTES = 8 << 20
_CACHE_SECONDS = 10.0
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


class Hashing:
    def __init__(
        self, folder: Path, files: Sequence[File], hashes: dict[File, str], settings: Settings
    ) -> None:
        self._folder, self._hashes, self._memory = folder, hashes, settings.memory
        self._files = {file.path: file for file in files if file not in hashes}
        self._batches = list(_batches(list(self._files.values())))
        self._saved = time.monotonic()
        self.problems: dict[File, str] = {}
        self.longest: dict[str, float] = {}
        self.count = len(self._batches)
        self.later = len(self._files) * len(settings.variants)
        self.tally = Tally("hashing", len(self._files))

    def tasks(self) -> Iterator[HashTask]:
        return (HashTask(paths, self._memory) for paths in self._batches)

    def accept(self, task: HashTask, path: str, value: Mapping[str, str]) -> None:
        if "hash" in value:
            self._hashes[self._files[path]] = value["hash"]
        else:
            self.problems[self._files[path]] = value["problem"]
            self.tally.failed += 1
        self.tally.done += 1

    def give_up(self, task: HashTask, path: str, cause: str) -> None:
        self.accept(task, path, {"problem": f"{path} could not be hashed: {cause}"})

    def save(self) -> None:
        if time.monotonic() - self._saved > _CACHE_SECONDS:
            self.close()

    def close(self) -> None:
        if self.tally.done:
            save_hashes(self._folder, self._hashes)
        self._saved = time.monotonic()


class Running:
    later = 0

    def __init__(
        self,
        store: Store,
        lock: Lock,
        instances: Mapping[str, Instance],
        settings: Settings,
        manifest: Manifest,
    ) -> None:
        self._store, self._lock, self._settings = store, lock, settings
        self._tools = {variant: manifest.tools_of(variant) for variant in settings.variants}
        # The order of hashes is a random one, so partial results are a fair sample; see backlog.py.
        self._instances = [instances[digest] for digest in sorted(instances)]
        self._reported: set[tuple[str, str]] = set()
        self._next_save = 0.0
        self.longest = store.ledger.longest
        total = len(instances) * len(settings.variants) * settings.repeats
        self.tally = Tally("running", total, done=total)
        self.count = 0
        for task in self._missing():
            self.tally.done -= len(task.items)
            if task.instance.problem is None:
                self.count += 1
                continue
            for repeat in task.items:
                self.give_up(task, repeat, task.instance.problem)
        self.tally.done_before = self.tally.done

    def tasks(self) -> Iterator[RunTask]:
        return self._missing()

    def accept(self, task: RunTask, repeat: int, row: Row) -> None:
        instance = task.instance
        self._store.add(row, cast(dict[str, str], row).pop("log", None))  # which is no column
        self.tally.done += 1
        self.tally.failed += has_failed(row)
        run = f"{instance.name} under {task.variant.name}"
        if row.get("limit_reached") == "wall":
            self._report(task, "wall-clock backstop", f"{run}: a child slept, or waited for a disk")
        if has_failed(row) and not row["refuted"]:
            self._report(task, "error", f"{run}: {row['error']}")
        others = self._store.ledger.answers[instance.hash]
        if row["refuted"] or len({*others, instance.expected} - {None}) > 1:
            runs = pd.DataFrame([row, *(row | other for other in others.values())])
            for line in wrong_answers(judge(runs)):
                self._report(task, "WRONG ANSWER", line)

    def give_up(self, task: RunTask, repeat: int, cause: str) -> None:
        row = blank_row(task, repeat)
        row |= Row(result="error", error=cause, finished=int(time.time() * 1000))
        self.accept(task, repeat, row)

    def save(self) -> None:
        """Rows are written as they come, unless that would take over a tenth of the time."""
        started = time.monotonic()
        if self._store.unsaved and started >= self._next_save:
            self._lock.check()
            self._store.save()
            self._next_save = started + min(1.0, 10 * (time.monotonic() - started))

    def _missing(self) -> Iterator[RunTask]:
        ledger, settings = self._store.ledger, self._settings
        for instance in self._instances:
            for variant, tools in self._tools.items():
                if repeats := ledger.missing(instance.hash, variant.name, settings.repeats):
                    yield RunTask(repeats, instance, variant, settings, *tools)

    def _report(self, task: RunTask, kind: str, text: str) -> None:
        if (task.instance.hash, kind) not in self._reported:
            self._reported.add((task.instance.hash, kind))
            log.warning("%s on %s", kind, text)


def _batches(files: Sequence[File]) -> Iterator[tuple[str, ...]]:
    """Large files first and alone, so that none of them is left for last."""
    batch: list[File] = []
    for file in sorted(files, key=lambda file: -file.size):
        batch.append(file)
        if len(batch) == _BATCH_FILES or sum(each.size for each in batch) >= _BATCH_BYTES:
            yield tuple(each.path for each in batch)
            batch = []
    if batch:
        yield tuple(each.path for each in batch)
