"""Find the files that were moved together with a campaign's folder."""

import os
import shutil
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from sbva import SbvaError


def find_moved(path: str, folder: Path, digest: str, digest_of: Callable[[str], str]) -> str:
    """Where a file that is gone now is, if one nearby has its digest; else its old path.

    The end of the old path is tried below the campaign's folder, below each folder above that,
    and below the current one. Last comes PATH.
    """
    if os.path.exists(path):
        return path
    parts, folder = Path(path).parts, Path(os.path.abspath(folder))
    bases = [folder, *folder.parents, Path.cwd()]
    nearby = [str(base.joinpath(*parts[cut:])) for cut in range(1, len(parts)) for base in bases]
    for candidate in filter(None, [*nearby, shutil.which(parts[-1])]):
        with suppress(OSError, SbvaError):
            if os.path.isfile(candidate) and digest_of(candidate) == digest:
                return os.path.abspath(candidate)
    return path
