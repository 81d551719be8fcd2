"""Reading a campaign's folder: its manifest, and its rows in Parquet."""

import errno
import json
import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any, get_args

import pyarrow as pa
import pyarrow.parquet as pq

from sbva import SbvaError
from sbva._records.row import Row

FORMAT_VERSION = 2
RUNS_FOLDER = "runs"
MANIFEST_FILE = "campaign.json"

_TYPES = {str: pa.string(), int: pa.int64(), float: pa.float64(), bool: pa.bool_()}
_NARROWER = {"repeat": pa.int32(), "finished": pa.timestamp("ms", tz="UTC")}
SCHEMA = pa.schema(
    (name, _NARROWER.get(name) or _TYPES[(get_args(kind) or [kind])[0]])
    for name, kind in Row.__annotations__.items()
)


def read_manifest(folder: str | os.PathLike[str]) -> dict[str, Any]:
    """The content of a campaign's `campaign.json`, if this version knows its format."""
    path = Path(folder, MANIFEST_FILE)
    try:
        manifest = json.loads(path.read_bytes())
    except (FileNotFoundError, NotADirectoryError):
        cause = f"it has no {MANIFEST_FILE}" if path.parent.exists() else "no such folder"
        raise SbvaError(f"{path.parent} is not a campaign: {cause}") from None
    except (OSError, ValueError) as error:
        raise SbvaError(f"{path} cannot be read: {error}") from None
    if not isinstance(manifest, dict) or "format_version" not in manifest:
        raise SbvaError(f"{path} is not a campaign's: it has no format_version")
    if manifest["format_version"] not in range(1, FORMAT_VERSION + 1):
        raise SbvaError(
            f"{path} has format {manifest['format_version']!r} and this sbva reads formats "
            f"up to {FORMAT_VERSION}: upgrade sbva"
        )
    return manifest


def read_runs(folder: str | os.PathLike[str], columns: Sequence[str] | None = None) -> pa.Table:
    """One row per finished run. Safe while the campaign is being written."""
    read_manifest(folder)
    schema = SCHEMA if columns is None else pa.schema([SCHEMA.field(name) for name in columns])
    parts = [read_part(path, schema) for path in list_parts(folder)]
    return pa.concat_tables(parts) if parts else schema.empty_table()


def read_campaign(
    folder: str | os.PathLike[str], columns: Sequence[str] | None = None
) -> tuple[dict[str, Any], pa.Table]:
    """The manifest, and the rows that belong to it."""
    return read_manifest(folder), read_runs(folder, columns)


def list_parts(folder: str | os.PathLike[str]) -> list[Path]:
    """The Parquet files of a campaign, oldest first, by pyarrow's rule for hidden files."""
    return sorted(Path(folder, RUNS_FOLDER).glob("[!._]*.parquet"))


def read_part(path: Path, schema: pa.Schema = SCHEMA) -> pa.Table:
    """One Parquet file in the given schema. Columns that it lacks are null."""
    try:
        file = pq.ParquetFile(pa.BufferReader(_read_whole(path)))
        present = set(file.schema_arrow.names)
        table = file.read([name for name in schema.names if name in present], use_threads=False)
        arrays = [
            table[field.name] if field.name in present else pa.nulls(len(table), field.type)
            for field in schema
        ]
        return pa.table(arrays, names=schema.names).cast(schema)
    except (OSError, pa.ArrowException) as error:
        raise SbvaError(f"{path} cannot be read: {error}") from None


def _read_whole(path: Path) -> bytes:
    # Over NFS, a file that another machine replaces goes stale under its reader.
    for _ in range(5):
        try:
            return path.read_bytes()
        except OSError as error:
            if error.errno != errno.ESTALE:
                raise
    return path.read_bytes()
