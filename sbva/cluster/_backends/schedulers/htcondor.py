"""HTCondor."""

import re
import shlex
from collections.abc import Collection
from itertools import pairwise

from sbva.cluster._backends.schedulers.base import BatchSystem, Listed, State, Wishes, user_name

# By JobStatus.
_STATES: dict[str, State] = {
    "2": "running",
    **dict.fromkeys("346", "ending"),
    "5": "held",
    "7": "suspended",
}
_HELD_ON_REQUEST = ("1", "15")  # HoldReasonCode after condor_hold, and after `hold = true`


class HtCondor(BatchSystem):
    cluster_class = "HTCondorCluster"
    own_id = "$(ClusterId)"
    id_pattern = r"submitted to cluster (\d+)"
    outage_pattern = r"failed to connect|can't find address|timed out"
    has_walltime = False
    required_keys = ("disk",)

    def directives(self, wishes: Wishes) -> list[str]:
        return []

    def list_jobs(self, ids: Collection[str], cancel_command: str) -> list[Listed]:
        pairs = pairwise(shlex.split(cancel_command))
        where = [word for pair in pairs if pair[0] in ("-name", "-pool") for word in pair]
        columns = ("ClusterId", "JobStatus", "HoldReasonCode", "JobBatchName", "HoldReason")
        printed = self.run(["condor_q", *where, user_name(), "-autoformat:t", *columns])
        line = r"^(\d+)\t(\d)\t(\w+)\t(.*)\t(.*)"
        return [
            Listed(
                number,
                name,
                _STATES.get(status, "pending"),
                reason if status == "5" else "",
                stuck=status == "5" and code not in _HELD_ON_REQUEST,
            )
            for number, status, code, name, reason in re.findall(line, printed, re.MULTILINE)
        ]
