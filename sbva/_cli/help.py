"""Help, written from the table of options."""

import difflib
import os
import shlex
import textwrap

from sbva._cli.options import COMMANDS, FORWARDED, Option, UsageError

_WIDTH = 100


def overview() -> int:
    print("Structured Bounded Variable Addition.\n")
    print("usage: sbva COMMAND ...   ('sbva COMMAND --help' describes each)")
    print("       sbva [OPTIONS]     (the same as 'sbva reduce')")
    print("       sbva --version\n\ncommands:")
    summaries = {name: command.summary for name, command in COMMANDS.items()}
    _print_table([*summaries.items(), *((name, text) for name, (_, text) in FORWARDED.items())])
    print("\noptions of reduce:")
    _print_table([_row(option) for option in COMMANDS["reduce"].options])
    return 0


def describe(name: str) -> int:
    command = COMMANDS[name]
    names = list(command.positionals)
    optional = names[command.required :]
    usage = " ".join([*names[: command.required], *(f"[{word}" for word in optional)])
    print(f"usage: sbva {name} [OPTIONS] {usage}{']' * len(optional)}\n")
    print(f"{command.summary[0].upper()}{command.summary[1:]}.\n\noptions:")
    _print_table([*map(_row, command.options), ("-h, --help", "show this help")])
    return 0


def refuse_command(word: str) -> int:
    if os.path.isfile(word) or ".cnf" in word:
        advice = f"to reencode the file, run: sbva reduce {shlex.quote(word)}"
    elif close := difflib.get_close_matches(word, [*COMMANDS, *FORWARDED], 1):
        advice = f"did you mean {close[0]!r}?"
    else:
        advice = "see 'sbva --help'"
    raise UsageError(f"unknown command {word!r}; {advice}")


def _row(option: Option) -> tuple[str, str]:
    default = f"{option.default:g}" if isinstance(option.default, float) else option.default
    if default == "-":
        default = "standard input" if option.key == "source" else "standard output"
    text = f"{option.help} (default: {default})" if default else option.help
    return f"{', '.join(option.flags)} {option.value}".rstrip(), text


def _print_table(rows: list[tuple[str, str]]) -> None:
    indent = max(len(left) for left, _ in rows) + 4
    for left, right in rows:
        first = f"  {left}".ljust(indent)
        print(textwrap.fill(right, _WIDTH, initial_indent=first, subsequent_indent=" " * indent))
