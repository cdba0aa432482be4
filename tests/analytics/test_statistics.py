import numpy as np
import pytest
from scipy import stats

from toras.analytics.outliers import compare, funnel_limit, ordinary_spread, prior_shape
from toras.analytics.rates import count_interval, dispersion_within, rate_ratio


def test_count_intervals_are_the_tabled_ones():
    lower, upper = count_interval([0, 1, 10, 100], 0.05)
    assert lower == pytest.approx([0, 0.0253, 4.795, 81.36], rel=1e-3)
    assert upper == pytest.approx([3.689, 5.572, 18.39, 121.63], rel=1e-3)


@pytest.mark.parametrize("observed", [(30, 12), (7, 0), (1, 9)])
def test_a_rate_ratio_agrees_with_the_binomial_test(observed):
    test = stats.binomtest(observed[1], sum(observed), 0.25, alternative="two-sided")
    low, high = test.proportion_ci(0.95)
    found = rate_ratio(observed, (3, 1), 0.05)
    assert found[:3] == pytest.approx(
        (3 * observed[1] / observed[0], 3 * low / (1 - low), 3 * high / (1 - high))
    )
    assert (found.p_value < 0.05) == (not low < 0.25 < high)


def test_nothing_to_compare_gives_no_ratio():
    assert np.isnan([rate_ratio((0, 0), (1, 1), 0.05), rate_ratio((0, 5), (0, 1), 0.05)]).all()


def test_acts_that_come_in_threes_have_three_times_the_variance():
    counts = 3 * np.random.default_rng(0).poisson(np.repeat([4, 9], 1000))
    assert dispersion_within(counts, np.ones(2000), np.repeat([0, 1], 1000)) == pytest.approx(3, rel=0.1)


def test_the_prior_and_the_spread_are_recovered_and_the_intervals_cover():
    random = np.random.default_rng(0)
    truth, expected = random.gamma(4, 1 / 4, 4000), random.uniform(5, 60, 4000)
    observed = random.poisson(truth * expected).astype(float)
    table = compare(observed, expected, 0.05)
    assert prior_shape(observed, expected) == pytest.approx(4, rel=0.1)
    assert ordinary_spread(observed, expected) == pytest.approx(1 / 4, rel=0.15)
    assert ((table["lower"] < truth) & (truth < table["upper"])).mean() == pytest.approx(0.95, abs=0.015)
    assert (table["shrunk_ratio"] - truth).std() < (table["ratio"] - truth).std()


def test_with_a_years_counts_small_differences_are_ordinary_and_a_large_one_is_not():
    random = np.random.default_rng(0)
    truth, expected = np.append(2, random.gamma(100, 0.01, 200)), np.full(201, 3000.0)
    table = compare(random.poisson(truth * expected).astype(float), expected, 0.05)
    assert np.flatnonzero(table["q_value"] <= 0.05).tolist() == [0]


def test_funnel_limits_approach_the_normal_ones():
    expected = np.array([10_000.0])
    assert funnel_limit(expected, 0, 0.975) == pytest.approx(1.0196, abs=1e-4)
    assert funnel_limit(expected, 0.0003, 0.975) == pytest.approx(1.0392, abs=1e-3)
