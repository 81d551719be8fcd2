"""From files, folders, globs and lists to the formulas' files."""

import glob
import os
import re
import stat
import warnings
from collections.abc import Iterable, Iterator
from pathlib import Path

from sbva import SbvaError
from sbva._io.text import AnyPath, read_text
from sbva._records.rows import MANIFEST_FILE
from sbva.cluster._plan.passed_over import describe_passed_over
from sbva.cluster._setup.instances import File
from sbva.cluster._store.files import KEPT_FOLDER

FORMULA_NAME = re.compile(r"[^.].*\.(cnf|dimacs)(\.(xz|lzma|gz|bz2))?", re.IGNORECASE | re.DOTALL)
_LIST_ENDINGS = (".txt", ".list", ".lst", ".uri")
_DIMACS_HEADER = re.compile(rb"^\s*p\s+cnf\s", re.IGNORECASE | re.MULTILINE)


def find_files(sources: AnyPath | Iterable[AnyPath]) -> list[File]:
    """Each file once, in the order given. A source that gives none is an error.

    Warns of other files in the folders that look like formulas.
    """
    if isinstance(sources, str | os.PathLike):
        sources = [sources]
    paths: list[str] = []
    others: list[str] = []
    for source in [os.fspath(each) for each in sources]:
        paths += _from_list(source, others) if _is_list(source) else _expand(source, others)
    if not paths:
        raise SbvaError("no instances were given")
    taken = dict.fromkeys(map(os.path.abspath, paths))
    left = [path for path in dict.fromkeys(others) if os.path.abspath(path) not in taken]
    if warning := describe_passed_over(left):
        warnings.warn(warning, stacklevel=2)
    return [look_at(path) for path in taken]


def look_at(path: str) -> File:
    try:
        path.encode()
        status = os.stat(path)
    except UnicodeError:
        raise SbvaError(f"{path!a}: the name is not UTF-8; rename the file") from None
    except OSError as error:
        raise SbvaError(f"{path}: {error.strerror}") from None
    if not stat.S_ISREG(status.st_mode):
        raise SbvaError(f"{path}: is not a regular file, and workers must read it many times")
    return File(path, status.st_size, status.st_mtime_ns)


def list_entries(path: Path) -> Iterator[tuple[int, str]]:
    """The numbered lines of a list, without blank ones, comments and enclosing quotes."""
    for number, line in enumerate(read_text(path, "surrogateescape").split("\n"), 1):
        entry = line.strip().strip("\ufeff")
        if len(entry) > 1 and entry[0] == entry[-1] == '"':
            entry = entry[1:-1]
        if entry and not entry.startswith("#"):
            yield number, entry


def _is_list(path: str) -> bool:
    if path.lower().endswith(".toml"):
        raise SbvaError(f"{path} is no formula: give it as --settings or --site")
    if not path.lower().endswith(_LIST_ENDINGS) or not os.path.isfile(path):
        return False
    with open(path, "rb") as file:
        return not _DIMACS_HEADER.search(file.read(1 << 16))


def _from_list(path: str, others: list[str]) -> list[str]:
    found = []
    for number, entry in list_entries(Path(path)):
        if re.match("https?://", entry, re.IGNORECASE):
            raise SbvaError(f"{path} is a download list: run `sbva fetch` on it, then submit that")
        beside = os.path.join(os.path.dirname(path), os.path.expanduser(entry))
        try:
            is_beside = os.path.lexists(beside) or _matches(beside)
            found += _expand(beside if is_beside else entry, others)
        except SbvaError as error:
            raise SbvaError(f"{path}, line {number}: {error}") from None
    if not found:
        raise SbvaError(f"{path}: the list is empty")
    return found


def _expand(source: str, others: list[str]) -> list[str]:
    """The files to take. Those of a folder that are not taken are added to `others`."""
    source = os.path.expanduser(source)
    matches = [source] if os.path.lexists(source) else _matches(source)
    if not matches:
        cause = "nothing matches" if glob.escape(source) != source else "no such file or folder"
        raise SbvaError(f"{source}: {cause}")
    left: list[str] = []
    found = [path for match in matches for path in _walk(match, set(), left)]
    if not found:
        cause = f"{source}: holds no .cnf or .dimacs file, plain or compressed"
        raise SbvaError("; ".join(filter(None, (cause, describe_passed_over(left)))))
    others += left
    return found


def _matches(pattern: str) -> list[str]:
    return sorted(glob.glob(pattern, recursive=True))


def _walk(path: str, seen: set[str], left: list[str]) -> Iterator[str]:
    if not os.path.isdir(path):
        yield path
    elif (real := os.path.realpath(path)) not in seen:  # links may form a loop
        seen.add(real)
        for entry in sorted(os.scandir(path), key=lambda entry: entry.name):
            is_kept = entry.name == KEPT_FOLDER and os.path.exists(Path(path, MANIFEST_FILE))
            if entry.name.startswith(".") or is_kept:  # a campaign's output is not its input
                continue
            if entry.is_dir() or FORMULA_NAME.fullmatch(entry.name):
                yield from _walk(entry.path, seen, left)
            else:
                left.append(entry.path)
