"""Each scalar check catches a specimen, and keeps its false alarms within alpha."""

from collections import defaultdict

import numpy as np
import pytest
from scipy import stats

import samplecheck as sc
from samplecheck.batteries.scalars import BATTERY
from samplecheck.targets import Mixture

SPECIMENS = {
    "support": "specimen/rare-nan",
    "repeats": "specimen/reseeded",
    "chi-square": "specimen/stratified",
    "tails": "specimen/cut-tails",
    "scores": "specimen/stretched",
    "dents": "specimen/narrow-hole",
    "digits": "specimen/through-float",
    "ties": "specimen/coarse",
    "serial": "specimen/sticky",
    "batches": "specimen/antithetic",
    "ks": sc.Sampler(lambda rng, n: rng.normal(0.2, 1, n), "norm()"),
    "mc-rate": sc.Sampler(lambda rng, n: np.sort(rng.random(n)), "uniform()"),
    "precision": sc.Sampler(lambda rng, n: rng.normal(1e7, 1, n).astype("f4"), "norm(1e7, 1)"),
    "target": sc.Sampler(lambda rng, n: rng.poisson(1e10, n), "poisson(1e10)"),
}
CORRECT = [
    (lambda rng, n: rng.standard_cauchy(n), "cauchy()"),
    (lambda rng, n: rng.poisson(4, n), "poisson(4)"),
    (lambda rng, n: rng.random(n) < 0.003, "bernoulli(0.003)"),
    (lambda rng, n: rng.integers(10**7, size=n), "randint(0, 10**7)"),
    (lambda rng, n: rng.laplace(size=n).clip(0).astype("f4"), Mixture([{0: 1}, "expon()"])),
]
SEEDS = 40


def checks_of(report):
    return {check.check: check for check in report.subjects[0].checks}


@pytest.mark.slow
@pytest.mark.parametrize("name", sorted({check.name for check in BATTERY}))
def test_a_check_catches_its_specimen(name):
    found = checks_of(sc.validate(SPECIMENS[name], seed=1, level="quick"))
    assert found[name].verdict == ("warn" if name in ("ties", "precision", "target") else "fail")


@pytest.mark.parametrize("dtype", [float, np.longdouble])
@pytest.mark.parametrize("least", [2**60, 10**18 + 1])
def test_integers_that_floats_merge_do_not_pass_but_a_constant_does(least, dtype):
    def verdict(target):
        return sc.validate(np.full(1000, least).astype(dtype), target).verdict

    assert verdict({least + k: 1 for k in range(6)}) == "warn"
    assert verdict(stats.randint(least, least + 6)) == "warn"
    assert verdict({least: 1}) == "pass"


@pytest.mark.calibration
def test_false_alarms_stay_within_alpha():
    pvalues, failures = defaultdict(list), 0
    for index, (draw, target) in enumerate(CORRECT):
        for seed in range(index * SEEDS, (index + 1) * SEEDS):
            report = sc.validate(draw, target, seed=seed, alpha=0.05, draws=2**15)
            failures += report.verdict != "pass"
            for name, check in checks_of(report).items():
                pvalues[name].append(check.pvalue)
    assert set(pvalues) == {check.name for check in BATTERY} - {"precision", "target"}
    assert stats.binom.sf(failures - 1, SEEDS * len(CORRECT), 0.05) > 1e-3
    for name, found in pvalues.items():
        for alpha in (0.01, 0.1, 0.5):
            alarms = np.count_nonzero(np.array(found) <= alpha)
            assert stats.binom.sf(alarms - 1, len(found), alpha) > 1e-4, (name, alpha)


@pytest.mark.slow
@pytest.mark.parametrize("n", [5, 300, 50_000])
@pytest.mark.parametrize("law", [stats.gamma(2.5), stats.gamma(2.6), stats.gamma(2.5, loc=0.1)])
def test_ks_of_an_array_is_scipys(n, law):
    draws = np.random.default_rng(n).gamma(2.5, size=n)
    ks = checks_of(sc.validate(draws, law))["ks"]
    classic = stats.kstest(draws, law.cdf)
    assert (ks.statistic, ks.pvalue) == pytest.approx((classic.statistic, classic.pvalue), rel=1e-9)


def test_a_pass_states_the_gap_that_it_excludes():
    report = sc.validate(lambda rng, n: rng.random(n), "uniform()", seed=1, level="quick")
    n, threshold = 2**18, checks_of(report)["ks"].threshold
    dkw = np.sqrt(np.log(2 / threshold) / (2 * n)) + np.sqrt(np.log(200) / (2 * n))
    gap = report.subjects[0].excludes
    assert dkw < gap < dkw + 1.01 / np.sqrt(n)


@pytest.mark.parametrize(("share", "verdict"), [(1, "fail"), (0.01, "pass")])
def test_a_smooth_gap_of_the_excluded_size_is_caught(share, verdict):
    sound = sc.validate(lambda rng, n: rng.normal(size=n), "norm()", seed=1, level="quick")
    # A shift of s opens a gap of 2Φ(s/2) − 1.
    shift = 2 * stats.norm.ppf((1 + share * sound.subjects[0].excludes) / 2)
    shifted = sc.validate(lambda rng, n: rng.normal(shift, 1, n), "norm()", seed=2, level="quick")
    assert shifted.verdict == verdict


def test_too_few_draws_are_a_warning():
    assert sc.validate([0.1, -0.4, 1.2], "norm()").verdict == "warn"


@pytest.mark.parametrize(
    ("draw", "cause"),
    [
        (lambda rng, n: rng.random(n - 1), "shape (8191,)"),
        (lambda rng, n: rng.random((n, 2)), "shape (8192, 2)"),
        (lambda rng, n: None, "NoneType"),
        (lambda rng, n: ["a"] * n, "real numbers"),
        (lambda rng, n: [[0.5], [0.5, 0.5]], "must give 8192 draws"),
        (lambda rng, n: 1 / 0, "ZeroDivisionError: division by zero (at test_battery.py:"),
    ],
)
def test_a_broken_sampler_is_an_error_with_its_cause(draw, cause):
    report = sc.validate(draw, "uniform()", seed=1)
    assert report.verdict == "error"
    assert cause in checks_of(report)["run"].detail


def test_a_sampler_may_reuse_its_buffer():
    buffer = np.empty(2**16)
    report = sc.validate(lambda rng, n: rng.random(out=buffer[:n]), "uniform()", level="quick")
    assert report.verdict == "pass"
