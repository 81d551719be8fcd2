"""Keep names from files as text, wherever they are shown."""

import html
import re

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
}


def for_spreadsheet(text: str) -> str:
    return _FORMULA.sub(r"\1'", printable(text))


def for_markdown(text: str) -> str:
    return html.escape(_MARKDOWN.sub(r"\\\g<0>", printable(text)), quote=False)


def for_latex(text: str) -> str:
    escaped = "".join(_LATEX.get(character, character) for character in printable(text))
    return re.sub("-(?=-)", "-{}", escaped)


def for_matplotlib(text: str) -> str:
    return printable(text).replace("$", r"\$")
