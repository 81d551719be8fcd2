"""Load a packed function in its child, so that it can start processes of its own.

`multiprocessing` sends a function by its module and name, but packed code is in no module. So it is
sent by its number in the pickle. A forked process has the same objects under the same numbers, and
a spawned one loads the pickle again.
"""

import io
import os
import pickle
import sys
from collections.abc import Callable, Mapping
from contextlib import suppress
from functools import cache
from importlib.machinery import PathFinder
from multiprocessing.reduction import ForkingPickler
from types import FunctionType
from typing import Any

import sbva
from sbva._stages.pickling import Cached, is_importable


def settle(path: str) -> bytes:
    """Take on the folder and the import path that the function had, and give its pickle."""
    with open(path, "rb") as file:
        current, folders, code = pickle.load(file)
    sys.path += [folder for folder in folders if folder not in sys.path]
    # A spawned process finds sbva by this path alone, and must not find another copy.
    if (found := PathFinder.find_spec("sbva")) and found.origin != sbva.__file__:
        sys.path.insert(0, os.path.dirname(sbva.__path__[0]))
    with suppress(OSError):
        os.chdir(current)
    return bytes(code)


def unpack(path: str) -> Callable[..., Any]:
    return _load(path)[0]


@cache
def _load(path: str) -> tuple[Callable[..., Any], Mapping[int, object]]:
    """The function, and the functions and classes that came with it."""
    unpickler = pickle.Unpickler(io.BytesIO(settle(path)))
    function = unpickler.load()
    packed = {
        number: value
        for number, value in unpickler.memo.copy().items()
        if isinstance(value, type | FunctionType | Cached) and not is_importable(value)
    }
    numbers = {id(value): number for number, value in packed.items()}

    def by_number(_pickler: object, value: object) -> Any:
        return (_find, (path, numbers[id(value)])) if id(value) in numbers else NotImplemented

    ForkingPickler.reducer_override = by_number  # type: ignore[method-assign]
    return function, packed


def _find(path: str, number: int) -> object:
    return _load(path)[1][number]
