"""Read whatever the user names as a source: a folder, a table, a data frame, or several."""

import os
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TypeAlias

import pandas as pd

from sbva import SbvaError
from sbva.analysis._load.campaign import read_folder
from sbva.analysis._load.combine import combine
from sbva.analysis._load.options import Options
from sbva.analysis._load.roles import named_headers
from sbva.analysis._load.source import COLUMNS, Recorded
from sbva.analysis._load.tables import read_results_file, read_results_frame

Input: TypeAlias = Path | pd.DataFrame | Recorded
Given = tuple[tuple[str | None, Input], ...]  # each with the user's label, if it has one

_FRAME = "frame"


def gather(source: object, unwrap: Callable[[object], object]) -> Given:
    """The inputs in `source`. `unwrap` may turn an item into a `Recorded`."""
    pairs: list[tuple[str | None, object]]
    if isinstance(source, Mapping):
        pairs = [(str(label), item) for label, item in source.items()]
    elif isinstance(source, Sequence) and not isinstance(source, str | bytes):
        pairs = [_labelled(item) for item in source]
    else:
        pairs = [_labelled(source)]
    if not pairs:
        raise SbvaError("there is no source: name a campaign folder or a results table")
    return tuple((label, _input(unwrap(item))) for label, item in pairs)


def read_inputs(given: Given, options: Options, columns: Sequence[str] = COLUMNS) -> Recorded:
    """Of a campaign, only `columns` are read, and the others are empty."""
    labels = _labels(given)
    parts = {
        label: _read(item, label, options, columns)
        for label, (_, item) in zip(labels, given, strict=True)
    }
    found = {header for part in parts.values() for header in part.named_headers}
    for role, header in named_headers(options.columns):
        if header not in found:
            raise SbvaError(
                f"no results table among the sources has the column {header} for {role}"
            )
    if len(parts) > 1:
        whole = combine(parts)
    else:
        label, item = given[0]
        name = label or (item.resolve().name if isinstance(item, Path) else labels[0])
        whole = replace(parts[labels[0]], name=name)
    # A notebook may change its folder before the source is read again.
    fixed = tuple((a, item.absolute() if isinstance(item, Path) else item) for a, item in given)
    return replace(whole, given=fixed)


def _labelled(item: object) -> tuple[str | None, object]:
    """`LABEL=PATH`, unless a file has that name."""
    if isinstance(item, str) and not os.path.lexists(item):
        label, _, path = item.partition("=")
        if label and path and os.sep not in label:
            return label, os.path.expanduser(path)
    return None, item


def _input(item: object) -> Input:
    if isinstance(item, str | os.PathLike):
        return Path(item)
    if isinstance(item, pd.DataFrame | Recorded):
        return item
    raise SbvaError(
        "a source is a path, a data frame or Results, or a list or dict of them, "
        f"not {type(item).__name__}"
    )


def _read(item: Input, label: str, options: Options, columns: Sequence[str]) -> Recorded:
    if isinstance(item, Recorded):
        return item
    if isinstance(item, pd.DataFrame):
        return read_results_frame(item, label, options)
    if not item.exists():
        raise SbvaError(f"{item}: no such campaign folder or results table")
    part = read_folder(item, columns) if item.is_dir() else read_results_file(item, options)
    return replace(part, paths=(item.resolve(),))


def _labels(given: Given) -> list[str]:
    """The user's label, or else the shortest that tells an input from the others."""
    paths = [item.resolve() for _, item in given if isinstance(item, Path)]
    for path in paths:
        if paths.count(path) > 1:
            raise SbvaError(f"{path} is named twice")
    choices = [
        [label] if label else _choices(item, place) for place, (label, item) in enumerate(given, 1)
    ]
    labels = []
    for place, own in enumerate(choices):
        taken = {label for others in choices[:place] + choices[place + 1 :] for label in others}
        if (label := next((each for each in own if each not in taken), None)) is None:
            if given[place][0] is None or own[0] in labels:
                raise SbvaError(f"two sources are labelled {own[0]}; give each as LABEL=PATH")
            label = own[0]
        labels.append(label)
    return labels


def _choices(item: Input, place: int) -> list[str]:
    if isinstance(item, Path):
        path = item.resolve()
        endings = ["/".join(path.parts[-depth:]) for depth in range(1, len(path.parts))]
        return [path.name if path.is_dir() else path.stem, *endings, str(path)]
    name = item.name if isinstance(item, Recorded) else _FRAME
    return [name, f"{name}{place}"]
