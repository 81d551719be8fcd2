"""A function as it is now: its pickle, and a digest that changes when its behaviour may.

The pickle itself will not do as a digest: it holds line numbers and the name of a notebook's cell.
"""

import dis
import hashlib
import site
import sys
import sysconfig
from collections.abc import Callable, Iterator
from functools import partial
from types import CodeType, FunctionType, MethodType, ModuleType
from typing import Any

import cloudpickle

_INSTALLED = (sysconfig.get_path("stdlib"), site.getusersitepackages(), *site.getsitepackages())
_READS = ("LOAD_GLOBAL", "LOAD_NAME")
_PLAIN = str | bytes | int | float | complex | None
_NOT_BEHAVIOUR = ("__dict__", "__weakref__", "__module__", "__firstlineno__", "__slotnames__")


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
        self._open: list[int] = []  # the values that are being described, against cycles

    def describe(self, value: Any) -> Iterator[str]:
        yield type(value).__name__
        if isinstance(value, _PLAIN):
            yield repr(value)
        elif id(value) not in self._open:
            self._open.append(id(value))
            for part in self._parts(value):
                yield from self.describe(part)
            self._open.pop()
            yield "end"

    def _parts(self, value: Any) -> list[Any]:
        if isinstance(value, list | tuple):
            return list(value)
        if isinstance(value, dict):
            return list(value.items())
        if isinstance(value, set | frozenset):  # their order differs between processes
            return sorted("\0".join(self.describe(each)) for each in value)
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
        if hasattr(value, "__wrapped__"):  # a static method, or a cache
            return [value.__wrapped__]
        if self._is_own(type(value).__module__) and hasattr(value, "__dict__"):
            return [type(value), vars(value)]
        try:
            return [cloudpickle.dumps(value)]
        except TypeError:  # part of a class's machinery; real data fails again in `snapshot`
            return []

    def _is_own(self, name: str | None) -> bool:
        module = sys.modules.get(name or "")
        if module is None or name == "__main__":
            return True
        path = getattr(module, "__file__", None) or ""
        if not path.endswith(".py") or path.startswith(_INSTALLED) or _is_sbva(module):
            return False
        self.modules.add(module)
        return True


def _is_sbva(module: ModuleType) -> bool:
    return module.__name__.partition(".")[0] == "sbva"


def _parts_of_function(function: FunctionType) -> list[Any]:
    names = dict.fromkeys(_names(function.__code__))
    used = [(name, function.__globals__[name]) for name in names if name in function.__globals__]
    cells = [cell.cell_contents for cell in function.__closure__ or ()]
    return [function.__code__, function.__defaults__, function.__kwdefaults__, cells, used]


def _names(code: CodeType) -> Iterator[str]:
    """The globals that it reads. `co_names` would add the names of attributes."""
    yield from (each.argval for each in dis.get_instructions(code) if each.opname in _READS)
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _names(constant)
