"""The batch systems. A new one is a module with a `BatchSystem`, and a line in this table."""

from sbva.cluster._backends.schedulers import htcondor, lsf, pbs, sge, slurm
from sbva.cluster._backends.schedulers.base import BatchSystem

BATCH_SYSTEMS: dict[str, BatchSystem] = {
    "slurm": slurm.Slurm(),
    "pbs": pbs.Pbs(),
    "sge": sge.GridEngine(),
    "lsf": lsf.Lsf(),
    "htcondor": htcondor.HtCondor(),
}
