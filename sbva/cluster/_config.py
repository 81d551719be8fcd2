"""The text files that users edit: site profiles, settings files and lists."""

import codecs
import os
import tomllib
from pathlib import Path
from typing import Any

from sbva import SbvaError

_HERE = Path(__file__).parent
# An installed package carries a copy of the checkout's cluster/ folder.
_SHIPPED = (_HERE / "_deploy", _HERE.parent.parent / "cluster")
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def find_shipped(name: str | os.PathLike[str], kind: str) -> Path:
    """A file of the user's, or else the one of this name among our `sites` or `campaigns`."""
    if os.path.isfile(name):
        return Path(name)
    folder = next((root for root in _SHIPPED if root.is_dir()), _SHIPPED[0]) / kind
    shipped = {path.stem: path for path in sorted(folder.glob("*.toml"))}
    if os.fspath(name) not in shipped:
        raise SbvaError(f"{name}: no such file, and none of our {kind}: {', '.join(shipped)}")
    return shipped[os.fspath(name)]


def read_text(path: Path) -> str:
    """The text as any editor saves it, with `\\n` between lines."""
    try:
        data = path.read_bytes()
        encoding = next((name for mark, name in _MARKS if data.startswith(mark)), "utf-8")
        text = data.decode(encoding, "surrogateescape" if encoding == "utf-8" else "strict")
    except OSError as error:
        raise SbvaError(f"{path}: {error.strerror}") from None
    except UnicodeError as error:
        raise SbvaError(f"{path}: {error}; save it as UTF-8") from None
    if "\0" in text:
        raise SbvaError(f"{path}: is not text in a marked encoding; save it as UTF-8")
    return text.lstrip("\ufeff").rstrip("\x1a").replace("\r\n", "\n").replace("\r", "\n")


def read_toml(path: Path) -> dict[str, Any]:
    text = read_text(path)
    for number, line in enumerate(text.split("\n"), 1):
        if any("\udc80" <= letter <= "\udcff" for letter in line.partition("#")[0]):
            raise SbvaError(f"{path}, line {number}: is not UTF-8; save the file as UTF-8")
    try:
        table = tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        raise SbvaError(f"{path}: is not valid TOML: {error}") from None
    if not table:
        raise SbvaError(f"{path}: sets nothing")
    return {key.replace("-", "_"): value for key, value in table.items()}
