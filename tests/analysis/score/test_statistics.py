import numpy as np
import pytest
from pytest import approx
from scipy import stats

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


def test_chance_alone_is_called_real_about_once_in_twenty():
    noise = np.random.default_rng(0).standard_t(2, (40, 2000))
    assert 0.035 < (sign_flip_test(noise) < 0.05).mean() < 0.065


def test_a_pair_has_the_same_numbers_alone_in_company_and_reversed():
    a, b = sample(50)
    alone, company = (a - b)[:, None], np.column_stack([a, a - b, b - a])
    (low, high), (lows, highs) = bootstrap_interval(alone), bootstrap_interval(company)
    assert [lows[1], highs[1]] == approx([low[0], high[0]])
    assert [lows[2], highs[2]] == approx([-high[0], -low[0]])
    assert sign_flip_test(company)[1:].tolist() == [sign_flip_test(alone)[0]] * 2


def test_equal_variants_are_no_evidence():
    assert sign_flip_test(np.zeros((30, 1)))[0] == 1


def test_the_correction_counts_only_the_groups_that_were_tested():
    assert adjust(np.array([0.01, np.nan, 0.04])) == approx([0.02, np.nan, 0.04], nan_ok=True)
