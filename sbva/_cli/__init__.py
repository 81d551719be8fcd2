"""The `sbva` command. Its modules parse and print, and each is loaded only when it is called."""

import _signal  # type: ignore[import-not-found]
import gc
import os
import sys

from sbva import __version__
from sbva._cli.options import COMMANDS
from sbva._cli.parser import UsageError, parse
from sbva._errors import SbvaError
from sbva._io.text import printable

owns_process = False  # as opposed to being called from a program

_INTERRUPTED = 128 + _signal.SIGINT


class _Terminated(KeyboardInterrupt):
    """Unwinds like Ctrl-C, so that partial files, child processes and jobs are removed."""


def main(argv: list[str] | None = None) -> int:
    """Run a command. Without `argv` this is the whole process, which may end without returning."""
    global owns_process
    owns_process = argv is None
    words = sys.argv[1:] if argv is None else argv
    command = COMMANDS.get(words[0] if words else "", COMMANDS["reduce"])
    exits_at_once = argv is None and command.is_tool
    if exits_at_once:
        gc.disable()  # they make next to no garbage, and looking for it slows their imports
    for number in (_signal.SIGTERM, _signal.SIGHUP) if argv is None else ():
        if _signal.getsignal(number) == _signal.SIG_DFL:  # nohup stays in force
            _signal.signal(number, _terminate)
    try:
        code = _dispatch(words)
        if sys.stdout:
            sys.stdout.flush()
    except BrokenPipeError:
        code = 128 + _signal.SIGPIPE
        exits_at_once = argv is None  # an orderly exit would try the pipe again, and complain
    except (SbvaError, OSError, UnicodeError, MemoryError) as error:
        say(f"sbva: error: {'out of memory' if isinstance(error, MemoryError) else error}")
        code = 2 if isinstance(error, UsageError) else 1
    except KeyboardInterrupt as stop:
        code = 128 + stop.args[0] if isinstance(stop, _Terminated) else _INTERRUPTED
    if exits_at_once:
        if code == _INTERRUPTED:  # a shell leaves its loop only if the command died of the signal
            _signal.signal(_signal.SIGINT, _signal.SIG_DFL)
            _signal.raise_signal(_signal.SIGINT)
        os._exit(code)  # tearing down the interpreter takes longer than a small formula
    return code


def _dispatch(words: list[str]) -> int:
    name = words[0] if words else ""
    if name == "--version":
        print("sbva", __version__)
        return 0
    if name == "help" and words[1:]:
        return _dispatch([words[1], "--help"])
    if name in ("-h", "--help", "help") or (not words and os.isatty(0)):
        print("Structured Bounded Variable Addition.\n")
        print("usage: sbva COMMAND ...   ('sbva COMMAND --help' describes each)")
        print("       sbva [OPTIONS]     (the same as 'sbva reduce')")
        print("       sbva --version\n\ncommands:")
        print(*(f"  {word:13}{each.summary}" for word, each in COMMANDS.items()), sep="\n")
        return 0
    if name not in COMMANDS:
        if name and not name.startswith("-"):
            raise _unknown_command(name)
        return _dispatch(["reduce", *words])
    command = COMMANDS[name]
    try:
        keywords = parse(name, command, words[1:])
    except SystemExit:
        return 0
    __import__(module := f"{__name__}.{command.module}")
    function = getattr(sys.modules[module], command.function)
    if (warnings := sys.modules.get("warnings")) is None:  # `reduce` does without
        return function(**keywords) or 0
    with warnings.catch_warnings():
        vars(warnings)["showwarning"] = lambda message, *_, **__: warn(str(message))
        return function(**keywords) or 0


def _unknown_command(word: str) -> UsageError:
    import difflib
    import shlex

    advice = "see 'sbva --help'"
    if os.path.isfile(word) or ".cnf" in word:
        advice = f"to reencode the file, run: sbva reduce {shlex.quote(word)}"
    elif close := difflib.get_close_matches(word, COMMANDS, 1):
        advice = f"did you mean {close[0]!r}?"
    return UsageError(f"unknown command {word!r}; {advice}")


def _terminate(number: int, _frame: object) -> None:
    raise _Terminated(number)


def say(message: str) -> None:
    """Print one line on standard error, if there is one."""
    if sys.stderr:
        print(printable(message), file=sys.stderr, flush=True)


def warn(warning: str) -> None:
    if warning:
        say(f"sbva: warning: {warning}")
