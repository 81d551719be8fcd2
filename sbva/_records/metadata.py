"""Family, known answer and file name of instances, from GBD's meta.db or from a table.

>>> read_metadata("meta.db", "track = anni_2022 and result = unsat")  # doctest: +SKIP
"""

import os
import re
import sqlite3
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import closing, contextmanager
from pathlib import Path

import pandas as pd

from sbva import SbvaError
from sbva._io.text import read_text
from sbva._records.tables import OTHER_FORMATS, bare, read_table

# The headers that each column goes by, best first. A competition's `claimed-result` is not among
# them: an answer that nobody verified must not condemn a run that disagrees with it.
HASH_HEADERS = ("hash", "gbd_hash")
RESULT_HEADERS = ("result", "vresult", "verified_result", "expected")
FILENAME_HEADERS = ("filename", "benchmark", "path", "name")
HEADERS = {"family": ("family",), "result": RESULT_HEADERS, "filename": FILENAME_HEADERS}

HASH_PATTERN = r"[0-9a-f]{32}"
_ANSWERS = {"sat": "sat", "satisfiable": "sat", "unsat": "unsat", "unsatisfiable": "unsat"}
_MISSING = ("", "unknown", "none", "empty", "null", "na", "n/a", "nan", "-", "?")
_SQLITE_MAGIC = b"SQLite format 3\0"


def read_metadata(path: str | os.PathLike[str], query: str | None = None) -> pd.DataFrame:
    """Return `family`, `result` and `filename`, indexed by hash; what is not known is NA.

    `query` selects instances in GBD's query language. On a table it can name any column, with
    `_` for each character that is no letter or digit.
    """
    if _is_database(path):
        return _tidy(_from_database(path, query), path)
    table = read_table(path, key=HASH_HEADERS)
    table = table.assign(hash=parse_hashes(table[find_column(table, HASH_HEADERS)], path))
    if not any(find_column(table, names) for names in HEADERS.values()):
        raise SbvaError(f"{path}: has none of the columns family, result and filename")
    metadata = _tidy(table, path)
    if query:
        metadata = metadata[metadata.index.isin(_select_from_table(table, query, path))]
    return metadata


def read_hashes(path: str | os.PathLike[str]) -> list[str]:
    """The instances of a GBD download list, a table or any other text with a hash on each line."""
    text = read_text(path, refused=OTHER_FORMATS)
    found = map(re.compile(rf"\b{HASH_PATTERN}\b").search, text.lower().splitlines())
    hashes = [match[0] for match in found if match]
    if not hashes:
        raise SbvaError(f"{path}: holds no GBD hash")
    return hashes


def find_column(table: pd.DataFrame, names: Iterable[str]) -> str | None:
    """The table's header for the first of the names that it has."""
    headers = {bare(header): header for header in table.columns}
    return next((headers[bare(name)] for name in names if bare(name) in headers), None)


def describe_instances(table: pd.DataFrame, path: str | os.PathLike[str]) -> pd.DataFrame:
    """The three columns of the metadata, row for row."""
    found = pd.DataFrame(index=table.index)
    for column, names in HEADERS.items():
        name = find_column(table, names)
        cells = table[name] if name else pd.Series("", index=table.index, dtype=str)
        found[column] = cells.mask(cells.str.lower().isin(_MISSING))
    found["result"] = parse_answers(found["result"], path)
    # Families that differ only in letter case are one, under its most common spelling.
    spellings = {name.lower(): name for name in found["family"].value_counts().index[::-1]}
    found["family"] = found["family"].str.lower().map(spellings).astype(found["family"].dtype)
    found["filename"] = found["filename"].str.replace(r".*[/\\]", "", regex=True)
    return found


def parse_hashes(cells: pd.Series, path: str | os.PathLike[str]) -> pd.Series:
    """Lower-case GBD hashes. A spreadsheet's row of totals, or a mangled hash, is an error."""
    hashes = cells.str.lower()
    for line, cell in cells[~hashes.str.fullmatch(HASH_PATTERN)].items():
        raise SbvaError(f"{path}, line {line}: {cell!r} is not a GBD hash (32 hexadecimal digits)")
    return hashes


def parse_answers(cells: pd.Series, path: str | os.PathLike[str]) -> pd.Series:
    """`sat`, `unsat` or NA for each cell."""
    words = cells.fillna("").str.lower()
    for row, cell in cells[~words.isin([*_ANSWERS, *_MISSING])].items():
        raise SbvaError(
            f"{path}, {cells.index.name} {row}: the result {cell!r} is not sat, unsat or unknown"
        )
    return words.map(_ANSWERS).astype(cells.dtype)


def _tidy(table: pd.DataFrame, path: str | os.PathLike[str]) -> pd.DataFrame:
    """One row per hash. A formula may have several file names, but only one family and answer."""
    groups = describe_instances(table, path).groupby(table["hash"].to_numpy(), sort=False)
    for column in ("result", "family"):
        counts = groups[column].nunique()
        for instance in counts.index[counts > 1]:
            values = " and ".join(map(repr, groups[column].get_group(instance).dropna().unique()))
            raise SbvaError(f"{path}: instance {instance} has the {column} {values}; keep one")
    return groups.first().rename_axis("hash")


def _is_database(path: str | os.PathLike[str]) -> bool:
    try:
        with open(path, "rb") as file:
            return file.read(len(_SQLITE_MAGIC)) == _SQLITE_MAGIC
    except OSError as error:
        raise SbvaError(f"{path}: {error.strerror}") from None


@contextmanager
def _scratch_database(path: str | os.PathLike[str]) -> Iterator[tuple[sqlite3.Connection, str]]:
    """gbd-tools opens its file for writing and pastes the name into SQL, so it gets a copy."""
    with tempfile.TemporaryDirectory(prefix="sbva-") as folder:
        copy = os.path.join(folder, "meta.db")
        try:
            with closing(sqlite3.connect(copy)) as connection:
                yield connection, copy
        except sqlite3.Error as error:
            raise SbvaError(f"{path}: cannot be queried as a GBD database: {error}") from None


def _from_database(path: str | os.PathLike[str], query: str | None) -> pd.DataFrame:
    with _scratch_database(path) as (connection, copy):
        with closing(sqlite3.connect(f"{Path(path).resolve().as_uri()}?mode=ro", uri=True)) as ours:
            ours.backup(connection)
        table = _ask_gbd(copy, query, path)
    if len(table.columns) == 1:
        raise SbvaError(f"{path}: has none of the features family, result and filename")
    table = table.sort_values(list(table.columns))
    return table.set_index(table["hash"].rename("instance"))


def _select_from_table(table: pd.DataFrame, query: str, path: str | os.PathLike[str]) -> pd.Series:
    table = table.rename(columns=lambda name: re.sub(r"[^a-z0-9]", "_", name))
    with _scratch_database(path) as (connection, copy):
        # To gbd-tools, a column with a default is a feature with one value per instance.
        columns = ", ".join(f"\"{name}\" TEXT DEFAULT 'None'" for name in table.columns)
        marks = ", ".join("?" * len(table.columns))
        with connection:
            connection.execute(f"CREATE TABLE features ({columns})")
            connection.executemany(f"INSERT INTO features VALUES ({marks})", table.to_numpy())
        return _ask_gbd(copy, query, path)["hash"]


def _ask_gbd(database: str, query: str | None, path: str | os.PathLike[str]) -> pd.DataFrame:
    # Imported here, as they take a second and most metadata is a table.
    from gbd_core.api import GBD, GBDException
    from gbd_core.database import DatabaseException
    from gbd_core.grammar import ParserException
    from gbd_core.schema import SchemaException

    try:
        with GBD([database]) as gbd:
            features = gbd.get_features()
            wanted = [name for name in HEADERS if name in features]
            try:
                rows = gbd.query(query, resolve=wanted, collapse="none").rows()
            except DatabaseException as error:
                raise SbvaError(f"{path}: {error}; it has {', '.join(features)}") from None
    except ParserException:
        raise SbvaError(
            f"{query!r} is not a GBD query; one is 'family = planning and result = unsat'"
        ) from None
    except (GBDException, SchemaException) as error:
        raise SbvaError(f"{path}: cannot be queried as a GBD database: {error}") from None
    return pd.DataFrame(rows, columns=["hash", *wanted], dtype=str)
