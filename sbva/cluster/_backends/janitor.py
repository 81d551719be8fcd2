"""Outlives the driver to cancel its jobs and destroy its keys, however the driver ends.

Run as `python janitor.py CANCEL_COMMAND KEY_FILE`. Each line of standard input adds a job
(`+ID`) or takes one back (`-ID`), and the end of the input is the signal to clean up.
"""

import os
import shlex
import signal
import subprocess
import sys
from contextlib import suppress


def main(cancel_command: str, key_file: str) -> None:
    for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        signal.signal(number, lambda *_: None)
    # A later driver's key will have the same name, so ours is known by its inode.
    key = os.open(key_file, os.O_RDONLY) if os.path.exists(key_file) else -1
    print("ready", flush=True)
    jobs: set[str] = set()
    for line in sys.stdin:
        (jobs.add if line.startswith("+") else jobs.discard)(line[1:].strip())
    with suppress(OSError):
        if os.path.samestat(os.stat(key_file), os.fstat(key)):
            os.close(key)
            os.unlink(key_file)
            os.rmdir(os.path.dirname(key_file))
    if jobs:
        subprocess.run([*shlex.split(cancel_command), *sorted(jobs)], check=False, timeout=600)


if __name__ == "__main__":
    main(*sys.argv[1:])
