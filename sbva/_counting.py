"""The comment lines that model counters read: `c t`, `c p` and `c ind`."""

import re
from collections.abc import Iterable, Sequence

from sbva._errors import SbvaError

_KEPT = re.compile(r"c[ \t]+(p|t|ind)[ \t]+\S[^\r\n]*")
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
    if words[1:3] == ["p", "weight"] and len(words) > 3:
        words[3] = str(image(words[3]))
    elif words[1:3] == ["p", "show"] or (words[1] == "ind" and _INTEGER.match(words[2])):
        first = 3 if words[1] == "p" else 2
        words[first:] = [str(abs(image(word))) for word in words[first:]]
    else:
        return comment
    return " ".join(words)
