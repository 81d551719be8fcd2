import json
import os
import pickle
import shutil
import sys
import time
from collections.abc import Iterator
from contextlib import suppress
from functools import partial

from sbva import gbd_hash
from sbva._io.text import storable
from sbva.cluster._plan.programs import fingerprint
from sbva.cluster._runner.limits import Supervisor
from sbva.cluster._runner.run import Run
from sbva.cluster._runner.stages import StageError, Stages
from sbva.cluster._worker.tasks import Fault, HashTask, Row, RunTask


def main() -> None:
    task, scratch, deadline, keep = pickle.load(sys.stdin.buffer)
    supervisor = Supervisor(lifeline=sys.stdin.fileno())
    ending: dict[str, object] = {"end": True}
    try:
        scratch.mkdir(mode=0o700, parents=True, exist_ok=keep)
        if isinstance(task, HashTask):
            values = _hash(task, Stages(supervisor, scratch, task.memory_bytes))
        else:
            values = _run(task, Stages(supervisor, scratch, task.settings.memory), deadline)
        for item, value in zip(task.items, values, strict=True):
            _send({"item": item, "value": value})
    except Fault as fault:
        ending.update(fault=fault.kind, cause=storable(str(fault)))
    except OSError as error:
        ending.update(fault="node", cause=storable(f"{scratch.parent}: {error.strerror}"))
    finally:
        if not keep:
            shutil.rmtree(scratch, ignore_errors=True)
    _send(ending)


def _hash(task: HashTask, stages: Stages) -> Iterator[dict[str, str]]:
    for path in task.items:
        if not os.path.exists(path):
            raise Fault("setup", f"{path} is missing: instances must be on a shared file system")
        try:
            yield {"hash": stages.step("hashing", partial(gbd_hash, path))}
        except StageError as error:
            yield {"problem": storable(str(error))}


def _run(task: RunTask, stages: Stages, deadline: float | None) -> Iterator[Row]:
    for count, repeat in enumerate(task.items):
        if deadline is not None and time.time() + task.wall_seconds > deadline:
            raise Fault("walltime", f"its job ends before a run of {task.wall_seconds:.0f} s could")
        _confirm_programs(task)
        if count:  # no file of one run may pass for the next one's
            shutil.rmtree(stages.folder)
            stages.folder.mkdir(mode=0o700)
        yield Run(task, repeat, stages).perform()


def _confirm_programs(task: RunTask) -> None:
    for path, digest in task.programs.items():
        try:
            if fingerprint(path) != digest:
                raise Fault("setup", f"{path} has changed since the campaign began")
        except OSError as error:
            raise Fault("setup", f"{path}: {error.strerror}") from None


def _send(message: dict[str, object]) -> None:
    with suppress(BrokenPipeError), open(1, "w", closefd=False) as worker:
        print(json.dumps(message), file=worker)


main()
