import numpy as np
import pytest
from scipy import stats

from samplecheck.batteries.common.bounds import (
    MIN_EXPECTED,
    bernstein_pvalue,
    binomial_pvalue,
    chi_square_pvalue,
)


@pytest.mark.parametrize(("count", "n", "p"), [(0, 10**9, 2e-8), (7, 50, 0.01), (50, 50, 0.9)])
def test_binomial_doubles_the_smaller_tail(count, n, p):
    smaller = min(stats.binom.cdf(count, n, p), stats.binom.sf(count - 1, n, p))
    assert binomial_pvalue(count, n, p) == pytest.approx(2 * smaller, rel=1e-6)


def test_binomial_takes_the_most_favourable_probability():
    assert binomial_pvalue(300, 1000, 0.1, 0.4) == 1
    assert binomial_pvalue(500, 1000, 0.1, 0.4) == binomial_pvalue(500, 1000, 0.4)


@pytest.mark.parametrize("alpha", [1e-2, 1e-6, 1e-10])
def test_bernstein_holds_for_rare_events(alpha):
    n, p, counts = 4000, 0.001, np.arange(200)
    pvalues = bernstein_pvalue(counts - n * p, n * p * (1 - p), 1)
    assert 0 < stats.binom.pmf(counts, n, p)[pvalues <= alpha].sum() <= alpha


@pytest.mark.parametrize("alpha", [1e-3, 1e-6, 1e-9])
def test_chi_square_holds_far_out_for_the_smallest_cell(alpha):
    n, counts = 10**5, np.arange(300)
    expected = np.array([MIN_EXPECTED, n - MIN_EXPECTED])
    pvalues = np.array([chi_square_pvalue(np.array([k, n - k]), expected, 1) for k in counts])
    assert 0 < stats.binom.pmf(counts, n, MIN_EXPECTED / n)[pvalues <= alpha].sum() <= alpha
