"""What a campaign's race has decided, as a table."""

from dataclasses import asdict

import pandas as pd

from sbva import SbvaError
from sbva._io.text import count
from sbva._records.standing import Standing
from sbva.analysis._score.groups import annotate
from sbva.analysis._score.results import SourceLike, load_scores


def standing(source: SourceLike) -> pd.DataFrame:
    """A row per variant of a race: its `decision`, on how many `instances`, and what that saved.

    The decision is `winner`, `close`, `worse`, `undecided` or `racing`, and `odds` of 40 settle
    one. `par2` is over all the instances that the variant was judged on, and `par2_leader` is that
    of the first row's variant on the same. No scoring option changes a race.
    """
    results = load_scores(source, {})
    found = results._source.standing
    if found is None:
        raise SbvaError(f"{results.name} is not one campaign that races; see `submit --race`")
    table = annotate(standing_table(found), results, "standing")
    table.attrs["notes"] = results._source.notes
    table.attrs["summary"] = (
        f"A race over {count(found.planned_instances, 'instance')}, solved or not, "
        f"{count(results.repeats, 'repeat')}, limit {results._source.time_limit:g} s"
    )
    return table


def standing_table(found: Standing) -> pd.DataFrame:
    return pd.DataFrame(map(asdict, found.entrants))
