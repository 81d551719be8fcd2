"""Sets limits and becomes another program: PARENT CPU_SECONDS BYTES PROGRAM [ARGUMENT...].

A limit of 0 is none. This is a program of its own because `preexec_fn` is unsafe beside threads.
"""

import ctypes
import os
import resource
import signal
import sys

_PR_SET_PDEATHSIG = 1


def main(arguments: list[str]) -> int:
    parent, seconds, memory, *command = arguments
    if sys.platform == "linux":
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, ctypes.c_ulong(signal.SIGKILL))
    if os.getppid() != int(parent):
        return 1
    for ignored_by_python in (signal.SIGPIPE, signal.SIGXFSZ):
        signal.signal(ignored_by_python, signal.SIG_DFL)
    _lower(resource.RLIMIT_CORE, 0)
    if float(seconds):
        # The timer is exact and survives exec. The limit also reaches a wrapper's children.
        signal.signal(signal.SIGPROF, signal.SIG_DFL)
        signal.setitimer(signal.ITIMER_PROF, float(seconds))
        _lower(resource.RLIMIT_CPU, int(float(seconds)) + 2)
    if int(memory):
        _lower(resource.RLIMIT_AS, int(memory))
    os.execv(command[0], command)


def _lower(kind: int, limit: int) -> None:
    current = resource.getrlimit(kind)[0]
    if current == resource.RLIM_INFINITY or limit < current:
        resource.setrlimit(kind, (limit, limit))
