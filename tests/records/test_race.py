"""The rule that stops a race, on seeded numbers."""

import runpy
from pathlib import Path

import numpy as np
import pytest

from sbva._records.race import ODDS, Race, odds_of_worse
from sbva._records.seeds import in_random_order

replay = runpy.run_path(str(Path(__file__).parents[2] / "analysis" / "racing.py"))["replay"]


def run(scores, tolerance=0.0):
    race = Race(scores.shape[1], len(scores), tolerance)
    for row in scores:
        if not race.is_over:
            race.add(row)
    return race


def test_a_variant_that_never_solves_is_stopped_after_nine_instances():
    race = run(np.tile([0.0, 1.0], (100, 1)))
    assert (list(race.is_live), list(race.instances)) == ([True, False], [9, 9])
    assert race.odds[1] == pytest.approx(np.prod([1 + 6 / (120 + n) ** 0.5 for n in range(9)]))


def test_the_odds_of_a_table_are_those_of_the_race():
    scores = np.random.default_rng(0).random((400, 2)) * [0.7, 1]
    race = run(scores)
    differences = (scores[:, 1:] - scores[:, :1])[: race.instances[0]]
    assert odds_of_worse(differences[:-1]) < ODDS <= race.odds[1]
    assert odds_of_worse(differences) == pytest.approx([race.odds[1]])


def test_equal_variants_seldom_have_a_winner_however_long_one_looks():
    differences = np.random.default_rng(1).choice([-1, 0, 0, 1], (1000, 4000))
    odds = np.maximum(odds_of_worse(differences), odds_of_worse(-differences))
    assert 0.02 < (odds >= ODDS).mean() <= 0.05


@pytest.mark.parametrize("slots", [1, 60])
def test_no_winner_is_named_because_its_runs_finish_first_or_the_instances_run_out(slots):
    rng = np.random.default_rng(2)
    races = [
        replay(np.column_stack([rng.random(150) < 0.3, np.full(150, 0.3)]), slots, 0.05)
        for _ in range(100)
    ]
    assert sum(race.winner is not None for race in races) <= 5


def test_runs_side_by_side_cost_more_and_decide_the_same():
    scores = (np.random.default_rng(3).random((600, 3)) < [0.2, 0.4, 0.7]).astype(float)
    alone, crowd = replay(scores, 1, 0), replay(scores, 100, 0)
    assert alone.winner == crowd.winner == 0
    assert alone.share < crowd.share < 0.5


def test_the_worst_goes_first_and_the_close_ones_stop_together():
    times = np.random.default_rng(4).random(2000)
    race = run(np.column_stack([0.5 * times, 0.505 * times, times]), tolerance=0.1)
    assert list(race.is_live) == [True, True, False]
    assert race.instances[2] < race.instances[0] == race.instances[1] < 500
    assert race.odds_of_close >= ODDS


def test_variants_further_apart_than_the_tolerance_are_seldom_called_close():
    rng = np.random.default_rng(5)
    columns = [np.arange(200) < 80, np.arange(200) < 89]
    races = [run(rng.permuted(np.column_stack(columns), axis=0) * 1.0, 0.1) for _ in range(200)]
    assert sum(race.odds_of_close >= ODDS for race in races) <= 5


def test_an_order_depends_on_its_seed_and_not_on_the_other_instances():
    names = [f"{number:032x}" for number in range(50)]
    order = in_random_order(names, 0)
    assert sorted(order) == names != order != in_random_order(names, 1)
    assert in_random_order(names[:20], 0) == [name for name in order if name in names[:20]]
