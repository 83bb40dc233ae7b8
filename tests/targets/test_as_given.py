"""Targets as people give them, which once accused correct draws or passed wrong ones."""

import math

import numpy as np
import pytest
from scipy import special, stats

import samplecheck as sc
from samplecheck.targets import Joint, resolve

CENTRES = np.arange(6).reshape(2, 3)
POLES = stats.beta(0.1, 0.1)
SHIFTED = stats.Mixture([stats.make_distribution(stats.beta)(a=0.1, b=0.1) - 1, stats.Normal() + 5])


class FarPeak(stats.rv_continuous):
    def _pdf(self, x):
        return stats.norm.pdf(x, 100)


class OneAtATime(stats.rv_continuous):
    def _pdf(self, x):
        return math.exp(-((x - 100) ** 2) / 2) / math.sqrt(2 * math.pi)


class Lattice(stats.rv_discrete):
    def _pmf(self, k):
        return np.tanh(0.5) * np.exp(-abs(k - 5000.0))


class TwoModes(stats.rv_continuous):
    def _pdf(self, x):
        return 0.7 * stats.norm.pdf(x) + 0.3 * stats.norm.pdf(x, 30)

    def _cdf(self, x):
        return 0.7 * special.ndtr(x) + 0.3 * special.ndtr(x - 30)


def verdict(draw, target):
    return sc.validate(draw, target, seed=1, draws=2**14).verdict


# The draws with a parameter, the target, and the parameter's right and wrong values.
CASES = {
    "truths against a log-density": (
        lambda r, n, p: r.random((n, 3)) < p,
        Joint(logdensity=lambda x: np.where(x, np.log(0.3), np.log(0.7)).sum(axis=1)),
        (0.3, 0.33),
    ),
    "counts against a log-density": (
        lambda r, n, rate: r.poisson([rate, 400], (n, 2)),
        Joint(logdensity=lambda x: stats.poisson([3, 400]).logpmf(x).sum(axis=1)),
        (3, 3.3),
    ),
    "an undeclared simplex": (
        lambda r, n, a: r.dirichlet([a, 3, 4], n),
        Joint(logdensity=lambda x: np.log(x) @ [1, 2, 3]),
        (2, 2.3),
    ),
    "an undeclared sphere": (
        lambda r, n, kappa: stats.vonmises_fisher([0, 0, 1], kappa).rvs(n, r),
        Joint(logdensity=lambda x: 3 * x[:, 2]),
        (3, 3.6),
    ),
    "only _pdf": (lambda r, n, mean: r.normal(mean, 1, n), FarPeak(), (100, 100.1)),
    "_pdf of one number": (lambda r, n, mean: r.normal(mean, 1, n), OneAtATime(), (100, 100.1)),
    "only _pmf": (
        lambda r, n, a: 5000 + stats.dlaplace(a).rvs(n, r),
        Lattice(a=-np.inf),
        (1, 1.2),
    ),
    "conditionals with poles": (
        lambda r, n, a: r.beta(a, 0.1, (n, 2)),
        Joint(conditionals=[lambda x: POLES.cdf(x[:, 0]), lambda x: POLES.cdf(x[:, 1])]),
        (0.1, 0.12),
    ),
    "conditionals with poles, in float32": (
        lambda r, n, a: r.beta(a, 0.1, (n, 1)).astype("f4"),
        Joint(conditionals=[lambda x: stats.beta(0.5, 0.1).cdf(x[:, 0])]),
        (0.5, 0.7),
    ),
    "von Mises": (lambda r, n, mu: r.vonmises(mu, 2, n), stats.vonmises(2, loc=1), (1, 1.1)),
    "von Mises, not wrapped": (
        lambda r, n, mu: mu + r.vonmises(0, 2, n),
        stats.vonmises(2, loc=1),
        (1, 1.1),
    ),
    "wrapped Cauchy": (
        lambda r, n, c: stats.wrapcauchy(c, loc=1).rvs(n, r),
        stats.wrapcauchy(0.3, loc=1),
        (0.3, 0.4),
    ),
    "a pole at a shifted end": (
        lambda r, n, shift: SHIFTED.sample(n, rng=r) + shift,
        SHIFTED,
        (0, 0.01),
    ),
    "all of uint64": (
        lambda r, n, low: r.integers(0, 2**64, n, np.uint64) | np.uint64(low),
        "randint(0, 2**64)",
        (0, 1),
    ),
    "all of uint64, by halves": (
        lambda r, n, bits: r.integers(0, 2**bits, n, np.uint64),
        stats.randint(0, 2**64),
        (64, 63),
    ),
    "all of int64": (
        lambda r, n, low: r.integers(-(2**63), 2**63, n) | low,
        "randint(-2**63, 2**63)",
        (0, 1),
    ),
    "independent": (
        lambda r, n, noises: np.arange(5) + r.normal(size=(n, noises)),
        Joint(marginals=[f"norm({k})" for k in range(5)], independent=True),
        (5, 1),
    ),
    "independent, of two kinds": (
        lambda r, n, rate: np.c_[r.normal(size=n), r.poisson(rate, n), r.normal(size=n)],
        Joint(marginals=["norm()", "poisson(3)", "norm()"], independent=True),
        (3, 3.3),
    ),
    "arrays as parameters": (
        lambda r, n, rows: CENTRES + r.normal(size=(n, rows, 3)),
        stats.norm(CENTRES),
        (2, 1),
    ),
    "long arrays as parameters": (
        lambda r, n, more: r.exponential(np.arange(1, 67) + more, (n, 66)),
        stats.expon(scale=np.arange(1, 67)),
        (0, 0.2),
    ),
    "arrays in a new-style law": (
        lambda r, n, scale: r.normal([0, 1, 2], scale, (n, 3)),
        stats.Normal(mu=[0, 1, 2], sigma=1),
        (1, 1.1),
    ),
}


@pytest.mark.slow
@pytest.mark.parametrize(("draw", "target", "values"), CASES.values(), ids=CASES)
def test_right_draws_pass_and_wrong_ones_fail(draw, target, values):
    right, wrong = values
    assert verdict(lambda rng, n: draw(rng, n, right), target) == "pass"
    assert verdict(lambda rng, n: draw(rng, n, wrong), target) == "fail"


def test_exact_draws_reach_a_mode_beyond_a_valley():
    draws = resolve(TwoModes()).sample(np.random.default_rng(1), 4000)
    assert stats.binomtest(int((draws > 15).sum()), 4000, 0.3).pvalue > 1e-4


def test_marginals_alone_do_not_print_a_pass_for_dependence():
    target = Joint(marginals=[f"norm({k})" for k in range(5)])
    report = sc.validate(
        lambda r, n: np.arange(5) + r.normal(size=(n, 1)), target, draws=4096, seed=1
    )
    (row,) = (check for check in report.subjects[0].checks if check.check == "dependence")
    assert row.pvalue is None
    assert "dependence between coordinates was not tested" in str(report)


def test_a_log_density_as_the_target_is_told_how_to_be_wrapped():
    with pytest.raises(ValueError, match=r"Density\("):
        verdict(lambda rng, n: rng.normal(size=n), lambda x: -x * x / 2)


@pytest.mark.parametrize(
    ("keywords", "cause"),
    [
        ({"marginals": ["norm()", None]}, "1 has none"),
        ({"marginals": ["norm()"], "logdensity": abs}, "give only those"),
        ({"marginals": ["norm()"], "shape": (2,)}, "a marginal for each entry"),
    ],
)
def test_independence_needs_all_marginals_and_nothing_else(keywords, cause):
    with pytest.raises(ValueError, match=cause):
        Joint(independent=True, **keywords)
