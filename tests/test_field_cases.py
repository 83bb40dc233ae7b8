"""Defects of the kinds that shipped in real libraries, and correct code that naive tests accuse."""

import random
import time

import numpy as np
import pytest
from scipy import special, stats

import samplecheck as sc
from samplecheck.targets import Mixture

pytestmark = pytest.mark.filterwarnings("ignore:overflow")


def old(rng):
    return np.random.RandomState(rng.bit_generator)


def correlated(rng, n, lag, rho):
    z = rng.standard_normal(n + lag)
    return (z[lag:] + rho * z[:-lag]) / np.hypot(1, rho)


def correlated_in_size(rng, n):
    return special.ndtri(special.ndtr(correlated(rng, n, 8, 0.01)) / 2) * rng.choice([-1, 1], n)


def cut_above(rng, n):
    return special.ndtri(rng.random(n) * (1 - 25 / 2**22))


def choices(rng, n):
    return random.Random(int(rng.integers(2**62))).choices(range(3 * 2**51), k=n)


def sums_of_pairs(rng, n):
    a, b = rng.random((2, n // 3 + 1))
    return np.column_stack([a, b, (a + b) % 1]).ravel()[:n]


def huge_poisson(rng, n):
    """The normal approximation is off by about 1e-8 here."""
    return 10**16 + np.round(rng.normal(0, 1e8, n)).astype(np.int64)


def studentized_range(rng, n):
    return np.ptp(rng.normal(size=(n, 3)), axis=1) / np.sqrt(rng.chisquare(10, n) / 10)


def own_sampler(law):
    return lambda rng, n: law.rvs(size=n, random_state=rng), law


def normal_with(**methods):
    """A standard normal, with some of its functions replaced."""
    sound = {"_pdf": lambda _, x: stats.norm.pdf(x), "_cdf": lambda _, x: special.ndtr(x)}
    return type("law", (stats.rv_continuous,), sound | methods)()()


ONE_RARE = dict.fromkeys(range(300), 1.0) | {300: 300 * 40 / 2**22}

DEFECTS = {
    "cancellation": (lambda r, n: old(r).poisson(1e16, n), "poisson(1e16)", "scores", "wider"),
    "zeros": (
        lambda r, n: old(r).wald(1e8, 2.25, n),
        "invgauss(1e8 / 2.25, scale=2.25)",
        "support",
        "outside the support",
    ),
    "short binomial": (
        lambda r, n: old(r).binomial(10**15, 3e-15, n),
        "binom(10**15, 3e-15)",
        "tails",
        "above",
    ),
    "underflow": (lambda r, n: old(r).beta(0.003, 0.003, n), "beta(0.003, 0.003)", "dents", " 0"),
    "NaN": (
        lambda r, n: old(r).dirichlet([1e-4] * 4, n)[:, 0],
        "beta(1e-4, 3e-4)",
        "support",
        "NaN",
    ),
    "low digits": (choices, "randint(0, 3 * 2**51)", "digits", "low digits"),
    "32 bits, scaled": (
        lambda r, n: r.integers(2**32, size=n) * 10**9 >> 32,
        "randint(0, 10**9)",
        "digits",
        "32 bits",
    ),
    "only even": (lambda r, n: r.poisson(1e10, n) // 2 * 2, "poisson(1e10)", "digits", "even"),
    "last draw unset": (
        lambda r, n: np.append(r.poisson(4, n - 1), 0),
        "poisson(4)",
        "batches",
        "last draw",
    ),
    "never twice": (
        lambda r, n: np.cumsum(r.integers(1, 1000, n)) % 1000,
        "randint(0, 1000)",
        "serial",
        "repeat the earlier",
    ),
    "triples": (sums_of_pairs, "uniform()", "serial", "triples"),
    "shared seed": (lambda r, n: np.tile(r.poisson(3, n // 2), 2), "poisson(3)", "repeats", "seed"),
    "few seeds": (
        lambda r, n: np.random.default_rng(r.integers(64)).random(n),
        "uniform()",
        "repeats",
        "seed",
    ),
    "lag 7": (lambda r, n: correlated(r, n, 7, 0.01), "norm()", "serial", "lag 7"),
    "size": (correlated_in_size, "norm()", "serial", "in size"),
    "heavy tails": (lambda r, n: r.standard_t(100, n), "norm()", "tails", "too heavy"),
    "25 draws missing": (cut_above, "norm()", "tails", "missing"),
    "shift": (lambda r, n: r.normal(0.005, 1, n), "norm()", "scores", "shift"),
    "scale": (lambda r, n: r.normal(0, 1.004, n), "norm()", "scores", "wider"),
    "near shape": (lambda r, n: r.gamma(2.5, size=n), "gamma(2.52)", "scores", "low"),
    "rare category": (lambda r, n: r.integers(300, size=n), ONE_RARE, "dents", "at 300"),
    "impossible value": (
        lambda r, n: np.where(r.random(n) < 2e-6, 1, 2 * r.integers(2, size=n)),
        {0: 1, 2: 1},
        "support",
        "such as 1",
    ),
    "outlier": (
        lambda r, n: np.where(r.random(n) < 2e-6, 30, r.normal(size=n)),
        "norm()",
        "tails",
        "too heavy",
    ),
}

AWKWARD = {
    "atoms": (lambda r, n: r.poisson(4, n), "poisson(4)"),
    "piled up at 1": (lambda r, n: r.beta(0.1, 0.1, n), "beta(0.1, 0.1)"),
    "piled up at 0": (lambda r, n: r.beta(0.1, 0.1, n) - 1, "beta(0.1, 0.1, loc=-1)"),
    "honest underflow": (lambda r, n: r.beta(0.003, 0.003, n), "beta(0.003, 0.003)"),
    "cancellation": (lambda r, n: (1 - np.cos(np.pi * r.random(n))) / 2, "arcsine()"),
    "float32": (lambda r, n: r.beta(5, 0.2, n).astype("f4"), "beta(5, 0.2)"),
    "float32 uniforms": (lambda r, n: -np.log1p(-r.random(n, dtype="f4")), "expon()"),
    "float16 overflow": (lambda r, n: r.standard_cauchy(n).astype("f2"), "cauchy()"),
    "far from zero": (lambda r, n: r.normal(1e15, 1, n), "norm(1e15, 1)"),
    "beyond the floats": (lambda r, n: r.lognormal(0, 300, n), "lognorm(300)"),
    "target rounds": (lambda r, n: r.binomial(10**18, 1 - 1e-12, n), "binom(10**18, 1 - 1e-12)"),
    "tiny": (lambda r, n: r.normal(0, 1e-300, n), "norm(0, 1e-300)"),
    "huge": (lambda r, n: r.pareto(0.01, n), "lomax(0.01)"),
    "boolean": (lambda r, n: r.random(n) < 0.001, "bernoulli(0.001)"),
    "constant": (lambda r, n: np.full(n, 0.1, "f4"), {0.1: 1}),
    "whole floats": (lambda r, n: r.integers(2**62, size=n) * 1.0, "randint(0, 2**62)"),
    "huge integers": (lambda r, n: 2**62 - r.integers(1, 7, n), "randint(2**62 - 6, 2**62)"),
    "half-integers": (lambda r, n: r.poisson(3, n) + 0.5, "poisson(3, loc=0.5)"),
    "atoms in a density": (
        lambda r, n: np.where(r.random(n) < 0.5, r.poisson(3, n), r.normal(size=n)),
        Mixture(["poisson(3)", "norm()"]),
    ),
    "new style": (lambda r, n: r.binomial(10, 0.3, n), stats.Binomial(n=10, p=0.3)),
    "pole": own_sampler(stats.dgamma(0.3)),
}

# Rounding puts half of the mass on one value, so that a gross error would go unseen.
BLIND = {
    "narrower than a float": (lambda r, n: r.normal(1, 1e-100, n), "norm(1, 1e-100)"),
    "scaled underflow": (lambda r, n: r.gamma(0.001, 1e9, n), "gamma(0.001, scale=1e9)"),
    "a constant for a normal": (lambda r, n: np.full(n, 1e20), "norm(1e20, 1)"),
    "a constant for a count": (lambda r, n: np.full(n, 1e306), "poisson(1e306)"),
}

UNSOUND = {
    "wrong sf": (lambda r, n: r.poisson(1e10, n), "poisson(1e10)"),
    "noise for a density": (huge_poisson, "poisson(1e16)"),
    "overflow in the cdf": (lambda r, n: r.f(1e8, 0.01, n), "f(1e8, 0.01)"),
    "underflow in the cdf": (
        lambda r, n: np.sqrt(2 * r.gamma(1.005, size=n)) * r.random(n) ** 100,
        "chi(0.01)",
    ),
    "hungry cdf": (lambda r, n: r.zipf(1.5, n), "zipf(1.5)"),
    "cut-off tails": own_sampler(stats.levy_stable(1.8, -0.5)),
}
BROKEN_FUNCTIONS = {
    "NaN": {"_cdf": lambda _, x: np.where(abs(x) > 3, np.nan, special.ndtr(x))},
    "raises": {"_cdf": lambda _, x: special.ndtr(x) if (abs(x) < 3).all() else 1 / 0},
    "sf too small": {"_sf": lambda _, x: special.ndtr(-x) * np.where(x > 3, 0.1, 1)},
    "cdf too steep": {"_cdf": lambda _, x: special.ndtr(1.03 * x)},
}


@pytest.mark.slow
@pytest.mark.parametrize("case", DEFECTS)
def test_a_defect_fails_and_is_explained(case):
    draw, target, check, words = DEFECTS[case]
    report = sc.validate(draw, target, seed=1)
    failed = {c.check: c.detail for c in report.subjects[0].checks if c.verdict == "fail"}
    assert words in failed.get(check, ""), failed


def test_a_value_that_ties_alone_is_named():
    draws = np.random.default_rng(1).random(10**5)
    draws[:: 10**4] = 0.3
    assert "0.3 comes 10 times" in " ".join(str(sc.validate(draws, "uniform()")).split())


def test_coarse_resolution_is_reported_in_bits():
    report = sc.validate(lambda rng, n: rng.integers(2**32, size=n) / 2**32, "uniform()", seed=1)
    assert report.verdict == "warn"
    assert "about 32 bits of resolution" in str(report).replace("\n  ", " ")


@pytest.mark.slow
@pytest.mark.parametrize("case", AWKWARD)
def test_awkward_correct_draws_pass(case):
    assert sc.validate(*AWKWARD[case], seed=1, draws=2**21).verdict == "pass"


@pytest.mark.parametrize("case", BLIND)
def test_rounding_that_hides_the_law_is_a_warning(case):
    report = sc.validate(*BLIND[case], seed=1, level="quick")
    assert report.verdict == "warn"
    assert {c.check: c.verdict for c in report.subjects[0].checks}["precision"] == "warn"


@pytest.mark.slow
@pytest.mark.parametrize("case", UNSOUND)
def test_an_unsound_target_is_a_warning(case):
    report = sc.validate(*UNSOUND[case], seed=1, level="quick")
    assert [c.check for c in report.subjects[0].checks if c.verdict != "pass"] == ["target"]
    assert report.verdict == "warn"


@pytest.mark.slow
@pytest.mark.parametrize("case", BROKEN_FUNCTIONS)
def test_the_sound_part_of_a_target_is_still_used(case):
    target = normal_with(**BROKEN_FUNCTIONS[case])
    verdicts = [
        sc.validate(lambda r, n, mean=mean: r.normal(mean, 1, n), target, seed=1, level="quick")
        for mean in (0, 0.2)
    ]
    assert [report.verdict for report in verdicts] == ["warn", "fail"]


def test_infinite_draws_are_possible_wherever_the_target_gives_out():
    """In scipy 1.16, this cdf jumps to 1 near 1e14. In 1.17, it is right."""
    assert sc.validate(lambda rng, n: rng.f(5, 0.01, n), "f(5, 0.01)", seed=1, level="quick").ok


def test_few_draws_ask_a_slow_target_few_questions():
    asked = []
    target = normal_with(_cdf=lambda _, x: (asked.append(x.size), special.ndtr(x))[1])
    assert sc.validate(lambda rng, n: rng.normal(size=n), target, seed=1, draws=1000).ok
    assert sum(asked) < 300


@pytest.mark.slow
def test_a_slow_target_leaves_the_sampler_most_of_the_timeout():
    target = normal_with(_cdf=lambda _, x: (time.sleep(x.size / 100), special.ndtr(x))[1])
    report = sc.validate(lambda rng, n: rng.normal(size=n), target, seed=1, timeout=4, draws=2**14)
    assert "The target is slow" in str(report)
    assert report.verdict == "warn"


@pytest.mark.parametrize("case", ["honest underflow", "huge"])
def test_an_array_gets_the_same_allowance_for_rounding(case):
    draw, target = AWKWARD[case]
    assert sc.validate(draw(np.random.default_rng(1), 50_000), target).verdict == "pass"


@pytest.mark.slow
def test_a_target_of_nested_integrals():
    assert sc.validate(studentized_range, "studentized_range(3, 10)", seed=1, draws=200).ok
