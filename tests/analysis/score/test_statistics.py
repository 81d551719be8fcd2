import runpy
from pathlib import Path

import numpy as np
import pytest
from pytest import approx
from scipy import stats

from sbva.analysis._score import statistics
from sbva.analysis._score.statistics import adjust, bootstrap_interval, sign_flip_test


def sample(size):
    rng = np.random.default_rng(size)
    common = rng.exponential(100, size)
    return common + rng.normal(2, 8, size), common


def mean_difference(a, b, axis):
    return (a - b).mean(axis)


def test_the_interval_is_scipys_paired_bootstrap():
    a, b = sample(300)
    expected = stats.bootstrap((a, b), mean_difference, paired=True, method="percentile", rng=0)
    low, high = bootstrap_interval((a - b)[:, None])
    assert (low[0], high[0]) == approx(expected.confidence_interval, abs=0.1)


@pytest.mark.parametrize(("size", "tolerance"), [(2, 1e-12), (9, 1e-12), (20, 0.04), (203, 0.01)])
def test_the_p_value_is_scipys_paired_permutation_test(size, tolerance):
    a, b = sample(size)
    expected = stats.permutation_test((a, b), mean_difference, permutation_type="samples", rng=0)
    assert sign_flip_test((a - b)[:, None])[0] == approx(expected.pvalue, abs=tolerance)


@pytest.mark.parametrize("size", [20, 200, 3000])
@pytest.mark.parametrize("p", [0.3, 1e-2, 1e-4, 1e-6])
def test_small_p_values_are_resolved(size, p):
    wins = (
        int(stats.binom.isf(p / 2, size, 0.5)) + 1
    )  # of equal differences, so the test is binomial
    differences = np.where(np.arange(size) < wins, -9000.0, 9000.0)[:, None]
    exact = stats.binomtest(min(wins, size), size).pvalue
    assert sign_flip_test(differences)[0] == approx(exact, rel=0.2)


def test_sampling_agrees_with_all_patterns_where_a_few_timeouts_outweigh_the_rest(monkeypatch):
    rng = np.random.default_rng(0)
    differences = rng.normal(1, 1, (16, 40)) * rng.choice([0.01, 1, 9000], (16, 40))
    sampled = sign_flip_test(differences)
    monkeypatch.setattr(statistics, "EXACT_UP_TO", 16)
    assert sampled == approx(sign_flip_test(differences), rel=0.25)


def test_a_p_value_too_small_to_matter_is_an_upper_bound_above_zero():
    differences = np.where(np.arange(200) < 170, 1.0, -1.0)[:, None]
    assert 1 < sign_flip_test(differences)[0] / stats.binomtest(170, 200).pvalue < 20
    assert sign_flip_test(np.ones((5000, 1)))[0] > 0


@pytest.mark.parametrize("timeouts", [0, 1, 700])
def test_drawing_the_small_instances_as_one_sum_changes_only_the_noise(monkeypatch, timeouts):
    rng = np.random.default_rng(timeouts)
    differences = rng.lognormal(0, 1.5, (1500, 1)) * rng.choice([-1, 1], (1500, 1))
    differences[:timeouts, 0] = rng.choice([-9000, 9000], timeouts, p=[0.53, 0.47])
    interval, p = np.ravel(bootstrap_interval(differences)), sign_flip_test(differences)
    monkeypatch.setattr(statistics, "DRAWN_SINGLY", len(differences))
    expected = np.ravel(bootstrap_interval(differences))
    assert interval == approx(expected, abs=0.06 * np.ptp(expected))
    assert p == approx(sign_flip_test(differences), rel=0.2)


@pytest.fixture(scope="module")
def simulation():
    return runpy.run_path(str(Path(__file__).parents[3] / "analysis" / "false_positives.py"))


@pytest.mark.parametrize("size", [10, 30, 600])
def test_chance_alone_is_called_real_about_once_in_twenty(simulation, size):
    p = simulation["p_values"](size, 2000, np.random.default_rng(0))
    assert 0.035 < (p < 0.05).mean() < 0.065


def test_chance_alone_gives_small_p_values_no_more_often_than_they_say(simulation):
    p = simulation["p_values"](30, 15_000, np.random.default_rng(0))
    assert 0.001 < (p < 0.002).mean() < 0.003


@pytest.mark.parametrize("size", [50, 800])
def test_a_pair_has_the_same_numbers_alone_in_company(size):
    a, b = sample(size)
    alone, company = (a - b)[:, None], np.column_stack([a, a - b, b - a])
    (low, high), (lows, highs) = bootstrap_interval(alone), bootstrap_interval(company)
    assert [lows[1], highs[1]] == approx([low[0], high[0]])
    assert sign_flip_test(company)[1:].tolist() == [sign_flip_test(alone)[0]] * 2


def test_equal_variants_are_no_evidence():
    assert sign_flip_test(np.zeros((30, 1)))[0] == 1


def test_the_correction_counts_only_the_groups_that_were_tested():
    assert adjust(np.array([0.01, np.nan, 0.04])) == approx([0.02, np.nan, 0.04], nan_ok=True)


def test_the_correction_is_scipys_for_each_column():
    p = np.random.default_rng(0).random((50, 3)) ** 4
    assert adjust(p) == approx(stats.false_discovery_control(p))
