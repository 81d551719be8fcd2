"""A campaign's folder as `submit` finds it. All that is decided before the runs goes by this."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Self

import pyarrow as pa

from sbva import SbvaError
from sbva._io.text import AnyPath
from sbva._records.rows import SCHEMA, stamp
from sbva._records.standing import Standing, read_standing
from sbva.cluster._setup.instances import File, Instance
from sbva.cluster._store.catalog import load_hashes, load_instances
from sbva.cluster._store.manifest import Manifest
from sbva.cluster._store.parts import LEDGER_COLUMNS
from sbva.cluster._store.replaced import read_replaced
from sbva.cluster._store.revision import require_whole

_COLUMNS = (*LEDGER_COLUMNS, "time_limit", "bva_seconds", "check_seconds", "stages")


@dataclass(frozen=True)
class Stored:
    folder: Path
    stamp: str
    manifest: Manifest | None = None  # None where there is no campaign yet
    runs: pa.Table = field(default_factory=SCHEMA.empty_table)
    replaced: pa.Table = field(default_factory=SCHEMA.empty_table)
    hashes: Mapping[File, str] = field(default_factory=dict)
    instances: Mapping[str, Instance] = field(default_factory=dict)
    lost_checker: frozenset[str] = frozenset()  # the checker's words that name no file now
    standing: Standing | None = None

    @classmethod
    def read(cls, folder: Path, queried: Sequence[str] = ()) -> Self:
        """`queried` are columns that rows will be chosen by, also among those set aside."""
        now, manifest = stamp([folder]), Manifest.find(folder)
        if manifest is None:
            return cls(folder, now)
        plain, runs, standing = read_standing(folder, list(dict.fromkeys([*_COLUMNS, *queried])))
        require_whole(folder, plain, runs)
        return cls(
            folder,
            now,
            manifest,
            runs,
            read_replaced(folder) if queried else SCHEMA.empty_table(),
            load_hashes(folder),
            load_instances(folder),
            frozenset(word for word in manifest.settings.checker if not os.path.exists(word)),
            standing,
        )

    def confirm(self) -> None:
        """Raise if the folder has changed since it was read. The caller holds its lock."""
        if stamp([self.folder]) != self.stamp:
            raise SbvaError(f"{self.folder} was in use by another submit just now: try again")


def campaign_folder(out: AnyPath) -> Path:
    folder = Path(os.path.abspath(os.path.expanduser(out)))
    if folder.exists() and not folder.is_dir():
        raise SbvaError(f"{out} is a file, and a campaign is a folder")
    return folder
