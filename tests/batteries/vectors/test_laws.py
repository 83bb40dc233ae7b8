"""The exact laws behind the checks of structured draws, against scipy and against enumeration."""

from itertools import combinations, permutations

import numpy as np
import pytest
from scipy import stats

from samplecheck.batteries.vectors.checks import order, two_samples
from samplecheck.batteries.vectors.checks.splits import hypergeometric_tail
from samplecheck.batteries.vectors.tallies.two_samples import Cuts, Slack, TwoSamples
from samplecheck.batteries.vectors.views.orders import order_views


def compare(values, exact, pilot):
    tally = TwoSamples(Cuts.fit(np.asarray(pilot), 128, Slack()))
    tally.add(np.asarray(values), np.asarray(exact))
    return tally


@pytest.mark.parametrize(("drawn", "marked", "n"), [(50, 30, 100), (5000, 400, 10_000), (7, 6, 99)])
def test_the_hypergeometric_bound_is_safe_and_close_in_the_tail(drawn, marked, n):
    counts = np.arange(min(drawn, marked) + 1)
    exact = stats.hypergeom.sf(counts - 1, n, marked, drawn)
    bound = hypergeometric_tail(counts, drawn, marked, n)
    assert (bound >= exact * (1 - 1e-9)).all()
    assert (bound <= 1.1 * exact)[exact < 1e-4].all()


def test_ks_agrees_with_scipys_exact_test():
    x, y = np.random.default_rng(1).normal([[0], [0.6]], size=(2, 60))
    between = np.convolve(np.sort([*x, *y]), [0.5, 0.5], "valid")
    finding, peer = two_samples.ks(compare(x, y, between)), stats.ks_2samp(x, y, method="exact")
    assert finding.statistic == pytest.approx(peer.statistic)
    assert finding.pvalue == pytest.approx(peer.pvalue, rel=1e-4)


@pytest.mark.parametrize("check", [two_samples.ks, two_samples.chi_square, two_samples.tails])
def test_pvalues_hold_over_every_split_of_tied_values(check):
    pool = np.array([0, 0, 0, 0, 0, 1, 2, 2, 2, 2, 2, 3])
    splits = map(list, combinations(range(12), 6))
    pvalues = np.sort([check(compare(pool[s], np.delete(pool, s), pool)).pvalue for s in splits])
    assert pvalues[0] < 1
    assert (np.arange(1, len(pvalues) + 1) / len(pvalues) <= pvalues + 1e-12).all()


@pytest.mark.parametrize("lag", [1, 2, 3, 4, 7, 9])
def test_pairs_at_a_lag_are_hypergeometric_over_every_order(lag):
    orders = [np.isin(np.arange(10), ones) for ones in combinations(range(10), 4)]
    counts = np.bincount([order._pairs(bits, lag) for bits in orders])
    assert counts / len(orders) == pytest.approx(stats.hypergeom.pmf(range(4), 10, 3, 4))


def test_cycles_and_ascents_give_stirlings_and_eulers_numbers():
    views = order_views(np.array(list(permutations(range(5)))))
    assert np.bincount(views["the number of cycles"]).tolist() == [0, 24, 50, 35, 10, 1]
    assert np.bincount(views["the number of ascents"]).tolist() == [1, 26, 66, 26, 1]
