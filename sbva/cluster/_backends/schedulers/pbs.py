"""PBS Pro, OpenPBS and Torque."""

import re
from collections.abc import Collection

from sbva.cluster._backends.schedulers.base import BatchSystem, Listed, State, Wishes, user_name

_STATES: dict[str, State] = {
    "R": "running",
    "H": "held",
    **dict.fromkeys("SU", "suspended"),
    **dict.fromkeys("ECF", "ending"),
}


class Pbs(BatchSystem):
    cluster_class = "PBSCluster"
    own_id = "$PBS_JOBID"
    id_pattern = r"^(\d+)(?:\.[\w.-]+)?$"
    outage_pattern = r"cannot connect to|connection refused|timed out"

    def directives(self, wishes: Wishes) -> list[str]:
        return ["-o /dev/null", "-e /dev/null"] if wishes.log else []

    def list_jobs(self, ids: Collection[str], cancel_command: str) -> list[Listed]:
        # The columns are id, user, queue, name, five of resources, state and elapsed time.
        line = r"^(\d+)\S* +\S+ +\S+ +(\S+) .* ([A-Z]) +\S+ *$"
        found = re.findall(line, self.run(["qstat", "-u", user_name()]), re.MULTILINE)
        return [Listed(number, name, _STATES.get(word, "pending")) for number, name, word in found]
