from fractions import Fraction

import numpy as np
import pytest

import samplecheck as sc
from samplecheck.batteries.costs.acceptance import acceptance_rate
from samplecheck.batteries.costs.coins import Coins
from samplecheck.batteries.costs.flips import coin_flips
from samplecheck.batteries.costs.tallies import Flipped, Proposed
from samplecheck.claims import Flips, Proposals
from samplecheck.errors import SubjectError


def proposed(counts, c, mass=1.0):
    tally = Proposed(Proposals(None, c, mass=mass))
    tally.each.add(np.asarray(counts))
    return tally


def flipped(weights, bulk, alone):
    tally = Flipped(Flips(weights), len(bulk), int(np.sum(bulk)))
    tally.each.add(np.asarray(alone))
    return tally


def die_3_flips(rng, n):
    """Two flips end it three times in four."""
    return 2 * rng.geometric(3 / 4, n)


def checks(draw, target, cost):
    report = sc.validate(sc.Sampler(draw, target, cost=cost), seed=1, draws=2**13)
    return {check.check: check for check in report.subjects[0].checks}


def uniform(rng, n):
    return rng.random(n)


@pytest.mark.calibration
@pytest.mark.parametrize(("c", "n"), [(1.001, 2000), (2, 20), (2, 2000), (400, 500)])
def test_acceptance_rate_keeps_its_false_alarms_within_alpha(c, n):
    rng = np.random.default_rng(1)
    pvalues = [acceptance_rate(proposed(rng.geometric(1 / c, n), c)).pvalue for _ in range(300)]
    assert np.mean(np.less_equal(pvalues, 0.1)) <= 0.1


@pytest.mark.calibration
def test_coin_flips_keeps_its_false_alarms_within_alpha():
    rng = np.random.default_rng(1)
    tallies = [flipped([1] * 3, die_3_flips(rng, 2000), die_3_flips(rng, 64)) for _ in range(300)]
    findings = [coin_flips(tally) for tally in tallies]
    assert np.mean([finding.pvalue <= 0.1 for finding in findings]) <= 0.1
    assert np.std([finding.statistic for finding in findings]) == pytest.approx(1, abs=0.15)


def test_the_rate_has_an_exact_tail_and_a_z_score():
    finding = acceptance_rate(proposed([1] * 40, c=2))
    assert finding.pvalue == pytest.approx(2 * 2 * 2.0**-40)  # two sides, two tests
    assert (finding.observed, finding.expected, finding.n) == (1, 0.5, 40)
    assert finding.statistic == pytest.approx(0.5 / (0.5 * np.sqrt(0.5 / 40)))


@pytest.mark.parametrize("c", [2, 400])
@pytest.mark.parametrize("mass", [1, None])
def test_the_right_mean_with_the_wrong_law_fails(c, mass):
    counts = 1 + np.random.default_rng(1).poisson(c - 1, 4000)
    finding = acceptance_rate(proposed(counts, c, mass))
    assert finding.pvalue < 1e-9
    assert "where a geometric law gives" in finding.detail


def test_a_c_below_one_is_impossible_and_one_is_not():
    assert acceptance_rate(proposed([1] * 10, c=0.9)).pvalue == 0
    assert acceptance_rate(proposed([1] * 10, c=1)).pvalue == 1


@pytest.mark.parametrize(
    ("mass", "verdict", "expected"), [(3, "pass", 0.5), (None, "pass", None), (1, "fail", 1 / 6)]
)
def test_unnormalised_densities(mass, verdict, expected):
    cost = Proposals(lambda rng, n: rng.geometric(0.5, n), c=6, mass=mass)
    check = checks(uniform, "uniform()", cost)["acceptance-rate"]
    assert (check.verdict, check.expected) == (verdict, expected)
    assert ("unknown" in check.detail) == (mass is None)
    assert [series.style for series in check.figure.series] == ["bars", "guide"]


@pytest.mark.parametrize(
    ("count", "cause"),
    [
        (lambda rng, n: 5, "shape"),
        (lambda rng, n: np.zeros(n), "took 0 proposals"),
        (lambda rng, n: 1 / 0, "ZeroDivisionError"),
    ],
)
def test_a_broken_count_is_an_error(count, cause):
    check = checks(uniform, "uniform()", Proposals(count, 2))["run"]
    assert check.verdict == "error"
    assert cause in check.detail


@pytest.mark.parametrize("c", [0, -1, np.inf, np.nan, "2"])
def test_c_must_be_a_positive_number(c):
    with pytest.raises(ValueError, match="c must be"):
        Proposals(None, c)


@pytest.mark.parametrize(
    ("weights", "mean"),
    [([5], 0), ([1, 2, 1], 1.5), ([41, 1, 13, 9], 2.25), ([Fraction(1, 7)] * 7, 24 / 7)],
)
def test_the_knuth_yao_mean(weights, mean):
    assert Flips(weights).mean == mean
    assert Flips(weights).law.sum() == pytest.approx(1, abs=1e-15)


def test_the_right_mean_of_flips_with_the_wrong_distribution_fails():
    flips = np.tile([2, 3, 3], 100)
    finding = coin_flips(flipped([1] * 3, flips, flips))
    assert finding.observed == pytest.approx(finding.expected)
    assert finding.pvalue == 0
    assert "took 3 flips" in finding.detail


@pytest.mark.parametrize(
    ("draw", "verdict", "flips"),
    [
        (lambda rng, n: rng.integers(4, size=n), "pass", 2),
        (lambda rng, n: rng.integers(8, size=n) // 2, "fail", 3),
        (lambda rng, n: (4 * rng.random(n)).astype(int), "fail", 53),
    ],
)
def test_flips_are_counted_by_the_source(draw, verdict, flips):
    check = checks(draw, "randint(0, 4)", Flips([1] * 4))["coin-flips"]
    assert (check.verdict, check.observed, check.expected) == (verdict, flips, 2)


def test_coins_count_every_way_of_asking():
    coins = Coins(np.random.default_rng(1))
    assert np.mean(coins.bits(100_000)) == pytest.approx(0.5, abs=0.01)
    assert {coins.getrandbits(3) for _ in range(200)} == set(range(8))
    coins.integers(1, 4, size=(2, 5), endpoint=True)
    assert coins.used == 100_000 + 600 + 20
    with pytest.raises(SubjectError, match="one of 6 integers"):
        coins.integers(6)
