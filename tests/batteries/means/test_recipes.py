"""Claims from public bug reports. The correct version of each passes, and its flaw fails."""

from functools import partial

import numpy as np
import pytest
from scipy import stats

import samplecheck as sc
from samplecheck.targets import Always, Mean, Statistic

TIMES = np.linspace(0, 3, 50)
WEIGHTS = np.array([0.1, 0.2, 0.3, 0.4])
SHARES = np.array([0.05, 0.15, 0.35, 0.45])
LEVELS = np.array([0.01, 0.05, 0.2])
OBSERVED = np.array([0.3, -0.5, 1.0, 0.2, -1.1])


def birth_death(rng, n, flawed):
    """Births at rate 1, and deaths at rate 0.5 each."""
    size, time = np.zeros(n), np.zeros(n)
    while (running := time < 10).any():
        rate = 1 + 0.5 * size
        time += rng.exponential(1 / rate)
        size += np.where(rng.random(n) < 1 / rate, 1, -1) * (running if flawed else time < 10)
    return size


def species(rng, n, flawed):
    """Five molecules go from A to B at rate 1, and decay from there at rate 2."""
    first = rng.exponential(1, (n, 5, 1))
    second = first + rng.exponential(1 / (2.1 if flawed else 2), (n, 5, 1))
    left = (first > TIMES).sum(axis=1)
    return {"A": left, "B": (second > TIMES).sum(axis=1) - left}


def species_claims():
    chances = {"A": np.exp(-TIMES), "B": np.exp(-TIMES) - np.exp(-2 * TIMES)}
    return [
        Mean({name: 5 * p for name, p in chances.items()}),
        Statistic(
            lambda x: {name: x[name].std(axis=0) for name in x},
            {name: np.sqrt(5 * p * (1 - p)) for name, p in chances.items()},
        ),
    ]


def two_of_four(rng, n, flawed):
    if flawed:
        return (rng.exponential(size=(n, 4)) / WEIGHTS).argsort().argsort() < 2
    return offspring(rng, n, False, 2, WEIGHTS) > 0


def offspring(rng, n, flawed, count=4, weights=SHARES):
    offset = np.full((n, 1), 0.5) if flawed else rng.random((n, 1))
    return np.diff(np.floor(count * np.cumsum([0, *weights]) + offset))


def likelihood(rng, n, flawed):
    """A bootstrap filter for a random walk that is seen through unit noise."""
    x, estimate = np.zeros((n, 64)), np.ones(n)
    for y in OBSERVED:
        x += rng.normal(size=x.shape)
        weights = np.exp(-((y - x) ** 2) / 2) / np.sqrt(2 * np.pi)
        estimate *= weights.sum(axis=1) / (63 if flawed else 64)
        counts = rng.multinomial(64, weights / weights.sum(axis=1, keepdims=True))
        x = np.repeat(x.ravel(), counts.ravel()).reshape(n, 64)
    return estimate


def exact_likelihood():
    steps = np.arange(1, 6)
    return stats.multivariate_normal(cov=np.minimum.outer(steps, steps) + np.eye(5)).pdf(OBSERVED)


def pvalues(rng, n, flawed):
    return stats.binom.sf(np.arange(21) - (not flawed), 20, 0.5)[rng.binomial(20, 0.5, n)]


def stable(rng, n, flawed):
    """The positive stable law of index 1/2, whose Laplace transform is exp(-√s)."""
    return 1 / (2.2 if flawed else 2) / rng.normal(size=n) ** 2


def clayton(rng, n, flawed):
    """With θ = 2, Kendall's tau is θ / (θ + 2)."""
    frailty = rng.gamma(1 / (2.5 if flawed else 2), size=(n, 1))
    return (1 + rng.exponential(size=(n, 2)) / frailty) ** -0.5


def bridges(rng, n, flawed):
    paths = rng.normal(0, 0.25, (n, 16)).cumsum(axis=1)
    return paths + np.linspace(1 / 16, 1, 16) * (1 - (paths[0, -1] if flawed else paths[:, -1:]))


def uniforms(rng, n, flawed):
    k = 2 if flawed else 12
    return (rng.random((n, k)).sum(axis=1) - k / 2) * np.sqrt(12 / k)


def diffusion(rng, n, flawed):
    """Euler steps of the Langevin diffusion of a standard normal pair."""
    steps = 6 if flawed else 60
    x, dt = np.zeros((n, 2)), 3 / steps
    for _ in range(steps):
        x += -x * dt + rng.normal(0, np.sqrt(2 * dt), x.shape)
    return x


def milstein(rng, n, flawed):
    """The error at time 1, for geometric Brownian motion."""
    dw = rng.normal(0, n**-0.5, n)
    steps = 1 + dw + (1 if flawed else 0.5) * (dw**2 - 1 / n)
    return steps.prod() - np.exp(dw.sum() - 0.5)


LAPLACE = Mean(np.exp(-np.sqrt([0.5, 1, 2])), of=lambda x: np.exp(-np.outer(x, [0.5, 1, 2])))
RECIPES = {
    birth_death: (Mean(2 * (1 - np.exp(-5))), {"draws": 2**14}),
    species: (species_claims(), {"draws": 2**15}),
    two_of_four: (Mean(2 * WEIGHTS), {}),
    offspring: (Mean(4 * SHARES), {}),
    likelihood: (Mean(exact_likelihood()), {"draws": 2**11}),
    pvalues: (Mean(at_most=LEVELS, of=lambda p: p[:, None] <= LEVELS), {}),
    stable: (LAPLACE, {}),
    clayton: (Statistic(lambda u: stats.kendalltau(*u.T), 0.5), {"draws": 2**15}),
    bridges: (Always(lambda x: np.isclose(x[:, -1], 1)), {}),
    uniforms: ("norm()", {"tolerance": 0.01}),
    diffusion: (stats.multivariate_normal([0, 0]), {"tolerance": 0.01}),
}


@pytest.mark.slow
@pytest.mark.parametrize("flawed", [False, True])
@pytest.mark.parametrize("draw", RECIPES, ids=lambda draw: draw.__name__)
def test_recipes(draw, flawed):
    target, options = RECIPES[draw]
    report = sc.validate(partial(draw, flawed=flawed), target, seed=1, level="quick", **options)
    assert report.verdict == ("fail" if flawed else "pass")


@pytest.mark.parametrize("flawed", [False, True])
def test_milsteins_scheme_has_order_one(flawed):
    scheme = sc.Estimator(partial(milstein, flawed=flawed), 0, order=1)
    assert sc.validate(scheme, seed=1, level="quick").verdict == ("fail" if flawed else "pass")
