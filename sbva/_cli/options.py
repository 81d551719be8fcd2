"""The one table of commands and options, and the parser that it drives."""

from sbva._defaults import (
    BVA_TIME_LIMIT,
    DEFAULT_SOLVER,
    DEFAULT_TIEBREAK,
    EMBEDDED_SOLVERS,
    TIEBREAKS,
)
from sbva._errors import SbvaError

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Iterator
    from typing import Any


class UsageError(SbvaError):
    """The command line is wrong."""


def count(text: str, bits: int = 63) -> int:
    if not (text.isascii() and text.isdigit() and len(text) <= 20 and int(text) < 1 << bits):
        raise ValueError(f"a whole number from 0 to 2^{bits} - 1")
    return int(text)


def _real(text: str, highest: float, expected: str) -> float:
    try:
        if 0 <= float(text) <= highest:
            return float(text)
    except ValueError:
        pass
    raise ValueError(expected)


def _seconds(text: str) -> float:
    return _real(text, 1e15, "a number of seconds, 0 or more")


def _size(text: str) -> int:
    unit = text.lstrip("0123456789.")
    prefix = unit.strip().upper().removesuffix("B")
    power = " KMGT".find(prefix.removesuffix("I") or " ")
    expected = "a size such as 2GB or 512MiB"
    if power < 0 or len(prefix.removesuffix("I")) > 1 or (not unit and text != "0"):
        raise ValueError(expected)
    base: int = 1024 if prefix.endswith("I") else 1000
    return int(_real(text.removesuffix(unit), 2**62 / base**power, expected) * base**power)


def _tiebreak(text: str) -> str:
    if text not in TIEBREAKS:
        raise ValueError(f"one of {', '.join(TIEBREAKS)}")
    return text


def _name(text: str) -> str:
    if not text:
        raise ValueError("a name")
    return text


class Option:
    """`spelling` is the flags and then, if it takes one, a name for the value.

    The value goes to the keyword `key` of the command's `run`. Without `convert` the option takes
    no value and gives `constant`. An option whose default is a tuple can be repeated.
    """

    def __init__(
        self,
        spelling: str,
        key: str,
        help: str,
        convert: "Callable[[str], object] | None" = None,
        default: object = None,
        constant: object = True,
    ) -> None:
        self.flags = spelling.split()
        self.value = self.flags.pop() if convert else ""
        self.key = key
        self.help = help
        self.convert = convert
        self.default = default
        self.constant = constant


class Command:
    """`positionals` maps names to keys. The first `required` of them must be given."""

    def __init__(
        self, summary: str, positionals: dict[str, str], required: int, *options: Option
    ) -> None:
        self.summary = summary
        self.positionals = positionals
        self.required = required
        self.options = options


_TIEBREAK = (
    Option("--tiebreak NAME", "tiebreak", ", ".join(TIEBREAKS), _tiebreak, DEFAULT_TIEBREAK),
    Option("-n --no-tiebreak", "tiebreak", "plain BVA: --tiebreak none", constant="none"),
)
_BUDGETS = (
    Option("-s --max-steps N", "max_steps", "stop reencoding after N steps; 0 is no limit", count),
    Option("--work-limit N", "work_limit", "stop after N units of work, alike everywhere", count),
)
_RELAXED = Option("--relaxed", "relaxed", "read a file with fewer clauses than it declares")
_OUTPUT = Option("-o --output OUT", "target", "the file to write", _name, "-")

COMMANDS = {
    "reduce": Command(
        "reencode a formula with SBVA",
        {"IN": "source", "OUT": "target"},
        0,
        Option("-i --input IN", "source", "the formula to read", _name, "-"),
        _OUTPUT,
        Option("-p --proof FILE", "proof", "write the steps as DRAT", _name),
        Option("-t --time-limit SECONDS", "time_limit", "stop early at this CPU time", _seconds),
        *_BUDGETS,
        *_TIEBREAK,
        Option("-c --preserve-model-count", "preserve_model_count", "keep the number of models"),
        _RELAXED,
        Option("-v --verbose", "verbose", "report sizes, steps and time"),
    ),
    "solve": Command(
        "reencode and solve; exit 10 if satisfiable, 20 if not, 0 if unknown",
        {"IN": "source", "PROOF": "proof"},
        1,
        Option(
            "--solver NAME",
            "solver",
            f"{', '.join(EMBEDDED_SOLVERS)}, or a program",
            _name,
            DEFAULT_SOLVER,
        ),
        Option(
            "--solver-option WORD", "options", "an option for the solver; repeatable", _name, ()
        ),
        Option("--time-limit SECONDS", "time_limit", "CPU time to reencode and solve", _seconds),
        Option(
            "--bva-time-limit SECONDS",
            "bva_time_limit",
            "CPU time after which the original formula is solved",
            _seconds,
            BVA_TIME_LIMIT,
        ),
        Option("--memory SIZE", "memory", "address space for each child, such as 2GB", _size),
        *_BUDGETS,
        *_TIEBREAK,
        Option("--no-reencode", "reencode", "solve the formula as it is", constant=False),
        _RELAXED,
    ),
    "shuffle": Command(
        "shuffle a formula; with none of -p, -P and -f, as -p -P -f 0.5",
        {"IN": "source", "OUT": "target"},
        0,
        Option("-p --permute-variables", "permute_variables", "permute the variables"),
        Option("-P --permute-clauses", "permute_clauses", "permute the clauses"),
        Option(
            "-f --flip PROB",
            "flip",
            "negate each variable with this probability",
            lambda text: _real(text, 1, "a probability from 0 to 1"),
        ),
        Option(
            "-s --seed SEED",
            "seed",
            "without one, a fresh seed is drawn and reported",
            lambda text: count(text, 64),
        ),
        Option("--mapping FILE", "mapping", "write each variable and its new literal", _name),
        _RELAXED,
        Option("--force", "force", "accepted as by scranfilize; OUT is always replaced"),
    ),
    "generate": Command(
        "write packing R K | php PIGEONS HOLES | fphp PIGEONS HOLES | tph HOLES",
        {"FAMILY": "family", "N": "first", "M": "second"},
        2,
        _OUTPUT,
    ),
}

# Commands that a subpackage parses for itself.
FORWARDED = {
    "submit": ("cluster", "run a campaign"),
    "status": ("cluster", "show how far a campaign is"),
    "replay": ("cluster", "repeat one run and keep its files"),
    "fetch": ("cluster", "download the instances of a GBD list"),
    "par2": ("analysis", "print PAR-2 scores"),
    "compare": ("analysis", "test whether variants differ"),
    "compression": ("analysis", "print how much reencoding shrinks the formulas"),
    "instances": ("analysis", "print a table by instance"),
    "plot": ("analysis", "save a figure"),
    "report": ("analysis", "write the dashboard as one HTML file"),
    "dashboard": ("analysis", "serve the dashboard"),
}


def parse(name: str, words: list[str]) -> "dict[str, Any] | None":
    """The keywords for the command's `run`, or None if help is asked for."""
    command = COMMANDS[name]
    options = {flag: option for option in command.options for flag in option.flags}
    settings: dict[str, Any] = {o.key: o.default for o in command.options if o.default is not None}
    given: set[str] = set()
    positionals: list[str] = []
    remaining = iter(words)
    try:
        for word in remaining:
            if word == "--":
                positionals += remaining
            elif word == "-" or not word.startswith("-"):
                positionals.append(word)
            else:
                for flag, attached in _flags(word, options):
                    if flag in ("-h", "--help"):
                        return None
                    if flag not in options:
                        raise UsageError(f"unknown option {flag}")
                    option = options[flag]
                    value = _value(option, flag, attached, remaining)
                    repeatable = isinstance(option.default, tuple)
                    settings[option.key] = (*settings[option.key], value) if repeatable else value
                    given.add(option.key)
        settings.update(_place(command, positionals, given))
    except UsageError as error:
        raise UsageError(f"{error}; see 'sbva {name} --help'") from None
    return settings


def _flags(word: str, options: dict[str, Option]) -> "Iterator[tuple[str, str | None]]":
    """Split `--name=value` or, as getopt does, `-ncs5`."""
    if word.startswith("--"):
        flag, equals, value = word.partition("=")
        yield flag, value if equals else None
        return
    for index, letter in enumerate(word[1:], 2):
        if f"-{letter}" in options and options[f"-{letter}"].convert:
            yield f"-{letter}", word[index:] or None
            return
        yield f"-{letter}", None


def _value(option: Option, flag: str, text: str | None, remaining: "Iterator[str]") -> object:
    if option.convert is None:
        if text is not None:
            raise UsageError(f"{flag} takes no value")
        return option.constant
    if text is None:
        text = next(remaining, None)
        # `-p -o out.cnf` has lost a file name. A solver's option does start with a dash.
        is_flag = text and text[0] == "-" and text.lstrip("-")[:1].isalpha()
        if text is None or (is_flag and not isinstance(option.default, tuple)):
            raise UsageError(f"{flag} needs a value")
    try:
        return option.convert(text)
    except ValueError as expected:
        raise UsageError(f"{flag} needs {expected}, not {text!r}") from None


def _place(command: Command, words: list[str], given: set[str]) -> dict[str, str]:
    names = list(command.positionals)
    if len(words) < command.required:
        raise UsageError(f"{names[len(words)]} is missing")
    if len(words) > len(names):
        raise UsageError(f"unexpected argument {words[len(names)]!r}")
    placed = {}
    for name, word in zip(names, words, strict=False):
        if command.positionals[name] in given:
            raise UsageError(f"{name} is given twice, by a flag and as {word!r}")
        if not word:
            raise UsageError(f"{name} is empty")
        placed[command.positionals[name]] = word
    return placed
