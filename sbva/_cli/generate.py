"""`sbva generate`."""

from collections.abc import Callable

from sbva import generate
from sbva._cli.parser import UsageError, count
from sbva._cnf.formula import Formula
from sbva._io.output import atomic_output

_FAMILIES: dict[str, tuple[Callable[..., Formula], str]] = {
    "packing": (generate.packing, "R K"),
    "php": (generate.php, "PIGEONS HOLES"),
    "fphp": (generate.fphp, "PIGEONS HOLES"),
    "tph": (generate.tph, "HOLES"),
    "coloring": (generate.coloring, "VERTICES COLORS CLIQUE SEED"),
    "tseitin": (generate.tseitin, "VERTICES DEGREE SEED"),
}


def run(family: str, numbers: list[str], target: str = "-") -> int:
    if family not in _FAMILIES:
        raise UsageError(f"unknown family {family!r}; there are {', '.join(_FAMILIES)}")
    build, parameters = _FAMILIES[family]
    if len(numbers) != len(parameters.split()) or not all(map(str.isdigit, numbers)):
        raise UsageError(f"expected 'sbva generate {family} {parameters}', in whole numbers")
    with atomic_output(target) as out:
        build(*map(count, numbers)).write(out)
    return 0
