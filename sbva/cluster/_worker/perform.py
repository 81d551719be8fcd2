"""A task inside its runner. A campaign adds only seeds and labels to the pipeline."""

import os
import platform
import shlex
import time
import warnings
from collections.abc import Iterator
from contextlib import suppress
from functools import partial

from sbva import SbvaError, gbd_hash, read
from sbva._io.text import storable
from sbva._process.children import Children, Failure
from sbva._process.supervisor import Fault, Supervisor
from sbva._records.row import Row
from sbva._solving.pipeline import ORIGINAL, Pipeline, Run
from sbva._stages.permute import Shuffle
from sbva.cluster._plan.programs import fingerprint
from sbva.cluster._worker.tasks import HashTask, Instance, RunTask, Task, blank_row, derive_seed


def perform(
    task: Task, deadline: float | None, supervisor: Supervisor, scratch: str
) -> Iterator[object]:
    """Yield an answer for each item of the task."""
    warnings.simplefilter("ignore")  # of formulas that bend the format, which are read all the same
    os.chdir(scratch)
    if isinstance(task, HashTask):
        yield from map(partial(_hash, Children(supervisor, scratch, task.memory_bytes)), task.items)
        return
    for repeat in task.items:
        if deadline is not None and time.time() + task.wall_seconds > deadline:
            raise Fault("walltime", f"its job ends before a run of {task.wall_seconds:.0f} s could")
        _confirm_programs(task)
        children = Children(supervisor, scratch, task.settings.memory)
        children.clear()  # no file of one run may pass for the next one's
        yield _run(task, repeat, children)


def _hash(children: Children, path: str) -> dict[str, str]:
    if not os.path.exists(path):
        raise Fault("setup", f"{path} is missing: instances must be on a shared file system")
    try:
        return {"hash": children.step("hashing", partial(gbd_hash, path))}
    except (Failure, SbvaError) as error:
        return {"problem": storable(str(error))}


def _run(task: RunTask, repeat: int, children: Children) -> Row:
    row, settings, variant = blank_row(task, repeat), task.settings, task.variant
    solver, stages = settings.solver_of(variant), variant._build()
    first = Shuffle(derive_seed(row["seed"], "reencode") if variant.shuffle_first else None)
    pipeline = Pipeline(
        (*([first, *stages] if stages else []), Shuffle(derive_seed(row["seed"], "solve"))),
        solver,
        settings.time_limit,
        settings.bva_time_limit,
        settings.keep_partial,
        bool(settings.checker),
        settings.checker,
        settings.check_seconds,
    )
    try:
        size = children.step("reading", partial(_copy, task.instance, children.path(ORIGINAL)))
        run = Run(pipeline, children, size)
        run.perform()
        row.update(run.row)
    except (Failure, SbvaError) as error:
        row |= Row(result="error", error=str(error))
    row |= Row(solver=solver.name, solver_options=shlex.join(solver.options), cpu=_processor())
    row |= Row(solver_version=task.solver_version, finished=int(time.time() * 1000))
    row["error"] = storable(row["error"] or "") or None
    return row


def _copy(instance: Instance, target: str) -> tuple[int, int]:
    """The file must still hold the formula whose hash the row will carry."""
    file = instance.file
    formula, now = read(file.path), os.stat(file.path)
    is_untouched = (now.st_size, now.st_mtime_ns) == (file.size, file.mtime_ns)
    if not is_untouched and gbd_hash(file.path) != instance.hash:
        raise SbvaError(f"{file.path} has changed since it was hashed")
    formula.write(target)
    return formula.num_vars, formula.num_clauses


def _confirm_programs(task: RunTask) -> None:
    for path, digest in task.programs.items():
        try:
            if fingerprint(path) != digest:
                raise Fault("setup", f"{path} has changed since the campaign began")
        except OSError as error:
            raise Fault("setup", f"{path}: {error.strerror}") from None


def _processor() -> str:
    """Times from different processors do not compare, so each row names its own."""
    with suppress(OSError), open("/proc/cpuinfo") as lines:
        for line in lines:
            if line.startswith("model name"):
                return line.partition(":")[2].strip()
    return platform.machine()
