"""`sbva generate`."""

from collections.abc import Callable

from sbva import generate
from sbva._cli.options import UsageError, count
from sbva._cnf.formula import Formula
from sbva._io.output import atomic_output

_FAMILIES: dict[str, tuple[Callable[..., Formula], str]] = {
    "packing": (generate.packing, "R K"),
    "php": (generate.php, "PIGEONS HOLES"),
    "fphp": (generate.fphp, "PIGEONS HOLES"),
    "tph": (generate.tph, "HOLES"),
}


def run(family: str, target: str, first: str, second: str | None = None) -> int:
    if family not in _FAMILIES:
        raise UsageError(f"unknown family {family!r}; there are {', '.join(_FAMILIES)}")
    build, parameters = _FAMILIES[family]
    words = [first] if second is None else [first, second]
    usage = UsageError(f"expected 'sbva generate {family} {parameters}', in whole numbers")
    if len(words) != len(parameters.split()):
        raise usage
    try:
        numbers = [count(word) for word in words]
    except ValueError:
        raise usage from None
    with atomic_output(target) as out:
        build(*numbers).write(out)
    return 0
