"""Outlives the driver to cancel its jobs and destroy its keys, however the driver ends.

Run as `python janitor.py CANCEL_COMMAND KEY_FILE...`. Each line of standard input adds a job
(`+ID`) or takes one back (`-ID`), and the end of the input is the signal to clean up.
"""

import os
import shlex
import signal
import subprocess
import sys
from contextlib import suppress


def main(cancel_command: str, key_files: list[str]) -> None:
    for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        signal.signal(number, lambda *_: None)
    # A later driver's keys will have the same names, so ours are known by their inodes.
    keys = {path: os.open(path, os.O_RDONLY) for path in key_files}
    print("ready", flush=True)
    jobs: set[str] = set()
    for line in sys.stdin:
        (jobs.add if line.startswith("+") else jobs.discard)(line[1:].strip())
    with suppress(OSError):
        for path, descriptor in keys.items():
            if os.path.samestat(os.stat(path), os.fstat(descriptor)):
                os.close(descriptor)
                os.unlink(path)
                with suppress(OSError):
                    os.rmdir(os.path.dirname(path))
    if jobs:
        subprocess.run([*shlex.split(cancel_command), *sorted(jobs)], check=False, timeout=600)


if __name__ == "__main__":
    main(sys.argv[1], sys.argv[2:])
