"""The names that a table or figure shows for variants, families and instances."""

from collections.abc import Iterable, Mapping

from sbva import SbvaError
from sbva.analysis._load.options import check_choice
from sbva.analysis._load.sweeps import split_sweep


def renamed(name: str, rename: Mapping[str, str]) -> str:
    """Renaming a sweep renames all of its variants."""
    sweep, *settings = split_sweep(name)
    return rename.get(name, ".".join([rename.get(sweep, sweep), *settings]))


def check_renaming(rename: Mapping[str, str], kinds: Iterable[Iterable[str]]) -> None:
    """Refuse a name that is not there, and two names of one kind that would become the same."""
    known: list[str] = []
    for names in kinds:
        taken: dict[str, str] = {}
        for name in names:
            known += [name, split_sweep(name)[0]]
            new = renamed(name, rename)
            if taken.setdefault(new, name) != name:
                raise SbvaError(f"{taken[new]} and {name} cannot both be named {new}")
    for name in rename:
        check_choice("name", name, list(dict.fromkeys(known)))
