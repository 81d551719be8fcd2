"""Text as editors and spreadsheets save it, and as it is safe to show."""

import codecs
import os

from sbva._errors import SbvaError

AnyPath = str | os.PathLike[str]

# Control characters, and those that reverse the direction of what follows.
_UNPRINTABLE = (range(32), range(127, 160), range(0x2028, 0x202F), range(0x2066, 0x206A))


def encoding_of(head: bytes) -> str:
    """From a byte-order mark, or from the zero bytes that ASCII letters have in UTF-16."""
    if head.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return "utf-32"  # first, as its little-endian mark begins with UTF-16's
    if head.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    zeros = [byte == 0 for byte in head[:4]]
    if zeros == [False, True, False, True]:
        return "utf-16-le"
    return "utf-16-be" if zeros == [True, False, True, False] else "utf-8"


def read_text(
    path: AnyPath, errors: str = "strict", refused: dict[bytes, str] | None = None
) -> str:
    """A file's text, with `\\n` between lines. `refused` names other formats by first bytes."""
    try:
        with open(path, "rb") as file:
            data = file.read()
        for magic, what in (refused or {}).items():
            if data.startswith(magic):
                raise SbvaError(f"{path}: this is {what}")
        text = data.decode(encoding_of(data), errors)
    except OSError as error:
        raise SbvaError(f"{path}: {error.strerror}") from None
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        cause = f"the text is not {error.encoding.upper()}; save it as UTF-8"
        raise SbvaError(f"{path}, line {line}: {cause}") from None
    if "\0" in text:
        raise SbvaError(f"{path}: this is binary data, not text; save it as UTF-8")
    return text.lstrip("\ufeff").rstrip("\x1a").replace("\r\n", "\n").replace("\r", "\n")


def storable(text: str) -> str:
    """Text that can be encoded, also if it holds a file name in no valid encoding."""
    return text.encode(errors="backslashreplace").decode()


def printable(text: str) -> str:
    """One line that cannot steer a terminal, or reverse the direction of what follows."""
    if text.isprintable():
        return text
    return storable(text).translate({n: ascii(chr(n))[1:-1] for r in _UNPRINTABLE for n in r})


def count(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"
