"""The `sbva` command.

Start-up is part of every timing of `sbva reduce`, so nothing on its way imports a module that the
interpreter has not already loaded. That rules out argparse; `options` is the table in its place.
"""

import _signal  # type: ignore[import-not-found]
import os
import sys

from sbva._cli.options import COMMANDS, FORWARDED, UsageError, parse
from sbva._errors import SbvaError


class _Terminated(BaseException):
    """Unwinds like Ctrl-C, so that partial files and child processes are removed."""


def main(argv: list[str] | None = None) -> int:
    """Run a command. Without `argv` this is the whole process, which may end without returning."""
    words = sys.argv[1:] if argv is None else argv
    owns_process = argv is None and not (words and words[0] in FORWARDED)
    if owns_process:
        for number in (_signal.SIGTERM, _signal.SIGHUP):
            if _signal.getsignal(number) == _signal.SIG_DFL:
                _signal.signal(number, _terminate)
    try:
        code = _dispatch(words)
        if sys.stdout:
            sys.stdout.flush()
    except BrokenPipeError:
        code = 128 + _signal.SIGPIPE
        owns_process = argv is None  # an orderly exit would try the pipe again, and complain
    except UsageError as error:
        code = _fail(str(error), 2)
    except (SbvaError, OSError) as error:
        code = _fail(str(error), 1)
    except MemoryError:
        code = _fail("out of memory", 1)
    except KeyboardInterrupt:
        code = 128 + _signal.SIGINT
    except _Terminated as signal:
        code = 128 + signal.args[0]
    if owns_process:
        if code == 128 + _signal.SIGINT:
            # A shell leaves its loop only if the command died of the signal.
            _signal.signal(_signal.SIGINT, _signal.SIG_DFL)
            _signal.raise_signal(_signal.SIGINT)
        os._exit(code)  # tearing down the interpreter takes longer than a small formula
    return code


def _dispatch(words: list[str]) -> int:
    first = words[0] if words else ""
    if first in FORWARDED:
        return _call(f"sbva.{FORWARDED[first][0]}._cli", "main", words)
    if first == "--version":
        from sbva import __version__

        print("sbva", __version__)
        return 0
    if first == "help" and words[1:]:
        return _dispatch([words[1], "--help"])
    if first in ("-h", "--help", "help") or (not words and os.isatty(0)):
        return _call("sbva._cli.help", "overview")
    if first in COMMANDS:
        words = words[1:]
    elif first and not first.startswith("-"):
        return _call("sbva._cli.help", "refuse_command", first)
    command = first if first in COMMANDS else "reduce"
    settings = parse(command, words)
    if settings is None:
        return _call("sbva._cli.help", "describe", command)
    return _call(f"sbva._cli.{command}", "run", **settings)


def _call(module: str, function: str, /, *arguments: object, **keywords: object) -> int:
    __import__(module)
    code: int = getattr(sys.modules[module], function)(*arguments, **keywords)
    return code


def _terminate(number: int, _frame: object) -> None:
    raise _Terminated(number)


def _fail(message: str, code: int) -> int:
    say(f"sbva: error: {message}")
    return code


def say(message: str) -> None:
    """Print one line on standard error, if there is one."""
    if sys.stderr:
        print(" ".join(message.splitlines()), file=sys.stderr, flush=True)


def warn(warning: str) -> None:
    if warning:
        say(f"sbva: warning: {warning}")
