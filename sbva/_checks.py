"""Checks on the arguments of public functions."""

import math
import numbers

from sbva._errors import SbvaError


def whole_number(name: str, value: object, lowest: int, highest: int) -> int:
    if isinstance(value, numbers.Integral) and not isinstance(value, bool):
        number = int(value)
        if lowest <= number <= highest:
            return number
    raise SbvaError(f"{name} must be a whole number from {lowest} to {highest:,}, not {value!r}")


def real_number(name: str, value: object, highest: float = math.inf) -> float:
    if isinstance(value, numbers.Real) and 0 <= float(value) <= highest:
        return float(value)
    bounds = "of 0 or more" if highest == math.inf else f"from 0 to {highest:g}"
    raise SbvaError(f"{name} must be a number {bounds}, not {value!r}")
