"""Turn the CSV file of BenchExec's table-generator into a table with a row per run.

It has the header lines `tool` and `run set` above the columns' titles, and repeats those columns
for each run set. The columns before them identify the task.
"""

import csv
from collections import Counter

import pandas as pd

from sbva import SbvaError
from sbva._records.tables import SEPARATORS, Row, bare, split_rows
from sbva.analysis._load.outcome_columns import find_outcome_columns

# What BenchExec's modules for SAT solvers report.
_ANSWERS = {r"(?i)^true$": "sat", r"(?i)^false(\(.*\))?$": "unsat"}
_TITLE_LINES = 10
_NAMING = ("benchmark", "variant")


def read_benchexec(text: str, name: str) -> pd.DataFrame | None:
    """None if the text is another kind of table."""
    for separator in SEPARATORS:
        try:
            head = [cells for _, cells in split_rows(text, separator, _TITLE_LINES)]
            firsts = [bare(cells[0]) for cells in head]
            start = firsts.index("tool")
            end = start + 1 + (firsts[start + 1 : start + 2] == ["runset"])
            if "status" in map(bare, head[end]) and "status" not in map(bare, head[start]):
                rows = split_rows(text, separator)
                return _runs(head[start], head[end - 1], head[end], rows[end + 1 :], name)
        except (csv.Error, ValueError, IndexError):
            continue
    return None


def _runs(
    tools: list[str], run_sets: list[str], titles: list[str], rows: list[Row], name: str
) -> pd.DataFrame:
    while not titles[-1]:
        titles.pop()
    for line, cells in rows:
        if len(cells) < len(titles) or any(cells[len(titles) :]):
            raise SbvaError(
                f"{name}, line {line}: {len(cells)} cells, but the header names "
                f"{len(titles)} columns"
            )
    lines = pd.Index([line for line, _ in rows], name="line")
    cells = pd.DataFrame([row[: len(titles)] for _, row in rows], lines, range(len(titles)), str)
    blocks: list[tuple[tuple[str, str], dict[str, int]]] = []
    for position in (at for at, title in enumerate(titles) if at and title):
        owner, title = (tools[position], run_sets[position]), titles[position]
        if not blocks or blocks[-1][0] != owner or title in blocks[-1][1]:
            blocks.append((owner, {}))
        blocks[-1][1][title] = position
    names = _names([owner for owner, _ in blocks])
    tables = [
        pd.DataFrame({title: cells[at] for title, at in columns.items()}).assign(
            benchmark=cells[0], variant=variant
        )
        for variant, (_, columns) in zip(names, blocks, strict=True)
    ]
    table = pd.concat(tables, keys=names).swaplevel().fillna("")
    status = next(title for title in table if bare(title) == "status")
    words = table[status].replace(_ANSWERS, regex=True)
    if "category" in table:  # its verdict against the task's expected answer
        words = words.mask(table["category"] == "wrong", "wrong")
    # The status sums up its other columns on how a run ended.
    others = [title for title in find_outcome_columns(table) if title not in (status, *_NAMING)]
    return table.drop(columns=others).assign(**{status: words})


def _names(owners: list[tuple[str, str]]) -> list[str]:
    """The tools, or else the run sets, or else both, or else both with a number."""
    both = [" ".join(dict.fromkeys(owner)).strip() for owner in owners]
    for names in ([tool for tool, _ in owners], [run_set for _, run_set in owners]):
        if len(set(names)) == len(names) and all(names):
            return names
    uses = Counter(both)
    return [
        f"{name} {both[: at + 1].count(name)}" if uses[name] > 1 else name
        for at, name in enumerate(both)
    ]
