"""The driver of `scale.py paper`: FORMULAS OUT WORKERS SLOTS. Prints a JSON report now and then.

As with `--site`, the scheduler and its dashboard share the driver's process, with the same Dask
settings, and workers are processes that connect by TLS. On the workers, an instant stand-in takes
the runner's place. Its rows say so in `solver` and `error`, and their times are random.
"""

import json
import logging
import random
import resource
import sys
import time
from typing import Any

import dask.config
import gbdc
from distributed import Client, LocalCluster, Worker

import sbva
from sbva.cluster import submit
from sbva.cluster._backends.pools import DASK_SETTINGS
from sbva.cluster._worker.slot import Slot
from sbva.cluster._worker.tasks import FeatureTask, HashTask, Task, blank_row


def stand_in(_slot: Slot, task: Task, *_: object) -> dict[str, Any]:
    if isinstance(task, HashTask):
        return {"hash": sbva.gbd_hash(task.items[0])}
    if isinstance(task, FeatureTask):
        return {name: random.random() for name in gbdc.base_feature_names()}
    row: dict[str, Any] = dict(blank_row(task, task.items[0]))
    row |= {"result": "unsat", "finished": int(time.time() * 1000)}
    row |= {"solver": "stand-in", "error": "a stand-in: nothing was run"}
    for stage in ("bva", "solve"):  # as hard to compress as real measurements
        row |= {f"{stage}_{unit}": random.random() for unit in ("seconds", "wall_seconds")}
        row[f"{stage}_peak_bytes"] = random.getrandbits(30)
    row["total_seconds"] = row["bva_seconds"] + row["solve_seconds"]
    return row


def pose_as_a_node(dask_worker: Worker) -> None:
    Slot.answer = stand_in  # type: ignore[method-assign, assignment]
    dask_worker.memory_manager.memory_limit = 10**15


def main(formulas: str, out: str, workers: str, slots: str) -> None:
    with (
        dask.config.set(DASK_SETTINGS),
        LocalCluster(
            n_workers=int(workers),
            threads_per_worker=int(slots),
            host="127.0.0.1",
            dashboard_address="127.0.0.1:0",
            security=True,
            memory_limit=0,
            silence_logs=logging.CRITICAL,
        ) as cluster,
        Client(cluster, set_as_default=False) as client,
    ):
        client.run(pose_as_a_node)
        campaign = submit(formulas, out, client=client, wait=False)
        most_tasks, ended = 0, False
        while not ended:
            ended = campaign.wait(0.1)
            most_tasks = max(most_tasks, len(cluster.scheduler.tasks))
            tally = campaign._driver.tally
            report = {
                "done": tally.done if tally.label == "running" else 0,
                "tasks": most_tasks,
                "peak": resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * 1024,
            }
            print(json.dumps(report), flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
