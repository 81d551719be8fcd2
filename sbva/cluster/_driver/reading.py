"""The phases before the runs, which read each file once: for its hash, and for its features."""

import logging
import time
from abc import abstractmethod
from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

from sbva.cluster._driver.work import Tally, Work
from sbva.cluster._setup.instances import File, Instance
from sbva.cluster._setup.settings import Settings
from sbva.cluster._store.catalog import add_features, described, save_hashes
from sbva.cluster._worker.tasks import FeatureTask, HashTask

log = logging.getLogger("sbva.cluster")

_BATCH_FILES = 32
_BATCH_BYTES = 8 << 20
_CACHE_SECONDS = 10.0


class _Reading(Work):
    def __init__(self, label: str, files: Mapping[str, File], settings: Settings) -> None:
        """`files` has the file of each item."""
        self._batches, self._memory = list(_batches(files)), settings.memory
        self._saved = time.monotonic()
        self.count = len(self._batches)
        self.later = len(files) * len(settings.variants)
        self.tally = Tally(label, len(files))

    def save(self) -> None:
        if time.monotonic() - self._saved > _CACHE_SECONDS:
            self.close()

    def close(self) -> None:
        if self.tally.done:
            self._write()
        self._saved = time.monotonic()

    @abstractmethod
    def _write(self) -> None: ...


class Hashing(_Reading):
    def __init__(
        self, folder: Path, files: Sequence[File], hashes: dict[File, str], settings: Settings
    ) -> None:
        self._folder, self._hashes = folder, hashes
        self._files = {file.path: file for file in files if file not in hashes}
        self.problems: dict[File, str] = {}
        super().__init__("hashing", self._files, settings)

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

    def _write(self) -> None:
        save_hashes(self._folder, self._hashes)


class Describing(_Reading):
    """An instance on which gbdc fails is stored without features, and is run all the same."""

    def __init__(
        self, folder: Path, instances: Iterable[Instance], settings: Settings, retry_errors: bool
    ) -> None:
        self._folder, done = folder, described(folder, with_failures=not retry_errors)
        self._unsaved: dict[str, Mapping[str, Any]] = {}
        self._files = {
            each.hash: each.file for each in instances if not (each.hash in done or each.problem)
        }
        super().__init__("describing", self._files, settings)

    def tasks(self) -> Iterator[FeatureTask]:
        for batch in self._batches:
            yield FeatureTask(batch, {key: self._files[key].path for key in batch}, self._memory)

    def accept(self, task: FeatureTask, digest: str, value: Mapping[str, Any]) -> None:
        self._unsaved[digest] = value
        self.tally.done += 1
        if "problem" in value:
            log.info("no features of %s: %s", self._files[digest].path, value["problem"])

    def give_up(self, task: FeatureTask, digest: str, cause: str) -> None:
        self.accept(task, digest, {"problem": cause})

    def _write(self) -> None:
        if self._unsaved:
            add_features(self._folder, self._unsaved)
            self._unsaved = {}


def _batches(files: Mapping[str, File]) -> Iterator[tuple[str, ...]]:
    """Large files first and alone, so that none of them is left for last."""
    batch: list[str] = []
    for item in sorted(files, key=lambda item: -files[item].size):
        batch.append(item)
        if len(batch) == _BATCH_FILES or sum(files[each].size for each in batch) >= _BATCH_BYTES:
            yield tuple(batch)
            batch = []
    if batch:
        yield tuple(batch)
