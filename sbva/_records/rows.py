"""The one definition of a campaign's row, shared by `sbva.cluster` and `sbva.analysis`."""

import errno
import json
import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import pyarrow as pa
import pyarrow.parquet as pq

from sbva import SbvaError

FORMAT_VERSION = 1
RUNS_FOLDER = "runs"
MANIFEST_FILE = "campaign.json"

KEY = ("instance", "variant", "repeat")
RESULTS = ("sat", "unsat", "timeout", "memout", "error")
BVA_STATUSES = ("skipped", "done", "timeout", "memout", "error")

SCHEMA = pa.schema(
    [
        ("instance", pa.string()),
        ("name", pa.string()),
        ("family", pa.string()),
        ("variant", pa.string()),
        ("repeat", pa.int32()),
        ("seed", pa.int64()),
        ("result", pa.string()),
        ("expected", pa.string()),  # the known answer, `sat` or `unsat`, else null
        ("verified", pa.string()),  # `model`, `proof` or `none`
        ("bva_status", pa.string()),
        ("bva_seconds", pa.float64()),
        ("solve_seconds", pa.float64()),
        ("total_seconds", pa.float64()),
        ("time_limit", pa.float64()),
        ("vars_before", pa.int64()),  # the four sizes are null if the file could not be read
        ("clauses_before", pa.int64()),
        ("vars_after", pa.int64()),
        ("clauses_after", pa.int64()),
        ("conflicts", pa.int64()),
        ("error", pa.string()),
        ("refuted", pa.bool_()),  # the model or proof failed its check; `result` is `error`
        ("limit_reached", pa.string()),  # what ended the run: `cpu`, `wall`, `memory`, `output`
        ("bva_wall_seconds", pa.float64()),
        ("solve_wall_seconds", pa.float64()),
        ("check_seconds", pa.float64()),
        ("bva_peak_bytes", pa.int64()),
        ("solve_peak_bytes", pa.int64()),
        ("solver", pa.string()),
        ("solver_version", pa.string()),
        ("solver_options", pa.string()),
        ("sbva_version", pa.string()),
        ("host", pa.string()),
        ("cpu", pa.string()),
        ("finished", pa.timestamp("ms", tz="UTC")),
    ]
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
    if manifest["format_version"] != FORMAT_VERSION:
        raise SbvaError(
            f"{path} has format {manifest['format_version']!r} and this sbva reads format "
            f"{FORMAT_VERSION}: upgrade sbva"
        )
    return manifest


def read_runs(folder: str | os.PathLike[str], columns: Sequence[str] | None = None) -> pa.Table:
    """One row per finished run. Safe while the campaign is being written."""
    read_manifest(folder)
    schema = SCHEMA if columns is None else pa.schema([SCHEMA.field(name) for name in columns])
    parts = [read_part(path, schema) for path in list_parts(folder)]
    return pa.concat_tables(parts) if parts else schema.empty_table()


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
