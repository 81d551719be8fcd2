"""The entry points of child processes. Their start-up is scored, so they import little."""

import os
import sys

from sbva._errors import SbvaError

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import NoReturn


def command(module: str, *arguments: str) -> list[str]:
    """The command line that runs `main(arguments)` of a module of this package.

    The child skips `site` and is told where the code is, so it runs this very copy of the package
    from any folder.
    """
    from importlib.util import find_spec

    folders = [os.path.dirname(os.path.dirname(os.path.dirname(os.path.abspath(__file__))))]
    for extension in ("_sbva_kernel", "pysolvers"):
        if (spec := find_spec(extension)) and spec.origin:
            folders.append(os.path.dirname(os.path.abspath(spec.origin)))
    # The kernel's folder may hold another copy of the package, and the package's another kernel.
    code = (
        f"import sys; sys.path.insert(0, {folders[0]!r}); import sbva._children as c; "
        f"sys.path[:1] = {list(dict.fromkeys(folders[1:]))!r}; "
        f"from sbva._children.{module} import main; c.run(main)"
    )
    return [sys.executable, "-S", "-P", "-c", code, *arguments]


def run(main: "Callable[[list[str]], int]") -> "NoReturn":
    try:
        code = main(sys.argv[1:])
        sys.stdout.flush()
    except MemoryError:
        print("out of memory (MemoryError)", file=sys.stderr)
        code = 1
    except (SbvaError, OSError, ImportError) as error:
        print(error, file=sys.stderr)
        code = 1
    sys.stderr.flush()
    os._exit(code)  # freeing a solver's memory would only add to its time
