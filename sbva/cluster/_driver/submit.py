"""`submit`: start a campaign, or go on with one."""

from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Any, Literal, overload

import pandas as pd
from distributed import Client

from sbva import Solver
from sbva._io.text import AnyPath
from sbva._stages.program import Command
from sbva.cluster._backends.place import Where
from sbva.cluster._driver.campaign import Campaign, await_cancelled, finish, start
from sbva.cluster._plan.changes import compare
from sbva.cluster._plan.estimate import Plan, estimate
from sbva.cluster._plan.redo import columns_for
from sbva.cluster._plan.resolve import Edits, resolve
from sbva.cluster._setup.options import SETTING_KEYS, split_names
from sbva.cluster._setup.variants import Variant
from sbva.cluster._store.catalog import Metadata
from sbva.cluster._store.stored import Stored, campaign_folder

if TYPE_CHECKING:
    from sbva.cluster._backends.site import Profile

Instances = AnyPath | Iterable[AnyPath]


@overload
def submit(instances: Instances, out: AnyPath, *, dry_run: Literal[True], **more: Any) -> Plan: ...
@overload
def submit(instances: Instances, out: AnyPath, **more: Any) -> Campaign: ...
def submit(  # type: ignore[misc]
    instances: Instances,
    out: AnyPath,
    *,
    settings: AnyPath | None = None,
    variants: str | Sequence[str | Variant] | None = None,
    repeats: int | None = None,
    seed: int | None = None,
    time_limit: float | None = None,
    bva_time_limit: float | None = None,
    memory: str | int | None = None,
    solver: AnyPath | Solver | None = None,
    solver_options: Sequence[str] | None = None,
    keep_partial: bool | None = None,
    checker: Command | None = None,
    check_time_limit: float | None = None,
    solve: bool | None = None,
    keep_formulas: bool | None = None,
    sample: int | None = None,
    race: bool | None = None,
    tolerance: float | None = None,
    metadata: AnyPath | pd.DataFrame | None = None,
    query: str | None = None,
    retry_errors: bool = False,
    replace: str | Sequence[str] = (),
    drop: str | Sequence[str] = (),
    redo: str | pd.DataFrame | None = None,
    workers: int | None = None,
    site: "Profile | None" = None,
    scheduler: str | None = None,
    client: Client | None = None,
    wait: bool = True,
    progress: bool = True,
    dry_run: bool = False,
) -> Campaign | Plan:
    """Do those runs of `instances` (files, folders, globs, lists) that the folder `out` lacks.

    A setting from `variants` to `tolerance` that is None comes from the `settings` file,
    else from the campaign that is already in `out`, else from the paper's set-up. The keywords
    mean what the flags of `sbva submit --help` do.

    A higher `time_limit` runs again what the old one stopped. `replace` and `drop` name variants,
    and `redo` is a query or a data frame of rows. The rows that go are kept in `replaced`.

    Runs go to `workers` slots on this machine (the default), to batch jobs at a `site`, to the
    Dask cluster at the address `scheduler`, or to that of your own `client`.

    With `wait=False` it returns at once, and the `Campaign` tells the progress. With `dry_run`
    it starts nothing and returns a `Plan`. Raises `SbvaError` for all that a user can mend.
    """
    given = {key: value for key, value in locals().items() if key in SETTING_KEYS}
    where = Where(workers, site, scheduler, client)
    labels = Metadata.read(metadata, query)
    edits = Edits(retry_errors, split_names(replace), split_names(drop))
    folder = campaign_folder(out)
    await_cancelled(folder)

    stored = Stored.read(folder, columns_for(redo))
    request = resolve(stored, instances, settings, given, labels, edits, redo, where)
    change = compare(stored, request)
    if dry_run:
        return estimate(stored, request, change)
    campaign = start(stored, request, change, wait)  # which commits the change, and then runs
    del stored  # a large campaign's rows, which would stay in memory for as long as it runs
    if wait:
        finish(campaign, progress)
    return campaign
