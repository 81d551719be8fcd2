"""What the programs of a run printed, without models and at a bounded size."""

import mmap
import os
import re

_PROGRAM = re.compile(r"(reencoder(-\d+)?|solver|checker)\.(out|err)")
_ORDER = ("reencoder", "solver", "checker")
_MOST_BYTES = 64_000


def transcript(folder: str) -> str:
    """Each output under a line such as `== solver ==`. A long one loses its middle."""
    found = filter(None, map(_PROGRAM.fullmatch, os.listdir(folder)))
    ordered = sorted(
        found, key=lambda m: (_ORDER.index(m[1].split("-")[0]), -int(m[2] or 0), m[3] == "err")
    )
    outputs = [match for match in ordered if os.path.getsize(os.path.join(folder, match[0]))]
    return "".join(
        f"== {match[1]}{', standard error' * (match[3] == 'err')} ==\n"
        + _bounded(os.path.join(folder, match[0]), _MOST_BYTES // len(outputs))
        for match in outputs
    )


def _bounded(path: str, size: int) -> str:
    with open(path, "rb") as file, mmap.mmap(file.fileno(), 0, prot=mmap.PROT_READ) as data:
        start = end = len(data)  # of the model
        if (last := data.rfind(b"\nv ")) >= 0 or data[:2] == b"v ":
            start = 0 if data[:2] == b"v " else data.find(b"\nv ") + 1
            end = data.find(b"\n", last + 1) + 1 or len(data)
        if (excess := start + len(data) - end - size) <= 0:
            text = data[:start] + data[end:]
        else:  # statistics come last, so the end gets more room
            head = (data[: min(start, size)] + data[end : end + size])[: size // 4]
            tail = data[max(0, start - size) : start] + data[max(end, len(data) - size) :]
            tail = tail[len(head) - size :]
            # Whole lines only: a number that is cut must not be read as a smaller one.
            head, tail = head[: head.rfind(b"\n") + 1], tail.partition(b"\n")[2]
            text = head + b"[%d bytes left out]\n" % (excess + size - len(head + tail)) + tail
    return text.decode(errors="replace").removesuffix("\n") + "\n"
