"""The comment lines that model counters read: `c t`, `c p` and `c ind`."""

import re
from collections.abc import Iterable, Sequence

from sbva._errors import SbvaError

_KEPT = re.compile(r"c[ \t]+(?!p\s+cnf\b)(p|t|ind)[ \t]+\S[^\r\n]*")
_INTEGER = re.compile(r"[-+]?[0-9]{1,18}")


def kept(comments: Iterable[str]) -> tuple[str, ...]:
    return tuple(line for line in map(str.strip, comments) if _KEPT.fullmatch(line))


def renamed(comment: str, mapping: Sequence[int]) -> str:
    """`comment` after a shuffle. A weight follows its literal; a projection names variables."""

    def image(word: str) -> int:
        if not _INTEGER.fullmatch(word) or abs(int(word)) > len(mapping):
            raise SbvaError(
                f"cannot shuffle the line {comment[:60]!r}: {word[:20]!r} is no variable of the"
                " formula"
            )
        literal = int(word)
        return literal and mapping[abs(literal) - 1] * (1 if literal > 0 else -1)

    words = comment.split()
    where = _literals(words)
    if not words[where]:
        return comment
    signed = words[2] == "weight"
    words[where] = [str(n if signed else abs(n)) for n in map(image, words[where])]
    return " ".join(words)


def caution(comments: Iterable[str], variables: int, count_preserved: bool) -> str:
    """Why auxiliary variables above `variables` change what a counter reports, if they do."""
    counting = projected = False
    for comment in comments:
        words = comment.split()
        named = words[_literals(words)]
        for word in filter(_INTEGER.fullmatch, named):
            if abs(int(word)) > variables:
                return f"the line {comment[:60]!r} names {word}, past the formula's own variables"
        projected |= bool(named) and words[2] != "weight"
        counting |= bool(named) or (words[1] == "t" and words[2].endswith("mc"))
    if counting and not projected and not count_preserved:
        return "this counting formula has no projection, so its model count may change; -c keeps it"
    return ""


def _literals(words: list[str]) -> slice:
    """Where the words of a kept line are literals."""
    if words[1:3] == ["p", "weight"]:
        return slice(3, 4)
    if words[1:3] == ["p", "show"]:
        return slice(3, None)
    return slice(2, None) if words[1] == "ind" and _INTEGER.match(words[2]) else slice(0, 0)
