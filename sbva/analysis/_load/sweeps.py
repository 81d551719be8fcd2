"""The sweeps among a source's variants, which their names tell."""

import re
from collections.abc import Iterable

_SETTING = re.compile(r"\.(?=[A-Za-z_][\w-]*=)")


def split_sweep(variant: str) -> list[str]:
    """`short.steps=10.share=0.5` has the parts `short`, `steps=10` and `share=0.5`."""
    return _SETTING.split(variant)


def sweeps_among(variants: Iterable[str]) -> dict[str, list[str]]:
    """The variants of each sweep that has several."""
    sweeps: dict[str, list[str]] = {}
    for variant in variants:
        name, *settings = split_sweep(variant)
        if settings:
            sweeps.setdefault(name, []).append(variant)
    return {name: members for name, members in sweeps.items() if len(members) > 1}
