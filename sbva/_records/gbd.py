"""Ask gbd-tools about a GBD database, or about a table as if it were one."""

import ctypes
import os
import re
import signal
import sqlite3
import tempfile
from collections.abc import Collection, Iterator, Mapping
from contextlib import closing, contextmanager
from pathlib import Path

import pandas as pd

from sbva import SbvaError
from sbva._io.text import AnyPath

_SQLITE_MAGIC = b"SQLite format 3\0"
_NONE = "None"  # GBD's word for no value
_SIGACTION_BYTES = 1024  # room for a `struct sigaction` of any system


def is_database(path: AnyPath) -> bool:
    try:
        with open(path, "rb") as file:
            return file.read(len(_SQLITE_MAGIC)) == _SQLITE_MAGIC
    except OSError as error:
        raise SbvaError(f"{path}: {error.strerror}") from None


def query_database(
    path: AnyPath, query: str | None, wanted: Collection[str] = ()
) -> tuple[pd.DataFrame, list[str]]:
    """`hash` and the wanted features, a row per combination of values; and every feature's name."""
    with _scratch_database(path) as (connection, copy):
        with closing(sqlite3.connect(f"{Path(path).resolve().as_uri()}?mode=ro", uri=True)) as ours:
            ours.backup(connection)
        return _ask(copy, query, wanted, path)


def query_table(
    keys: pd.Index, features: Mapping[str, pd.Series], query: str, path: AnyPath
) -> pd.Index:
    """The keys that a query selects. A feature lists its values by key, any number for each."""
    features = {re.sub(r"[^a-z0-9]", "_", name): values for name, values in features.items()}
    with _scratch_database(path) as (connection, copy):
        columns = {"hash": keys.to_series()}
        with connection:
            for name, values in features.items():
                if values.index.is_unique:
                    columns[name] = values
                    continue
                # GBD gives a feature with several values a table of its own, which the column of
                # that name points into.
                columns[name] = values.index.unique().to_series()
                connection.execute(f'CREATE TABLE "{name}" (hash TEXT, value TEXT)')
                rows = [(_NONE, _NONE), *values.items()]
                connection.executemany(f'INSERT INTO "{name}" VALUES (?, ?)', rows)
            table = pd.DataFrame(columns, index=keys, dtype=object).fillna(_NONE)
            declared = ", ".join(f"\"{name}\" TEXT DEFAULT '{_NONE}'" for name in table)
            connection.execute(f"CREATE TABLE features ({declared})")
            marks = ", ".join("?" * len(table.columns))
            connection.executemany(f"INSERT INTO features VALUES ({marks})", table.to_numpy())
        return pd.Index(_ask(copy, query, (), path)[0]["hash"])


@contextmanager
def _scratch_database(path: AnyPath) -> Iterator[tuple[sqlite3.Connection, str]]:
    """gbd-tools opens its file for writing and pastes the name into SQL, so it gets a copy."""
    with tempfile.TemporaryDirectory(prefix="sbva-") as folder:
        copy = os.path.join(folder, "meta.db")
        try:
            with closing(sqlite3.connect(copy)) as connection:
                yield connection, copy
        except sqlite3.Error as error:
            raise SbvaError(f"{path}: cannot be queried as a GBD database: {error}") from None


@contextmanager
def _keeping_ctrl_c() -> Iterator[None]:
    """Put the handler of SIGINT back as it was.

    gbd-tools imports polars, which sets a handler that makes the system resume an interrupted
    wait. Python then never wakes to raise `KeyboardInterrupt`. `signal.signal` could undo that
    only in the main thread, so the C library's record is copied, without looking into it.
    """
    sigaction, before = ctypes.CDLL(None).sigaction, ctypes.create_string_buffer(_SIGACTION_BYTES)
    sigaction(signal.SIGINT, None, before)
    try:
        yield
    finally:
        sigaction(signal.SIGINT, before, None)


def _ask(
    database: str, query: str | None, wanted: Collection[str], path: AnyPath
) -> tuple[pd.DataFrame, list[str]]:
    # Imported here, as they take a second and most metadata is a table.
    with _keeping_ctrl_c():
        from gbd_core.api import GBD, GBDException
        from gbd_core.database import DatabaseException
        from gbd_core.grammar import ParserException
        from gbd_core.schema import SchemaException

    try:
        with GBD([database]) as gbd:
            features = gbd.get_features()
            present = [name for name in wanted if name in features]
            try:
                rows = gbd.query(query, resolve=present, collapse="none").rows()
            except DatabaseException as error:
                raise SbvaError(f"{path}: {error}; it has {', '.join(features)}") from None
    except ParserException:
        raise SbvaError(
            f"{query!r} is not a GBD query; one is 'family = planning and result = unsat'"
        ) from None
    except (GBDException, SchemaException) as error:
        raise SbvaError(f"{path}: cannot be queried as a GBD database: {error}") from None
    return pd.DataFrame(rows, columns=["hash", *present], dtype=str), list(features)
