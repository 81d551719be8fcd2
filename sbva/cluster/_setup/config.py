"""The text files that users edit: site profiles, settings files and lists."""

import os
import re
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from sbva import SbvaError
from sbva._io.text import read_text

_HERE = Path(__file__).parents[1]
# An installed package carries a copy of the checkout's cluster/ folder.
_SHIPPED = (_HERE / "_deploy", _HERE.parent.parent / "cluster")


def find_shipped(name: str | os.PathLike[str], kind: str) -> Path:
    """A file of the user's, or else the one of this name among our `sites` or `campaigns`."""
    if os.path.isfile(name):
        return Path(name)
    folder = next((root for root in _SHIPPED if root.is_dir()), _SHIPPED[0]) / kind
    shipped = {path.stem: path for path in sorted(folder.glob("*.toml"))}
    if os.fspath(name) not in shipped:
        raise SbvaError(f"{name}: no such file, and none of our {kind}: {', '.join(shipped)}")
    return shipped[os.fspath(name)]


def read_toml(path: Path) -> dict[str, Any]:
    text = read_text(path, "surrogateescape")  # a comment may be in any encoding
    for number, line in enumerate(text.split("\n"), 1):
        if any("\udc80" <= letter <= "\udcff" for letter in line.partition("#")[0]):
            raise SbvaError(f"{path}, line {number}: is not UTF-8; save the file as UTF-8")
    try:
        table = tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        raise SbvaError(f"{path}: is not valid TOML: {error}{_line_of(error, text)}") from None
    if not table:
        raise SbvaError(f"{path}: sets nothing")
    try:
        return with_underscores(table)
    except SbvaError as error:
        raise SbvaError(f"{path}: {error}") from None


def with_underscores(table: Mapping[str, Any]) -> dict[str, Any]:
    """A key may be spelled as its flag is, with dashes."""
    spellings: dict[str, str] = {}
    for key in table:
        if (other := spellings.setdefault(key.replace("-", "_"), key)) != key:
            raise SbvaError(f"{other} and {key} are the same setting: keep only one of them")
    return {name: table[key] for name, key in spellings.items()}


def _line_of(error: tomllib.TOMLDecodeError, text: str) -> str:
    """In ASCII, which shows up the no-break spaces and curly quotes of pasted text."""
    place = re.search(r"at line (\d+)", str(error))
    return ": " + ascii(text.split("\n")[int(place[1]) - 1][:80]) if place else ""
