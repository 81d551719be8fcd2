"""What python-sat leaves out of its solvers, reached through the symbols that it exports.

It ignores unknown options, sets none for Kissat or CaDiCaL 1.0.3, gives no proof for Kissat, and
does not notice a proof that could not be written. This depends on the exact release that
pyproject.toml pins.
"""

import ctypes
import os
from ctypes import c_bool, c_char_p, c_int, c_uint64, c_void_p, py_object
from typing import Any

import pysolvers

from sbva._errors import SbvaError

_LIBRARY = ctypes.CDLL(pysolvers.__file__, use_errno=True)


def _call(symbol: str, result: Any, *arguments: object) -> Any:
    try:
        function = getattr(_LIBRARY, symbol)
    except AttributeError:
        raise SbvaError(
            f"this build of python-sat does not export {symbol}; name a solver program instead"
        ) from None
    function.restype = result
    return function(*arguments)


def _pointer(capsule: object) -> c_void_p:
    unwrap = ctypes.pythonapi.PyCapsule_GetPointer
    unwrap.restype = c_void_p
    return c_void_p(unwrap(py_object(capsule), None))


class _Native:
    def __init__(self, name: str, handle: object) -> None:
        self._name = name
        self._handle = handle
        self._stream = c_void_p()  # the proof's FILE

    def set(self, option: str, value: int) -> None:
        if not self._has(option.encode(errors="replace")):
            raise SbvaError(f"{self._name} has no option {option!r}")
        # Both solvers move a value into its range without a word.
        if (taken := self._set(option.encode(), value)) != value:
            raise SbvaError(
                f"{option}={value} is out of range for {self._name}; it ends at {taken}"
            )

    def finish_proof(self) -> None:
        if _call("fflush", c_int, self._stream) or _call("ferror", c_int, self._stream):
            cause = os.strerror(ctypes.get_errno()) if ctypes.get_errno() else "is the disk full?"
            raise SbvaError(f"cannot write the solver's proof: {cause}")

    def _has(self, option: bytes) -> bool:
        raise NotImplementedError

    def _set(self, option: bytes, value: int) -> int:
        """Return the value that the option has afterwards."""
        raise NotImplementedError


class Cadical(_Native):
    def start_proof(self, path: str) -> None:
        self._file = open(path, "w+b")  # noqa: SIM115
        trace = getattr(pysolvers, f"{self._name}_tracepr")
        self._stream = _pointer(trace(self._handle, self._file))

    def _method(self, signature: str, result: Any, *arguments: object) -> Any:
        version = self._name.removeprefix("cadical")
        return _call(f"_ZN10CaDiCaL{version}6Solver{signature}", result, *arguments)

    def _has(self, option: bytes) -> bool:
        return bool(self._method("15is_valid_optionEPKc", c_bool, option))

    def _set(self, option: bytes, value: int) -> int:
        self._method("3setEPKci", c_bool, _pointer(self._handle), option, value)
        return int(self._method("3getEPKc", c_int, _pointer(self._handle), option))


def cadical300_model(handle: object, variables: int) -> list[int]:
    """python-sat also asks for the variables that the solver's BVA added, and so aborts it."""
    solver = _pointer(handle)
    return [
        v if _call("_ZN10CaDiCaL3006Solver3valEib", c_int, solver, v, c_bool(True)) > 0 else -v
        for v in range(1, variables + 1)
    ]


class _KissatFile(ctypes.Structure):
    _fields_ = (
        ("stream", c_void_p),
        ("flags", c_bool * 3),
        ("path", c_char_p),
        ("written", c_uint64),
    )


class Kissat(_Native):
    @property
    def _solver(self) -> c_void_p:
        """python-sat's handle points to a record that starts with the solver's address."""
        return ctypes.cast(_pointer(self._handle), ctypes.POINTER(c_void_p)).contents

    def start_proof(self, path: str) -> None:
        self._file = open(path, "wb")  # noqa: SIM115
        self._stream = c_void_p(_call("fdopen", c_void_p, self._file.fileno(), b"w"))
        self._record = _KissatFile(stream=self._stream, path=os.fsencode(path))
        _call("kissat_init_proof", None, self._solver, ctypes.byref(self._record), c_bool(True))

    def finish_proof(self) -> None:
        _call("kissat_release_proof", None, self._solver)
        super().finish_proof()

    def _has(self, option: bytes) -> bool:
        return bool(_call("kissat_options_has", c_void_p, option))

    def _set(self, option: bytes, value: int) -> int:
        _call("kissat_set_option", c_int, self._solver, option, value)
        return int(_call("kissat_get_option", c_int, self._solver, option))
