"""Keep names from files as text, wherever they are shown."""

import html
import re
from collections.abc import Callable

from sbva._io.text import printable

# A spreadsheet that expects semicolons starts a new cell after each one.
_FORMULA = re.compile(r'(^|;)(?=[ "]*[-=+@])')
_MARKDOWN = re.compile(r"[\\`*\[\]|~$]|(?<![^\W_])_|_(?![^\W_])|^[-+#]")
_LATEX = {
    **{character: "\\" + character for character in "#$%&_{}"},
    **{character: f"{{{character}}}" for character in "[]*`"},
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "…": r"\dots{}",
    "−": "$-$",
}
_WORD = re.compile(r".+?(?:$|[ _/:=,-]|\.(?!\d))")  # up to a place where a line may end


def for_spreadsheet(text: str) -> str:
    return _FORMULA.sub(r"\1'", printable(text))


def for_markdown(text: str) -> str:
    return html.escape(_MARKDOWN.sub(r"\\\g<0>", printable(text)), quote=False)


def for_latex(text: str) -> str:
    escaped = "".join(_LATEX.get(character, character) for character in printable(text))
    return re.sub("-(?=-)", "-{}", escaped)


def for_matplotlib(text: str) -> str:
    return printable(text).replace("$", r"\$")


def wrap(text: str, room: float, width: Callable[[str], float]) -> list[str]:
    """Lines no wider than `room`. They end at a space or in a name's punctuation, where it can."""
    if width(text) <= room:
        return [text]
    lines = [""]
    for word in _WORD.findall(text):
        for piece in [word] if width(word.rstrip()) <= room else word:
            if lines[-1] and width((lines[-1] + piece).rstrip()) > room:
                lines.append("")
            lines[-1] += piece
    return [line.strip() for line in lines]
