"""Draw a figure of any kind. The kind NAME is the function `draw` of the module `plots/NAME.py`."""

import os
from collections.abc import Mapping, Sequence
from importlib import import_module
from typing import Unpack

from sbva import SbvaError
from sbva._defaults import PLOTS
from sbva.analysis._load.options import Keywords, check_choice
from sbva.analysis._render.names import check_renaming
from sbva.analysis._render.request import Request
from sbva.analysis._render.saving import Figure, save
from sbva.analysis._score.compare import Pair, choose_pair
from sbva.analysis._score.results import SourceLike, load


def plot(
    source: SourceLike,
    kind: str,
    output: str | os.PathLike[str] | None = None,
    *,
    pair: Pair | None = None,
    families: Sequence[str] | None = None,
    rename: Mapping[str, str] | None = None,
    **options: Unpack[Keywords],
) -> Figure:
    """Draw a figure, and save it if `output` names a PDF, SVG or PNG file.

    kind: such as `cactus` or `scatter`; docs/figures.md has them all.
    pair: the variant and the one it is drawn against. By default the best and the baseline.
    families: the panels of `families`, in order. By default all.
    rename: other names for variants and families, as `{"bva-rand-3hop": "SBVA"}`.
    """
    check_choice("plot", kind, PLOTS)
    if families is not None and kind != "families":
        raise SbvaError(f"only the families plot takes a list of families, not {kind}")
    results = load(source, **options)
    if rename:
        check_renaming(rename, [results.variants, results.instances["family"].unique()])
    request = Request(results, pair and choose_pair(results, pair), families, rename or {})
    return save(import_module(f"{__package__}.plots.{kind}").draw(request), output)
