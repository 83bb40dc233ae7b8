"""The test of a mean, on summaries. Each column of a sample is a run of its own."""

import numpy as np
import pytest
from scipy import stats

from samplecheck.batteries.means.onesample import MeanTest
from samplecheck.batteries.means.summary import Summary


def summary(draw, n, runs, seed=0):
    rng, kept = np.random.default_rng(seed), Summary()
    for _ in range(n // 256):
        kept.add(draw(rng, (256, runs)))
    return kept


@pytest.mark.parametrize(("scale", "offset"), [(1, 0), (1e-200, 0), (1e200, 0), (1, 1e9)])
def test_merged_summaries_have_the_moments_of_the_whole(scale, offset):
    x = np.random.default_rng(0).exponential(size=(1000, 3))
    merged = Summary()
    for part in np.split(x * scale + offset, [0, 1, 400]):
        merged.add(part)
    assert merged.n == 1000
    np.testing.assert_allclose((merged.mean - offset) / scale, x.mean(axis=0), rtol=1e-6)
    np.testing.assert_allclose(merged.sd / scale, x.std(axis=0), rtol=1e-6)
    np.testing.assert_allclose(merged.skew, stats.skew(x), rtol=1e-5)


def test_booleans_get_the_binomial_test_and_its_interval():
    test = MeanTest(Summary.of(np.arange(200) < 30))
    assert test.is_exact
    assert test.pvalues(0.25) == pytest.approx(2 * stats.binom.cdf(30, 200, 0.25))
    assert test.pvalues(-np.inf, 0.1) == pytest.approx(stats.binom.sf(29, 200, 0.1))
    expected = stats.binomtest(30, 200).proportion_ci(0.99)
    assert np.ravel(test.interval(0.01)) == pytest.approx(expected)


@pytest.mark.parametrize("bounds", [None, (0, 1)])
def test_the_interval_ends_where_the_pvalue_is_alpha(bounds):
    test = MeanTest(summary(lambda rng, size: rng.beta(1, 5, size), 512, 3), bounds)
    for end in test.interval(1e-4):
        assert test.pvalues(end) == pytest.approx(1e-4, rel=1e-3)


@pytest.mark.parametrize("value", [np.nan, np.inf, -np.inf])
def test_a_value_that_is_not_finite_fails_its_entry_alone(value):
    kept = Summary.of([[value, 1.0], [1.0, 1.0]])
    kept.add([[1.0, 1.0]])
    assert MeanTest(kept).pvalues(1).tolist() == [0, 1]


def test_a_constant_sample_may_have_missed_its_neighbours_only():
    zeros, tenths = (MeanTest(Summary.of(np.full(1000, value))) for value in (0, 0.1))
    assert zeros.pvalues(0.005) > stats.poisson.pmf(0, 5)
    assert zeros.pvalues(0.1) < 1e-9
    assert tenths.pvalues(0.1001) < 1e-9


@pytest.mark.parametrize(("a", "b"), [(0.002, 1), (0.02, 0.02), (1, 1), (50, 1)])
def test_bounds_hold_alpha_however_skewed_the_replicates_are(a, b):
    test = MeanTest(summary(lambda rng, size: rng.beta(a, b, size), 256, 500), (0, 1))
    assert np.mean(test.pvalues(a / (a + b)) <= 0.05) <= 0.05
    assert np.mean(test.pvalues(0.25) <= 1e-6) > 0.9


@pytest.mark.parametrize("n", [256, 1024])
@pytest.mark.parametrize("law", [stats.norm(), stats.expon()], ids=["normal", "exponential"])
@pytest.mark.parametrize("sign", [1, -1])
def test_it_needs_at_most_twice_the_shift_of_a_t_test(n, law, sign):
    kept = summary(lambda rng, size: law.rvs(size, random_state=rng), n, 500)
    seen_by_t = stats.t.isf(5e-7, n - 1) * kept.standard_error + sign * (kept.mean - law.mean())
    for power in (0.5, 0.9):
        claimed = law.mean() + 2 * sign * np.quantile(seen_by_t, power)
        assert np.mean(MeanTest(kept).pvalues(claimed) <= 1e-6) >= power


HEAVY = [
    *(stats.lognorm(sigma) for sigma in (1, 2, 3)),
    *(stats.pareto(index) for index in (1.5, 2.5)),
    *(stats.gamma(shape) for shape in (0.01, 0.2)),
]


@pytest.mark.calibration
@pytest.mark.parametrize("n", [256, 4096])
@pytest.mark.parametrize("law", HEAVY, ids=lambda law: f"{law.dist.name}{law.args}")
def test_heavy_tails_are_not_accused(law, n):
    kept = summary(lambda rng, size: law.rvs(size, random_state=rng), n, 2000)
    pvalues = MeanTest(kept).pvalues(law.mean())
    assert pvalues.min() > 1e-5
    assert np.mean(pvalues <= 0.05) <= 0.06


@pytest.mark.parametrize("order", [0.5, 1])
@pytest.mark.parametrize("bias", [0, 0.3, 0.6, 1, -10])
def test_a_fading_bias_is_allowed_and_a_lasting_one_is_not(order, bias):
    rng = np.random.default_rng(1)
    small = Summary.of(rng.normal(bias * 16**order, 4, (64, 500)))
    large = Summary.of(rng.normal(bias, 1, (64, 500)))
    test = MeanTest.fading(small, large, 16)
    assert test.pvalues(0).min() > 1e-6
    assert test.pvalues(3 + 20 * abs(bias)).max() < 1e-6
