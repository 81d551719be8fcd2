"""A function as it is now: its pickle, and a digest that changes when its behaviour may.

The pickle itself will not do as a digest: it holds line numbers and the name of a notebook's cell.
"""

import dis
import hashlib
import os
import sys
import sysconfig
from collections.abc import Callable, Iterator
from functools import partial
from types import CodeType, FunctionType, MethodType, ModuleType
from typing import Any

import cloudpickle

_INSTALLED = ("site-packages", "dist-packages")
_READS = ("LOAD_GLOBAL", "LOAD_NAME")
_PLAIN = str | int | float | complex | None
_NOT_BEHAVIOUR = {"__dict__", "__weakref__", "__module__", "__doc__"}
_NOT_BEHAVIOUR |= {"__firstlineno__", "__slotnames__"}


def snapshot(function: Callable[..., Any]) -> tuple[str, bytes]:
    """The user's own modules are pickled whole, so that a later edit cannot reach a worker."""
    walk = _Walk()
    digest = hashlib.sha256("\0".join(walk.describe(function)).encode(errors="replace"))
    already = cloudpickle.list_registry_pickle_by_value()
    modules = [each for each in walk.modules if each.__name__ not in already]
    try:
        for module in modules:
            cloudpickle.register_pickle_by_value(module)
        return digest.hexdigest(), cloudpickle.dumps(function)
    finally:
        for module in modules:
            cloudpickle.unregister_pickle_by_value(module)


class _Walk:
    """Visits all that a function refers to. Installed packages are known by name alone."""

    def __init__(self) -> None:
        self.modules: set[ModuleType] = set()
        # By id: the number under which a value was described, and the value, so that it lives on.
        self._seen: dict[int, tuple[int, object]] = {}

    def describe(self, value: Any) -> Iterator[str]:
        yield type(value).__name__
        if isinstance(value, _PLAIN):
            yield repr(value)
        elif isinstance(value, bytes):
            yield hashlib.sha256(value).hexdigest()
        elif id(value) in self._seen:
            yield str(self._seen[id(value)][0])
        else:
            if not isinstance(value, tuple | frozenset | CodeType):  # equal ones may be shared
                self._seen[id(value)] = len(self._seen), value
            for part in self._parts(value):
                yield from self.describe(part)
            yield "end"

    def _apart(self, value: Any) -> str:
        """Described so that it makes no difference to what is described next."""
        walk = _Walk()
        walk.modules, walk._seen = self.modules, {} if isinstance(value, _PLAIN) else {**self._seen}
        return "\0".join(walk.describe(value))

    def _parts(self, value: Any) -> list[Any]:
        if type(value) in (list, tuple):
            return list(value)
        if type(value) is dict:
            return list(value.items())
        if type(value) in (set, frozenset):  # their order differs between processes
            return sorted(map(self._apart, value))
        if isinstance(value, CodeType):
            return [value.co_code, value.co_exceptiontable, value.co_names, value.co_consts]
        if isinstance(value, partial):
            return [value.func, value.args, sorted(value.keywords.items())]
        if isinstance(value, MethodType):
            return [value.__func__, value.__self__]
        if isinstance(value, property):
            return [value.fget, value.fset]
        if isinstance(value, ModuleType):
            if not self._is_own(value.__name__):
                return [value.__name__]
            return [item for item in vars(value).items() if not item[0].startswith("__")]
        if isinstance(value, type | FunctionType):
            if not self._is_own(value.__module__):
                return [value.__module__, value.__qualname__]
            if isinstance(value, FunctionType):
                return _parts_of_function(value)
            members = [item for item in vars(value).items() if item[0] not in _NOT_BEHAVIOUR]
            return [value.__bases__, *members]
        if _is_global_generator(value):
            return []
        try:  # any other object is what pickling makes of it
            reduced = value.__reduce_ex__(4)
        except TypeError:  # part of a class's machinery; real data fails again in `snapshot`
            reduced = ()
        parts = (
            [reduced] if isinstance(reduced, str) else [*reduced[:3], *map(_items, reduced[3:5])]
        )
        return [type(value), getattr(value, "__wrapped__", None), *parts]

    def _is_own(self, name: str | None) -> bool:
        module = sys.modules.get(name or "")
        if module is None or name == "__main__":
            return True
        path = getattr(module, "__file__", None) or ""
        if not path.endswith(".py") or _is_installed(module.__name__, path):
            return False
        self.modules.add(module)
        return True


def _is_installed(name: str, path: str) -> bool:
    return (
        name.partition(".")[0] == "sbva"
        or path.startswith(sysconfig.get_path("stdlib"))
        or any(folder in _INSTALLED for folder in path.split(os.sep))
    )


def _is_global_generator(value: object) -> bool:
    """`from random import shuffle` brings one along, whose state is new in every process."""
    draws = (getattr(sys.modules.get(name), "random", None) for name in ("random", "numpy.random"))
    return any(value is getattr(draw, "__self__", None) for draw in draws)


def _items(iterator: Iterator[Any] | None) -> list[Any]:
    return list(iterator or ())


def _parts_of_function(function: FunctionType) -> list[Any]:
    names = dict.fromkeys(_names(function.__code__))
    used = [(name, function.__globals__[name]) for name in names if name in function.__globals__]
    cells = [cell.cell_contents for cell in function.__closure__ or ()]
    defaults = function.__defaults__, function.__kwdefaults__
    return [function.__code__, defaults, vars(function), cells, used]


def _names(code: CodeType) -> Iterator[str]:
    """The globals that it reads. `co_names` would add the names of attributes."""
    yield from (each.argval for each in dis.get_instructions(code) if each.opname in _READS)
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _names(constant)
