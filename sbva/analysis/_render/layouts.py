"""Arrange each kind of data frame for reading: headings, rounding, and the best in bold."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

import pandas as pd

from sbva._records.verdicts import ANSWERS
from sbva.analysis._score.scores import VIRTUAL_BEST

MISSING = "-"
_LABELS = ("dataset", "family", "result")
_SIDE_BY_SIDE = 6  # the most variants that get a column each in a table of families


@dataclass(frozen=True)
class Column:
    title: str
    cells: Sequence[str]
    group: str = ""  # a heading above neighbouring columns
    bold: Sequence[bool] = ()
    is_text: bool = False


@dataclass(frozen=True)
class Layout:
    columns: list[Column]
    sections: Sequence[object] = ()  # a rule is drawn where this changes from row to row
    legend: list[str] = field(default_factory=list)


def lay_out(frame: pd.DataFrame) -> Layout:
    layouts: dict[object, Callable[[pd.DataFrame], Layout]] = {
        "par2": _par2,
        "compare": _compare,
        "compression": _compression,
        "instances": _instances,
    }
    try:
        return layouts[frame.attrs.get("kind")](frame.reset_index(drop=True))
    except KeyError:  # a frame of the user's own, or one of ours with columns taken out
        return Layout([_plain(str(name), column) for name, column in frame.items()])


def p_value(value: float) -> str:
    return MISSING if pd.isna(value) else "<0.001" if value < 0.001 else f"{value:.3f}"


def _numbers(values: pd.Series, spec: str) -> list[str]:
    return [MISSING if pd.isna(value) else format(value, spec) for value in values]


def _plain(title: str, values: pd.Series) -> Column:
    if pd.api.types.is_float_dtype(values):
        return Column(title, _numbers(values, ".6g"))
    cells = [MISSING if pd.isna(value) else str(value) for value in values]
    return Column(title, cells, is_text=not pd.api.types.is_numeric_dtype(values))


def _labels(frame: pd.DataFrame) -> tuple[list[Column], pd.Series]:
    """The columns that name a row's group, and the group's number."""
    names = [name for name in _LABELS if name in frame]
    numbers = frame.groupby(names, sort=False).ngroup() if names else pd.Series(0, frame.index)
    return [_plain(name, frame[name]) for name in names], numbers


def _best(frame: pd.DataFrame, name: str, groups: pd.Series, how: str) -> pd.Series:
    """Where a variant is best in its group, unless they are all equal."""
    values = frame[name].where(frame["variant"] != VIRTUAL_BEST).astype(float)
    grouped = values.groupby(groups)
    return (values == grouped.transform(how)) & (grouped.transform("nunique") > 1)


def _par2(frame: pd.DataFrame) -> Layout:
    labels, groups = _labels(frame)
    failures = [name for name in ("memouts", "errors", "wrong") if frame[name].any()]
    legend = [f"{', '.join(failures)}: runs, each scored as unsolved."] if failures else []

    def scores(suffix: str, group: str, rows: pd.Series | slice = slice(None)) -> list[Column]:
        return [
            Column(
                title,
                _numbers(frame[name + suffix][rows], spec),
                group,
                list(_best(frame, name + suffix, groups, how)[rows]),
            )
            for title, name, spec, how in (
                ("PAR-2", "par2", ".2f", "min"),
                ("solved", "solved", "d", "max"),
            )
        ]

    variants = list(frame["variant"].unique())
    is_grid = list(frame["variant"]) == variants * groups.nunique()
    if "family" in frame and len(variants) <= _SIDE_BY_SIDE and is_grid:
        first = frame[~groups.duplicated()]
        totals = frame[failures].groupby(groups).sum()
        columns = [
            *_labels(first)[0],
            _plain("instances", first["instances"]),
            *(cell for name in variants for cell in scores("", name, frame["variant"] == name)),
            *(_plain(name, totals[name]) for name in failures),
        ]
        return Layout(columns, list(first.get("dataset", [])), legend)

    columns = [*labels, _plain("variant", frame["variant"])]
    if "par2_sat" in frame:
        columns += scores("", "ALL")
        columns += [cell for answer in ANSWERS for cell in scores(f"_{answer}", answer.upper())]
    else:
        columns += [_plain("instances", frame["instances"]), *scores("", "")]
    columns += [_plain(name, frame[name]) for name in ("unique", *failures)]
    return Layout(columns, list(groups), legend)


def _compare(frame: pd.DataFrame) -> Layout:
    labels, groups = _labels(frame)
    legend = ["The difference is in seconds of PAR-2. Below 0, the variant is faster."]
    is_one_pair = bool(labels) and len(frame[["variant", "against"]].drop_duplicates()) == 1
    variant, against = "variant", "against"
    if frame["against"].nunique() == 1:
        against = frame["against"].iloc[0]
    else:
        labels.append(_plain("against", frame["against"]))
    if is_one_pair:
        variant = frame["variant"].iloc[0]
    else:
        labels.append(_plain("variant", frame["variant"]))
    intervals = [
        MISSING if pd.isna(low) else f"{low:+.2f} to {high:+.2f}"
        for low, high in zip(frame["low"], frame["high"], strict=True)
    ]
    columns = [
        *labels,
        _plain("instances", frame["instances"]),
        Column(variant, _numbers(frame["par2"], ".2f"), "PAR-2"),
        Column(against, _numbers(frame["par2_against"], ".2f"), "PAR-2"),
        Column("difference", _numbers(frame["difference"], "+.2f")),
        Column("95% interval", intervals),
    ]
    if frame["spread"].notna().any():
        columns.append(Column("spread", _numbers(frame["spread"], ".2f")))
        legend.append("The spread is its standard deviation across repeats.")
    columns.append(Column("p", [p_value(value) for value in frame["p"]]))
    if len(frame) > 1:
        columns.append(Column("adjusted p", [p_value(value) for value in frame["p_adjusted"]]))
    verdicts = list(frame["verdict"])
    columns.append(
        Column("verdict", verdicts, "", [word in ("faster", "slower") for word in verdicts], True)
    )
    return Layout(columns, [] if is_one_pair else list(groups), legend)


def _compression(frame: pd.DataFrame) -> Layout:
    labels, groups = _labels(frame)
    above = [name for name in frame if name.startswith("above_")]
    columns = [
        *labels,
        _plain("variant", frame["variant"]),
        _plain("instances", frame["instances"]),
        *(Column(name, _numbers(frame[name], ".2f"), "factor") for name in ("mean", "median")),
        *(Column(name[len("above_") :], _numbers(frame[name], ".1%"), "above") for name in above),
        Column("fell back", _numbers(frame["fell_back"], ".1%")),
        Column("rho", _numbers(frame["correlation"], "+.2f"), "correlation"),
        Column("p", [p_value(value) for value in frame["correlation_p"]], "correlation"),
    ]
    legend = [
        f"rho is the rank correlation of the factor with PAR-2 over that of {against}. "
        "Below 0, formulas that shrink more gain more."
        for against in frame["against"].unique()
    ]
    return Layout(columns, list(groups), legend)


def _instances(frame: pd.DataFrame) -> Layout:
    cells = pd.Series(_numbers(frame["par2"], ".2f"), dtype=object)
    partly = frame["solved"].astype(str) + "/" + frame["repeats"].astype(str)
    cells = cells.mask(frame["solved"] < frame["repeats"], cells + (" (" + partly + ")").to_numpy())
    cells = cells.mask(frame["solved"] == 0, "T.O.")
    cells = cells.mask(frame["memouts"] == frame["repeats"], "M.O.")
    for name, word in (("errors", "error"), ("wrong", "WRONG")):
        flagged = (cells + f" {word}").where(frame["solved"] > 0, word)
        cells = cells.mask(frame[name] > 0, flagged)
    shown = frame.assign(cell=cells, best=_best(frame, "par2", frame["instance"], "min"))
    rows = frame.drop_duplicates("instance")
    columns = [_plain(name, rows[name]) for name in ("family", "name", "result")]
    for variant, runs in shown.groupby("variant", sort=False):
        runs = runs.set_index("instance").reindex(rows["instance"])
        cells, bold = list(runs["cell"].fillna(MISSING)), list(runs["best"].eq(True))
        columns.append(Column(variant, cells, "seconds", bold))
    legend = ["Mean PAR-2 over repeats; (2/3) where only some solved it. T.O.: none did."]
    return Layout(columns, list(rows["family"]), legend)
