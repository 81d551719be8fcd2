import pandas as pd
import pytest

from sbva.cluster._plan.changes import _met_limit
from sbva.cluster._setup.settings import Settings

RUN = {"result": "unsat", "bva_status": "done", "bva_seconds": 1, "verified": "none"}


@pytest.mark.parametrize(
    ("run", "settings", "is_redone"),
    [
        ({}, {}, False),
        ({"result": "timeout"}, {}, True),
        ({"result": "memout"}, {}, False),
        ({"result": "error"}, {}, False),
        # The stage slept until the backstop, which the time limit sets if that is the lower one.
        ({"bva_status": "timeout"}, {"bva_time_limit": 200}, True),
        ({"bva_status": "timeout"}, {"bva_time_limit": 50}, False),
        ({"result": "unknown", "bva_status": "timeout", "bva_seconds": 100}, {}, True),
        ({"bva_seconds": 100}, {"bva_time_limit": 90, "keep_partial": True}, True),
        ({"bva_seconds": 95}, {"bva_time_limit": 90, "keep_partial": True}, False),
        ({"check_seconds": 100.1}, {}, True),
        ({"check_seconds": 100.1}, {"check_time_limit": 100}, False),
        ({"check_seconds": 3}, {}, False),
    ],
)
def test_a_higher_limit_redoes_whatever_the_old_one_cut_short(run, settings, is_redone):
    runs = pd.DataFrame([{**RUN, "check_seconds": float("nan"), **run}])
    assert list(_met_limit(runs, Settings(time_limit=100, **settings))) == [is_redone]
