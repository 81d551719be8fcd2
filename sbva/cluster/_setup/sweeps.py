"""Sweeps: a list of values gives a variant for each, named `NAME.KEY=VALUE`."""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial
from itertools import product
from typing import Any

from sbva import SbvaError
from sbva._stages.function import PackedFunction

_SWEPT_FIELDS = ("tiebreak", "steps")


def expand(fields: Mapping[str, Any]) -> Iterator[dict[str, Any]]:
    """The fields of a variant for each combination of values. Nothing, if no field is a list."""
    axes = _find_axes(fields)
    of_functions = {key for stage in fields["stages"] for key in _lists(stage)}
    for values in product(*axes.values()) if axes else ():
        point = dict(zip(axes, values, strict=True))
        yield {
            **fields,
            **{key: value for key, value in point.items() if key not in of_functions},
            "name": fields["name"] + "".join(f".{key}={value}" for key, value in point.items()),
            "stages": [
                _bind(stage, point) if _lists(stage) else stage for stage in fields["stages"]
            ],
        }


def is_among(name: str, words: Iterable[str]) -> bool:
    """Whether one of the words is this variant's name, or that of its sweep."""
    return any(re.fullmatch(rf"{re.escape(word)}(\.\w+=.*)?", name) for word in words)


def sweep_of(name: str) -> str:
    return re.split(r"\.\w+=", name)[0]


def swept_code(stages: Sequence[object]) -> list[str]:
    """The digests of the swept functions without their values, which all of a sweep shares."""
    digests = [stage.digest for stage in stages if isinstance(stage, PackedFunction)]
    return [digest.partition(":")[0] for digest in digests if ":" in digest]


def _find_axes(fields: Mapping[str, Any]) -> dict[str, list[Any]]:
    """The values of each swept key, given the fields of a variant."""
    swept = [
        (key, fields[key])
        for key in _SWEPT_FIELDS
        if isinstance(fields[key], Iterable) and not isinstance(fields[key], str)
    ]
    swept += [item for stage in fields["stages"] for item in _lists(stage).items()]
    axes: dict[str, list[Any]] = {}
    for key, values in swept:
        if key in axes:
            raise SbvaError(f"{key} is swept twice")
        axes[key] = list(values)
        if not axes[key]:
            raise SbvaError(f"{key} is an empty list")
        for value in axes[key]:
            if not re.fullmatch(r"[\w.+-]+", str(value)):
                raise SbvaError(
                    f"a list sweeps {key}, but {value!r} cannot be part of a name; "
                    "to give a function the whole list, make it a tuple"
                )
    return axes


def _lists(stage: object) -> dict[str, Iterable[Any]]:
    keywords = stage.keywords if isinstance(stage, partial) else {}
    return {key: value for key, value in keywords.items() if isinstance(value, list | range)}


def _bind(stage: "partial[Any]", point: Mapping[str, Any]) -> PackedFunction:
    values = {key: point[key] for key in _lists(stage)}
    shared = PackedFunction.of(partial(stage, **dict.fromkeys(values)))
    packed = PackedFunction.of(partial(stage, **values))
    return replace(packed, digest=f"{shared.digest}:{packed.digest}")
