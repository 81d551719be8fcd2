"""Says what a piece of text is that has no place in a CNF formula."""

import re

from _sbva_kernel import MAX_VARIABLES

_KNOWN = {
    r"p\s+wcnf\b|h\s+-?\d": "this is WCNF (MaxSAT), not CNF",
    r"[aed]\s+(\d+\s+)*0\s*$": "a quantifier line: this is QDIMACS, not CNF",
    r"x\s*-?\d|p\s+xnf\b": "XOR constraints are not CNF; encode them as clauses",
    r"w\s+-?\d": "Cachet 'w' weight lines are not read; write weights as 'c p weight' lines",
    r"\*\s*#variable|min:|x\d+\s*[<>]?=": "this is OPB (pseudo-Boolean), not CNF",
    r"<(!|\?xml|html|head|body|meta|title|script|div|h1)": "this is a web page, not a formula",
    r"version https://git-lfs": "this is a Git LFS pointer, not the formula; run 'git lfs pull'",
}


def diagnose(raw: bytes, inside_formula: bool) -> str:
    """The cause to give for `raw`, which runs from the offending word to the end of its line."""
    text = raw.decode(errors="replace")
    for pattern, cause in _KNOWN.items():
        if re.match(pattern, text, re.IGNORECASE | re.ASCII):
            return cause
    word = re.split(r"[ \t\v\f]", text)[0]
    if word in ("p", "P"):
        return f"expected the header 'p cnf VARIABLES CLAUSES', found {_shown(text.strip())}"
    if re.fullmatch(r"[-+]?[0-9]+", word):
        return f"{_shown(word)} is out of range: variables run from 1 to {MAX_VARIABLES:,}"
    if "\0" in text:
        return "binary data, not DIMACS text"
    if inside_formula:
        return f"expected a literal, found {_shown(word)}"
    return f"this is not a DIMACS formula: found {_shown(text.strip())}"


def _shown(text: str) -> str:
    return ascii(text if len(text) <= 40 else text[:40] + "...")
