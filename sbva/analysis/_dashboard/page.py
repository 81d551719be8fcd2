"""Put the page together as one HTML file."""

import base64
import gzip
import json
import os
from importlib.resources import files
from pathlib import Path
from string import Template
from typing import Unpack

from bokeh.resources import Resources

from sbva import SbvaError
from sbva._io.output import atomic_output
from sbva.analysis._dashboard import payload
from sbva.analysis._dashboard.charts import charts
from sbva.analysis._dashboard.choices import FAMILY
from sbva.analysis._dashboard.progress import states
from sbva.analysis._load.options import Keywords
from sbva.analysis._score.compare import Pair
from sbva.analysis._score.results import Results, SourceLike, load

# One module, in this order. Only the last runs anything.
_SCRIPTS = (
    *("numbers.js", "tables.js", "data.js", "address.js", "chart.js", "variants.js", "plots.js"),
    *("progress.js", "answer.js", "families.js", "drilldown.js", "runs.js", "controls.js"),
    *("race.js", "gains.js", "downloads.js", "page.js"),
)


def report(
    source: SourceLike,
    output: str | os.PathLike[str],
    *,
    pair: Pair | None = None,
    by: str | None = None,
    **options: Unpack[Keywords],
) -> Path:
    """Write the dashboard as one HTML file that needs neither a server nor a network.

    pair: the two variants that it opens on.
    by: the grouping that it opens on: `family`, `result` or a column of the metadata.
    """
    if Path(output).suffix.lower() not in (".html", ".htm"):
        raise SbvaError(f"{output}: a report's name ends in .html")
    results = load(source, **options)
    with atomic_output(output) as file:
        file.write(snapshot(results, pair, by or FAMILY).encode())
    return Path(output)


def snapshot(results: Results, pair: Pair | None, by: str) -> str:
    """The page with the tables for every setting of its filters inside."""
    pair = payload.opening_pair(results, pair)
    everything = payload.unfiltered(results)
    settings = payload.settings(results, everything, pair, by, offline=True)
    groupings = settings["groupings"]
    data, views = payload.data(everything, groupings), {}
    for answer in settings["answers"]:
        finished = load(everything, result=answer or None)
        views[answer] = list(
            payload.views(finished, everything, pair, (False, True), groupings, offline=True)
        )
    return render({"settings": settings, "data": data, "views": views, "states": states(results)})


def render(content: payload.Json) -> str:
    """The page. Without `views` in its content, it asks the server that it came from."""
    folder = files(__package__)
    # In base 64, no name can end its element or add markup.
    packed = base64.b64encode(pack({**content, "charts": charts()})).decode()
    return Template(folder.joinpath("page.html").read_text("utf-8")).substitute(
        style=folder.joinpath("page.css").read_text("utf-8"),
        bokeh=Resources(mode="inline", components=["bokeh"], log_level="warn").render_js(),
        script="\n".join(folder.joinpath(name).read_text("utf-8") for name in _SCRIPTS),
        content=packed,
    )


def pack(content: payload.Json) -> bytes:
    text = json.dumps(content, separators=(",", ":"), allow_nan=False)
    return gzip.compress(text.encode(), compresslevel=3, mtime=0)
