"""Campaigns: every instance under every variant, on Dask, into Parquet.

>>> from sbva.cluster import submit
>>> campaign = submit("formulas/", out="results", time_limit=60)  # doctest: +SKIP
>>> campaign.results().groupby("variant").total_seconds.mean()  # doctest: +SKIP
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from sbva.cluster._campaign import Campaign
    from sbva.cluster._fetch import fetch
    from sbva.cluster._replay import replay
    from sbva.cluster._request import Plan
    from sbva.cluster._status import Status, status
    from sbva.cluster._submit import submit
    from sbva.cluster._variants import VARIANTS, Variant

__all__ = [
    "VARIANTS",
    "Campaign",
    "Plan",
    "Status",
    "Variant",
    "fetch",
    "replay",
    "status",
    "submit",
]

# Loaded on first use: every task starts a runner from this package, which must not wait for Dask.
_HOMES = {
    "VARIANTS": "_variants",
    "Campaign": "_campaign",
    "Plan": "_request",
    "Status": "_status",
    "Variant": "_variants",
    "fetch": "_fetch",
    "replay": "_replay",
    "status": "_status",
    "submit": "_submit",
}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        if name not in _HOMES:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return list(__all__)
