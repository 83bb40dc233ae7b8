import math

import numpy as np
import pytest
from scipy.stats import qmc

import samplecheck as sc


def judged(estimator, seed=1, **options):
    return sc.validate(estimator, seed=seed, level="quick", **options).subjects[0]


def check(estimator, name):
    return next(result for result in judged(estimator).checks if result.check == name)


def mean_of_normals(rng, n):
    return rng.normal() / math.sqrt(n)


def interval(reach):
    return lambda rng, n: mean_of_normals(rng, n) + np.array([-reach, reach]) / math.sqrt(n)


def ratio(rng, n):
    x = rng.exponential(size=n)
    return x @ x / x.sum()


SOUND = {
    "skewed": (lambda rng, n: rng.lognormal(0, 1.5, n).mean(), math.exp(1.125)),
    "barely finite variance": (lambda rng, n: rng.pareto(2.2, n).mean(), 1 / 1.2),
    "rare event": (lambda rng, n: rng.binomial(n, 1e-4) / n, 1e-4),
    "exact": (lambda rng, n: 0.1 + 0.2, 0.3),
    "exact in float32": (lambda rng, n: np.float32(0.3), 0.3),
    "largest uniform": (lambda rng, n: rng.beta(n, 1), 1),
    "tiny": (lambda rng, n: 1e-200 * (1 + mean_of_normals(rng, n)), 1e-200),
    "quadrature": (lambda rng, n: 1 + 1 / n, 1),
    "ratio": (ratio, 2),
    "large bias of order 1/n": (lambda rng, n: mean_of_normals(rng, n) + 300 / n, 0),
}


@pytest.mark.parametrize("name", SOUND)
def test_sound_estimators_pass(name):
    assert judged(sc.Estimator(*SOUND[name])).verdict == "pass"


def test_the_slope_is_reported_with_its_figure():
    result = check(sc.Estimator(mean_of_normals, 0), "mc-rate")
    assert (result.observed, result.expected) == (pytest.approx(-0.5, abs=0.1), -0.5)
    guide = result.figure.series[-1]
    assert guide.y[0] / guide.y[2] == pytest.approx(2, rel=1e-3)


@pytest.mark.parametrize(
    ("estimate", "claims", "name"),
    [
        (lambda rng, n: rng.standard_cauchy(), {}, "mc-rate"),
        (lambda rng, n: rng.normal() / n**0.25, {}, "mc-rate"),
        (lambda rng, n: mean_of_normals(rng, min(n, 1000)), {}, "mc-rate"),
        (mean_of_normals, {"sigma": 0.7}, "mc-rate"),
        (mean_of_normals, {"sigma": 2}, "mc-rate"),
        (lambda rng, n: mean_of_normals(rng, n) + 0.015, {}, "bias"),
        (lambda rng, n: 1.0, {}, "bias"),
        (lambda rng, n: 1 / n - 0.01, {}, "bias"),
        (lambda rng, n: n**-0.25, {}, "mc-rate"),
        (lambda rng, n: 2 * rng.binomial(n, 0.502) / n - 1, {"bounds": (-1, 1)}, "bias"),
        (mean_of_normals, {"bounds": (-0.01, 0.01)}, "bias"),
        (mean_of_normals, {"interval": interval(1.28)}, "coverage"),
        (lambda rng, n: rng.random() < 0.5, {"budget": 10}, "success-rate"),
    ],
)
def test_flaws_fail(estimate, claims, name):
    assert check(sc.Estimator(estimate, 0, **claims), name).verdict == "fail"


def test_an_event_that_was_never_seen_warns():
    assert judged(sc.Estimator(lambda rng, n: rng.binomial(n, 1e-10) / n, 1e-10)).verdict == "warn"


def chain(time):
    """The mean of n steps of a stationary Gaussian chain with this correlation time."""

    def estimate(rng, n):
        spans = n / time
        return rng.normal() * math.sqrt(2 * (spans - 1 + math.exp(-spans))) / spans

    return estimate


def quarter_disc(points):
    inside = np.cumsum((points**2).sum(axis=1) < 1)
    return lambda rng, n: inside[n - 1] / n - math.pi / 4


def burnt_in(rng, n):
    return mean_of_normals(rng, n - 300)


UNSETTLED = {
    "a slow chain": (chain(10_000), "gathering pace"),
    "a rare part": (
        lambda rng, n: mean_of_normals(rng, n) + 5e4 * (rng.poisson(2e-6 * n) / n - 2e-6),
        "rare event",
    ),
    "fixed quasi-random points": (
        quarter_disc(qmc.Halton(2, scramble=False).random(2**14)),
        "same estimate",
    ),
    "a seed of its own": (
        lambda _, n: np.random.default_rng(0).random(n).mean() - 0.5,
        "do not seed",
    ),
    "a burn-in": (burnt_in, "Sizes below 512 are left out"),
}


@pytest.mark.parametrize("name", UNSETTLED)
def test_what_cannot_be_settled_warns_and_says_why(name):
    estimate, words = UNSETTLED[name]
    result = judged(sc.Estimator(estimate, 0))
    assert result.verdict == "warn"
    assert words in result.checks[0].detail


def test_a_hint_of_a_flaw_is_followed_to_larger_sizes():
    """The bias is half a standard deviation at n = 2^14, and a whole one at 2^16."""
    biased = sc.Estimator(lambda rng, n: mean_of_normals(rng, n) + 0.55 / 128, 0)
    assert judged(biased, draws=2**22).verdict == "pass"
    assert judged(biased).verdict == "fail"
    assert judged(sc.Estimator(chain(1000), 0)).verdict == "pass"


@pytest.mark.calibration
@pytest.mark.parametrize(
    "estimator",
    [
        sc.Estimator(mean_of_normals, 0, sigma=1, interval=interval(1.96)),
        sc.Estimator(lambda rng, n: rng.gamma(n / 500) / n, 1 / 500),
        sc.Estimator(lambda rng, n: rng.binomial(n, 0.01) / n, 0.01, bounds=(0, 1)),
        sc.Estimator(lambda rng, n: rng.random() > 0.9, 0, budget=1, confidence=0.9),
    ],
)
def test_false_alarms_stay_within_alpha(estimator):
    """More than 44 of 100 has a chance of 0.001 at alpha, and of 0.999 at twice alpha."""
    draws = 64 if estimator.budget else 2**16
    verdicts = [judged(estimator, seed, alpha=0.3, draws=draws).verdict for seed in range(100)]
    assert verdicts.count("fail") <= 44


def skewed(terms, truth, reach=1.96):
    def around_the_mean(rng, n):
        x = terms(rng, n)
        return x.mean() + np.array([-reach, reach]) * x.std(ddof=1) / math.sqrt(n)

    return sc.Estimator(lambda rng, n: terms(rng, n).mean(), truth, interval=around_the_mean)


@pytest.mark.calibration
@pytest.mark.parametrize(
    "estimator",
    [
        skewed(lambda rng, n: rng.lognormal(0, 3, n), math.exp(4.5)),
        skewed(lambda rng, n: rng.random(n) < 0.002, 0.002),
        skewed(lambda rng, n: rng.gamma(0.05, size=n), 0.05),
    ],
)
def test_textbook_intervals_of_skewed_terms_are_not_accused(estimator):
    results = [judged(estimator, seed, alpha=0.05, draws=2**18) for seed in range(10)]
    failed = [c for r in results for c in r.checks if (c.check, c.verdict) == ("coverage", "fail")]
    assert len(failed) <= 1


def test_skew_does_not_excuse_a_narrow_interval():
    narrow = skewed(lambda rng, n: rng.lognormal(0, 1, n), math.exp(0.5), reach=1.28)
    assert check(narrow, "coverage").verdict == "fail"


@pytest.mark.parametrize("result", [math.nan, math.inf, None, "1", [1, 2], 1j])
def test_what_is_not_a_number_is_an_error(result):
    outcome = check(sc.Estimator(lambda rng, n: result, 0), "run")
    assert outcome.verdict == "error"
    assert "one finite number" in outcome.detail


@pytest.mark.parametrize(
    "claims",
    [{"sigma": 0}, {"bounds": (1, 2)}, {"confidence": 95}, {"budget": 0}, {"truth": math.nan}],
)
def test_impossible_claims_are_refused(claims):
    with pytest.raises(ValueError, match=next(iter(claims))):
        sc.Estimator(mean_of_normals, **{"truth": 0} | claims)


@pytest.mark.slow
def test_coverage_tells_90_from_95_percent():
    result = check(sc.Estimator(mean_of_normals, 0, interval=interval(1.645)), "coverage")
    assert result.verdict == "fail"
    assert result.observed == pytest.approx(0.9, abs=0.01)


@pytest.mark.parametrize(
    ("limit", "truth", "words"),
    [
        (2 / math.pi, 2, "settle at 0.637, not at 2. That is a factor of 3.14."),
        (math.e - 1, 1.718, "The truth looks rounded"),
        (-0.7, 0.7, "The sign is wrong"),
        (1.05, 1, "5.0% too high"),
    ],
)
def test_a_failure_says_where_the_estimates_settle(limit, truth, words):
    estimator = sc.Estimator(lambda rng, n: limit + mean_of_normals(rng, n) / 100, truth)
    result = judged(estimator, draws=2**18)
    assert result.verdict == "fail"
    assert words in result.diagnosis


def queue(rng, n):
    """The mean wait in an M/M/1 queue that starts empty, at a load of 0.98."""
    walk = np.cumsum(rng.exponential(0.98, n) - rng.exponential(1, n))
    return np.mean(walk - np.minimum.accumulate(np.minimum(walk, 0)))


@pytest.mark.slow
def test_a_queue_that_starts_empty_has_a_fading_bias():
    assert "a bias that fades" in judged(sc.Estimator(queue, 0.98**2 / 0.02)).diagnosis


@pytest.mark.parametrize(
    ("power", "order", "verdict"), [(1, 1, "pass"), (1, 1.5, "fail"), (1 / 3, 1 / 3, "pass")]
)
def test_the_error_must_fall_at_the_claimed_order(power, order, verdict):
    estimator = sc.Estimator(lambda rng, n: rng.normal(1) / n**power, 0, order=order)
    assert judged(estimator, draws=2**22).verdict == verdict


def test_the_truth_may_be_a_record_and_a_failure_names_the_entry():
    def estimate(rng, n):
        return {"b": 2 + mean_of_normals(rng, n), "a": rng.normal([0, 1], n**-0.5)}

    right = judged(sc.Estimator(estimate, {"a": [0, 1], "b": 2}, sigma=1), draws=2**18)
    assert right.verdict == "pass"
    assert "settle within" in right.checks[1].note
    assert judged(sc.Estimator(estimate, {"a": [0, 2]}), draws=2**18).diagnosis.startswith("a[1]: ")
    assert judged(sc.Estimator(estimate, {"a": [0, 1, 2]})).verdict == "error"


def test_the_estimate_may_take_another_kind_of_generator():
    estimator = sc.Estimator(lambda rng, n: rng.gauss(0, n**-0.5), 0, generator="stdlib")
    assert judged(estimator, draws=2**16).verdict == "pass"


@pytest.mark.parametrize(
    ("search", "truth", "confidence"),
    [
        (lambda rng, n: False, 1, 0.3),
        (lambda rng, n: 10**10 + 1, 10**10, 0.9),
        (lambda rng, n: 9e-13, 1e-13, 0.9),
    ],
)
def test_a_search_that_never_succeeds_fails(search, truth, confidence):
    estimator = sc.Estimator(search, truth, budget=10, confidence=confidence)
    assert judged(estimator).verdict == "fail"
    assert judged(estimator, draws=4).verdict == "warn"
