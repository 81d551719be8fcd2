"""Helpers are frozen wherever they are kept, both in what is sent and in the digest."""

import importlib
import sys

import pytest

import sbva
from sbva._stages.function import PackedFunction

HEAD = "import contextlib, dataclasses, enum, functools, statistics, types, typing\n"
# Each defines `helper()`, which gives 41.
HELPERS = {
    "cache": "@functools.cache\ndef helper(): return 41",
    "recursive": "@functools.lru_cache(4)\ndef helper(n=3): return helper(n - 1) if n else 41",
    "cached library": "mean = functools.cache(statistics.mean)\ndef helper(): return mean((41,))",
    "attribute": "@functools.cache\ndef helper(): return helper.value\nhelper.value = 41",
    "wraps": """
def twice(f):
    @functools.wraps(f)
    def wrapper(): return max(f(), f())
    return wrapper
@twice
@functools.cache
def helper(): return 41""",
    "wraps a library": """
def value(): return 41
@functools.wraps(statistics.mean)
def helper(): return value()""",
    "contextmanager": """
@contextlib.contextmanager
def value(): yield 41
def helper():
    with value() as number: return number""",
    "partial": "helper = functools.partial(functools.cache(lambda n: n + 41), 0)",
    "partial subclass": """
class Mine(functools.partial):
    def __call__(self): return 41
helper = Mine(len)""",
    "singledispatch": """
@functools.singledispatch
def value(x): return value(0)
@value.register
def _(x: int): return 41
def helper(): return value("")""",
    "singledispatch of a library": """
value = functools.singledispatch(statistics.mean)
value.register(int, lambda x: 41)
def helper(): return value(0)""",
    "singledispatchmethod": """
class C:
    @functools.singledispatchmethod
    def value(self, x): return 0
    @value.register
    def _(self, x: int): return 41
    def _(self): pass
def helper(): return C().value(0)""",
    "cached_property": """
class C:
    @functools.cached_property
    def value(self): return 41
def helper(): return C().value""",
    "methods": """
class C:
    @staticmethod
    @functools.cache
    def value(): return 41
    @functools.cache
    def cached(self, n): return self.value()
    bound = functools.partialmethod(cached, 0)
    @classmethod
    def make(cls): return cls().bound()
helper = C.make""",
    "metaclass": """
class Meta(type):
    def value(cls): return 41
class C(metaclass=Meta): pass
def helper(): return C.value()""",
    "table": "TABLE = types.MappingProxyType({1: lambda: 41})\ndef helper(): return TABLE[1]()",
    "closure of a library": """
import reprlib
value = reprlib.recursive_repr()(lambda _: 41)
value.__module__ = "reprlib"
def helper(): return value(0)""",
}
IMPORTS = {
    "my_helpers.py": "from my_helpers import helper",
    "my_space/deep/rules.py": "import my_space.deep.rules\n"
    "helper = lambda: my_space.deep.rules.helper()",
}


@pytest.fixture
def define(tmp_path, monkeypatch):
    """Make a stage that calls a helper, from a file or from the same cell, in new modules."""
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)

    def forget():
        for name in [name for name in sys.modules if name.startswith(("my_helpers", "my_space"))]:
            del sys.modules[name]

    def make(source, file):
        forget()
        if file:
            (tmp_path / file).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / file).write_text(HEAD + source)
            importlib.invalidate_caches()
        names = {"__name__": "__main__"}
        stage = "\ndef stage(formula): return [*formula, [helper()]]"
        exec((IMPORTS[file] if file else HEAD + source) + stage, names)
        return names["stage"]

    yield make
    forget()


@pytest.mark.parametrize("file", [None, *IMPORTS])
@pytest.mark.parametrize("kind", HELPERS)
def test_a_helper_is_frozen_and_its_edit_is_noticed(define, kind, file):
    packed = PackedFunction.of(define(HELPERS[kind], file))
    again = define(HELPERS[kind], file)
    again([])  # what it has cached since is no change
    assert PackedFunction.of(again).digest == packed.digest
    assert PackedFunction.of(define(HELPERS[kind].replace("41", "42"), file)) != packed
    solution = sbva.solve([[1]], stages=[packed])
    assert (solution.error, solution.vars_after) == (None, 41)


RELEASED = {
    "@functools.cache\ndef helper(): return 41": "726bf91884ab",
    "def wrap(f): return functools.wraps(f)(lambda: f())\n"
    "helper = wrap(lambda: 41)": "bdd8a27d8c69",
    "helper = functools.partial(max, 1, 41)": "70032cca425b",
    "@dataclasses.dataclass(frozen=True)\nclass C:\n"
    " x: int = dataclasses.field(default=41, metadata={'a': 1})\n"
    " @property\n def y(self): return self.x\n @classmethod\n def z(cls): return cls().y\n"
    "helper = C.z": "ed76d42dcd9b",
    "class T(typing.NamedTuple):\n x: int\nclass E(enum.Enum):\n A = 41\n"
    "def helper() -> T: return T(E.A.value).x": "a0d2604bc50f",
    "@contextlib.contextmanager\ndef helper(): yield statistics.mean": "4d9455970a13",
}


@pytest.mark.skipif(sys.version_info[:2] != (3, 11), reason="a digest holds bytecode")
@pytest.mark.parametrize("source", RELEASED, ids=RELEASED.values())
def test_digests_are_those_that_campaigns_of_0_2_0_have_stored(define, source):
    assert PackedFunction.of(define(source, "my_helpers.py")).digest[:12] == RELEASED[source]


def test_a_way_back_may_use_a_cached_helper(define):
    helper = define(HELPERS["cache"], None).__globals__["helper"]

    class Shifted:
        def __init__(self):
            self.formula = [[2]]

        def restore(self, model):
            return [helper() - 40]

    assert sbva.solve([[1]], stages=[lambda formula: Shifted()]).model == [1]


POOL = """
import functools, multiprocessing, typing
from concurrent.futures import ProcessPoolExecutor
import sbva

class Unit(typing.NamedTuple):
    literal: int
def start(value):
    global shift
    shift = value
@functools.cache
def shifted(number): return Unit(number + shift)
def stage(formula):
    context = multiprocessing.get_context({method!r})
    with context.Pool(1, start, (10,)) as pool:
        first = pool.map(shifted, [1])
    with ProcessPoolExecutor(1, context, start, (20,)) as pool:
        second = list(pool.map(shifted, [1]))
    assert [(type(unit), *unit) for unit in first + second] == [(Unit, 11), (Unit, 21)]
    return formula

solution = sbva.solve([[1]], stages=[stage])
print(solution.bva_status, solution.error)
"""


@pytest.mark.parametrize("method", ["fork", "spawn", "forkserver"])
def test_a_function_may_start_a_pool(python, method):
    assert python(POOL.format(method=method)) == "done None\n"
