"""Tables, statistics, figures and the dashboard of a campaign or a competition's results.

    from sbva import analysis

    results = analysis.load("campaign")  # it may still be running
    analysis.par2(results, by="family")
    analysis.compare(results, pair=("bva-rand-3hop", "baseline"))
    analysis.plot(results, "cactus", "cactus.pdf")
    analysis.report(results, "report.html")

Each function takes a path or `Results`, and the keywords of `load`.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from sbva.analysis._formats import format_table
from sbva.analysis._results import Results, ResultsWarning, load
from sbva.analysis._scores import instances, par2

# SciPy, matplotlib and Bokeh each take longer to import than `par2` takes to run.
_ON_DEMAND = {
    "compare": "_compare",
    "compression": "_compression",
    "plot": "_figures",
    "plot_packing_auxiliaries": "_packing",
    "plot_packing_heat_map": "_packing",
    "report": "_dashboard.page",
    "dashboard": "_dashboard.server",
    "Dashboard": "_dashboard.server",
}

if TYPE_CHECKING:
    from sbva.analysis._compare import compare
    from sbva.analysis._compression import compression
    from sbva.analysis._dashboard.page import report
    from sbva.analysis._dashboard.server import Dashboard, dashboard
    from sbva.analysis._figures import plot
    from sbva.analysis._packing import plot_packing_auxiliaries, plot_packing_heat_map
else:

    def __getattr__(name: str) -> object:
        if name not in _ON_DEMAND:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(import_module(f"{__name__}.{_ON_DEMAND[name]}"), name)

    def __dir__() -> list[str]:
        return __all__


__all__ = [
    "Dashboard",
    "Results",
    "ResultsWarning",
    "compare",
    "compression",
    "dashboard",
    "format_table",
    "instances",
    "load",
    "par2",
    "plot",
    "plot_packing_auxiliaries",
    "plot_packing_heat_map",
    "report",
]
