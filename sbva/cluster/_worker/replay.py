"""Do one stored run again, here, and keep its files."""

import os
from dataclasses import replace
from pathlib import Path

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from sbva import SbvaError
from sbva._io.text import AnyPath
from sbva._records.rows import SCHEMA, read_runs
from sbva.cluster._plan.listing import look_at
from sbva.cluster._plan.variants import unknown
from sbva.cluster._store.catalog import load_instances
from sbva.cluster._store.manifest import Manifest
from sbva.cluster._worker.relay import run_task
from sbva.cluster._worker.tasks import Instance, RunTask


def replay(
    folder: AnyPath,
    instance: str,
    variant: str,
    repeat: int = 0,
    *,
    out: AnyPath,
    formula: AnyPath | None = None,
) -> pd.DataFrame:
    """Repeat a run with its seeds and limits, and leave every intermediate file in `out`.

    `instance` is a file name, a hash or the start of one. `formula` is its file, if that has
    moved. Returns the `stored` row, if there is one, and the `replayed` one. The campaign is
    left as it is.
    """
    manifest = Manifest.load(Path(folder))
    settings = manifest.settings
    variants = {each.name: each for each in settings.variants}
    if variant not in variants:
        raise unknown("variant", variant, list(variants))
    if not 0 <= repeat < settings.repeats:
        raise SbvaError(f"the campaign has the repeats 0 to {settings.repeats - 1}, not {repeat}")
    found = _find(Path(folder), instance)
    path = os.path.abspath(formula or found.file.path)
    if not os.path.exists(path):
        raise SbvaError(f"{path} is not there: give the instance's file with --formula")
    # A size that no file has makes the runner compare hashes.
    found = replace(found, file=replace(look_at(path), size=-1))
    scratch = Path(os.path.abspath(out))
    if scratch.exists() and (not scratch.is_dir() or any(scratch.iterdir())):
        raise SbvaError(f"{out} is in the way: give an empty or a new folder")
    chosen = variants[variant]
    programs, _ = manifest.tools_of(chosen)
    version = settings.solver_of(chosen).version()
    task = RunTask((repeat,), found, chosen, settings, programs, version)
    *rows, ending = run_task(task, scratch, keep=True)
    if not rows:
        raise SbvaError(ending["cause"])
    is_run = (pc.field("variant") == variant) & (pc.field("repeat") == repeat)
    stored = read_runs(folder).filter(is_run & (pc.field("instance") == found.hash))
    both = pa.concat_tables([stored, pa.Table.from_pylist([rows[0]["value"]], SCHEMA)])
    return both.to_pandas().set_axis(["stored", "replayed"][-len(both) :])


def _find(folder: Path, word: str) -> Instance:
    instances = load_instances(folder).values()
    found = [each for each in instances if word in (each.name, each.file.path)]
    found = found or [each for each in instances if each.hash.startswith(word)]
    if len(found) > 1:
        hashes = ", ".join(each.hash for each in found[:3])
        raise SbvaError(f"{word!r} fits {len(found)} instances: give a hash, such as {hashes}")
    if not found:
        raise SbvaError(f"{folder} has no instance with the name or hash {word!r}")
    if found[0].problem:
        raise SbvaError(found[0].problem)
    return found[0]
