"""What differs between batch systems and is not known to dask-jobqueue."""

import getpass
import re
import subprocess
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from dask_jobqueue.htcondor import HTCondorCluster
from dask_jobqueue.lsf import LSFCluster
from dask_jobqueue.pbs import PBSCluster
from dask_jobqueue.sge import SGECluster
from dask_jobqueue.slurm import SLURMCluster

from sbva import SbvaError

COMMAND_SECONDS = 120

# Slurm accepts such a job and keeps it pending for ever.
HOPELESS_REASON = re.compile(
    r"Partition(TimeLimit|NodeLimit|Config)|BadConstraints|Invalid(Account|QOS)"
    r"|DependencyNeverSatisfied|(QOS|Assoc)Max\w+PerJob(Limit)?|QOSMin\w+"
)


def _slurm_log(path: str) -> list[str]:
    # Slurm's own last word, such as "cancelled due to time limit", belongs in the job's log.
    if re.search(r"""["'\\%#]""", path):
        return ["-o /dev/null"]
    return [f'-o "{path}"', "--open-mode=append"]


@dataclass(frozen=True)
class BatchSystem:
    cluster_class: Any
    list_command: tuple[str, ...]  # prints a line per job of the user's, starting with its number
    clock_units: dict[int, tuple[int, ...]]  # seconds per field of a walltime, by their number
    log_directives: Callable[[str], list[str]] = lambda _: ["-o /dev/null"]

    def seconds(self, walltime: object) -> int:
        match = re.fullmatch(r"(?:(\d+)-)?(\d+(?::\d+){0,2})", str(walltime), re.ASCII)
        fields = match[2].split(":") if match else []
        if not match or len(fields) not in self.clock_units:
            raise SbvaError(f"walltime {walltime!r} is not in a form that the scheduler takes")
        units = (3600, 60, 1) if match[1] else self.clock_units[len(fields)]
        clock = sum(int(field) * unit for field, unit in zip(fields, units, strict=False))
        return int(match[1] or 0) * 86400 + clock

    def queued_jobs(self) -> dict[str, str] | None:
        """The rest of the line by job number, or None if the scheduler does not answer."""
        try:
            argv = [word.format(user=getpass.getuser()) for word in self.list_command]
            listing = subprocess.run(
                argv, capture_output=True, check=True, errors="replace", timeout=COMMAND_SECONDS
            )
        except (OSError, KeyError, subprocess.SubprocessError):
            return None
        return dict(re.findall(r"^ *(\d+)\S* *(.*)", listing.stdout, re.MULTILINE))


_SECONDS_LAST = {1: (1,), 2: (60, 1), 3: (3600, 60, 1)}
_SQUEUE = ("squeue", "--all", "--noheader", "--user={user}", "--format=%i %r")
_QSTAT = ("qstat", "-u", "{user}")
_CONDOR_Q = ("condor_q", "{user}", "-autoformat", "ClusterId")
BATCH_SYSTEMS = {
    "slurm": BatchSystem(SLURMCluster, _SQUEUE, {**_SECONDS_LAST, 1: (60,)}, _slurm_log),
    "pbs": BatchSystem(
        PBSCluster, _QSTAT, _SECONDS_LAST, lambda _: ["-o /dev/null", "-e /dev/null"]
    ),
    "sge": BatchSystem(SGECluster, _QSTAT, {1: (1,), 3: (3600, 60, 1)}),
    "lsf": BatchSystem(LSFCluster, ("bjobs", "-w"), {1: (60,), 2: (3600, 60)}),
    "htcondor": BatchSystem(HTCondorCluster, _CONDOR_Q, _SECONDS_LAST, lambda _: []),
}
