"""IBM Spectrum LSF."""

import math
import re
import shlex
from collections.abc import Collection, Mapping
from typing import Any, ClassVar

from sbva.cluster._backends.schedulers.base import BatchSystem, CommandError, Listed, State, Wishes

_STATES: dict[str, State] = {
    "RUN": "running",
    "PSUSP": "held",
    **dict.fromkeys(("USUSP", "SSUSP"), "suspended"),
    **dict.fromkeys(("DONE", "EXIT", "ZOMBI"), "ending"),
}


class Lsf(BatchSystem):
    cluster_class = "LSFCluster"
    own_id = "$LSB_JOBID"
    id_pattern = r"Job <(\d+)> is submitted"
    outage_pattern = r"LSF is down|not responding|cannot connect|timed out"
    ignored_variables = ("LSB_BJOBS_FORMAT", "BSUB_QUIET")
    size_patterns = (
        (r"(?<!\S)(-x(?!\S)|-[nM] +\S+)", ""),
        (r"\bmem=[\w.]+", "mem=1000MB"),
    )
    clock_units: ClassVar[Mapping[int, tuple[int, ...]]] = {1: (60,), 2: (3600, 60)}

    def directives(self, wishes: Wishes) -> list[str]:
        lines = ["-o /dev/null"] if wishes.log else []
        # dask-jobqueue's -M only limits memory. LSF refuses a second reservation of it.
        if not re.search(r"rusage\[[^]]*\bmem\b", wishes.directives):
            lines.append(f'-R "rusage[mem={math.ceil(wishes.memory / 2**20)}MB]"')
        return lines

    def send(self, job: Any, *flags: str) -> str:
        if not job.use_stdin:
            return super().send(job, *flags)
        return self.run([*shlex.split(job.submit_command), *flags], job.job_script())

    def list_jobs(self, ids: Collection[str], cancel_command: str) -> list[Listed]:
        try:
            printed = self.run(["bjobs", "-w"])
        except CommandError as error:
            if "No unfinished job found" in error.words:
                return []
            raise
        # The name stands before the month, day and time of submission.
        line = r"^(\d+) +\S+ +([A-Z]+) .* (\S+) +\w+ +\d+ +\d+:\d+"
        found = re.findall(line, printed, re.MULTILINE)
        return [Listed(number, name, _STATES.get(word, "pending")) for number, word, name in found]
