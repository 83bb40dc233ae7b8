import re

import numpy as np
import pytest
from scipy import stats

import samplecheck as sc
from samplecheck.batteries.tolerance.gaps import gap_pvalue
from samplecheck.targets import Density, Joint, Mean


def judged(subject, target, **options):
    options = {"seed": 1, "draws": 2**13, "tolerance": 0.05} | options
    return sc.validate(subject, target, **options).subjects[0]


def shifted(gap, *shape):
    """Normals whose distribution function is this far from the standard one's, at most."""
    return lambda rng, n: rng.normal(2 * stats.norm.ppf(0.5 + gap / 2), 1, (n, *shape))


def correlated(rho):
    return lambda rng, n: rng.multivariate_normal([0, 0], [[1, rho], [rho, 1]], n)


def labels(p):
    return lambda rng, n: rng.choice(["a", "b", "c"], n, p=[p, 0.5 - p, 0.5])


def records(p):
    return lambda rng, n: {"x": rng.normal(size=n), "kind": labels(p)(rng, n)}


PAIR = stats.multivariate_normal([0, 0])
BELL = Density(lambda x: -(x**2).sum(axis=1) / 2)
# A target, a subject within the tolerance, and one well beyond it.
CASES = {
    "scalar": ("norm()", shifted(0.045), shifted(0.1)),
    "counts": ("poisson(3)", lambda rng, n: rng.poisson(3.1, n), lambda rng, n: rng.poisson(4, n)),
    "between counts": ("poisson(3)", stats.poisson(3), lambda rng, n: rng.poisson(3, n) - 0.5),
    "support": ("expon()", stats.expon(-0.04), stats.expon(-0.2)),
    "labels": ({"a": 1, "b": 1, "c": 2}, labels(0.29), labels(0.35)),
    "reference": (shifted(0), shifted(0.045), shifted(0.15)),
    "records": (records(0.2), records(0.24), records(0.35)),
    "projections": (PAIR, correlated(0.1), correlated(0.7)),
    "many small shifts": (shifted(0, 64), shifted(0.005, 64), shifted(0.03, 64)),
    "density of a number": (Density(lambda x: -(x**2) / 2), shifted(0.045), shifted(0.1)),
    "density": (BELL, correlated(0.1), correlated(0.7)),
    "rounded to a surface": (
        stats.dirichlet([2, 3, 4]),
        lambda rng, n: rng.dirichlet([2, 3, 4], n).astype(np.float32),
        lambda rng, n: rng.dirichlet([2, 3, 4], n) * 0.99,
    ),
}


@pytest.mark.slow
@pytest.mark.parametrize("name", CASES)
def test_a_law_fails_only_beyond_the_tolerance(name):
    target, near, far = CASES[name]
    assert judged(near, target).verdict == "pass"
    assert [check.check for check in judged(far, target).troubles] == ["tolerance"]


@pytest.mark.parametrize("tolerance", [0.01, 0.2])
@pytest.mark.parametrize("target", ["norm()", shifted(0)])
def test_the_gap_is_given_with_its_interval(target, tolerance):
    checks = judged(shifted(0.1), target, tolerance=tolerance).checks
    detail = next(check.detail for check in checks if check.check == "tolerance")
    gap, low, high = map(float, re.search(r"(\S+) \(between (\S+) and (\S+)\)", detail).groups())
    assert 0.03 < low < 0.1 < high < 0.17
    assert gap == pytest.approx(0.1, abs=0.025)


def test_the_rounding_of_an_array_is_no_gap():
    heights = np.random.default_rng(0).normal(170, 3, 8000).round()
    assert judged(heights, "norm(170, 3)", tolerance=0.001).verdict == "pass"
    assert judged(heights + 1, "norm(170, 3)").verdict == "fail"


@pytest.mark.parametrize(
    ("draw", "name"),
    [
        (lambda rng, n: np.append(rng.normal(size=n - 1), np.nan), "support"),
        (lambda rng, n: np.convolve(rng.normal(size=n + 1), [0.28, 0.96], "valid"), "serial"),
        (lambda rng, n: np.resize(rng.normal(size=4000), n), "repeats"),
    ],
)
def test_nan_and_dependence_still_fail(draw, name):
    assert name in [c.check for c in judged(draw, "norm()").checks if c.verdict == "fail"]


@pytest.mark.slow
def test_a_density_far_from_the_draws_is_found():
    assert judged(lambda rng, n: rng.normal(30, 1, (n, 2)), BELL).verdict == "fail"
    positive = Density(lambda x: -x.sum(axis=1), support=(0, np.inf))
    assert judged(lambda rng, n: -rng.exponential(size=(n, 2)), positive).verdict == "fail"


def test_what_was_not_tested_warns():
    assert judged(correlated(0.9), Joint(marginals=["norm()"] * 2)).verdict == "warn"
    assert judged(shifted(0), "norm()", draws=10).verdict == "warn"


def ragged(rng, n):
    return [[1] * k for k in rng.poisson(2, n)]


@pytest.mark.parametrize(
    ("subject", "target"),
    [(ragged, ragged), (shifted(0), Mean(0)), (sc.Estimator(lambda rng, n: 0, 0), None)],
)
def test_a_tolerance_that_cannot_be_honoured_is_refused(subject, target):
    with pytest.raises(ValueError, match="tolerance"):
        judged(subject, target)


@pytest.mark.parametrize(("p", "n1", "n2"), [(0.0, 50, 400), (0.02, 300, 30), (0.45, 100, 100)])
def test_the_test_of_two_counts_holds_its_level_exactly(p, n1, n2):
    k1, k2 = np.arange(n1 + 1)[:, None], np.arange(n2 + 1)
    chances = stats.binom.pmf(k1, n1, p + 0.1) * stats.binom.pmf(k2, n2, p)
    pvalues = gap_pvalue(k1, n1, k2, n2, 0.1)
    for alpha in (0.1, 1e-3, 1e-6):
        assert 0 < chances[pvalues <= alpha].sum() <= alpha


@pytest.mark.calibration
@pytest.mark.parametrize("target", ["norm()", shifted(0)])
def test_false_alarms_stay_within_alpha_at_the_tolerance(target):
    """More than 44 of 100 has a chance of 0.001 at alpha, and of 0.999 at twice alpha."""
    results = [judged(shifted(0.05), target, seed=k, alpha=0.3, draws=2048) for k in range(100)]
    assert sum(result.verdict == "fail" for result in results) <= 44
