"""Two samples are told apart in their author's terms, and never by their noise."""

import re

import numpy as np
import pytest

from samplecheck.differences import compare
from samplecheck.draws import as_rows


def record(rng, n, wrong):
    tau = rng.gamma(3, size=n) * (1.2 if wrong else 1)
    return {"mu": rng.normal(size=n), "tau": tau, "k": rng.poisson(3, n)}


def correlated(rng, n, wrong):
    x, noise = rng.normal(size=(2, n))
    return {"x": x, "y": (-0.6 if wrong else 0.6) * x + 0.8 * noise}


def banana(rng, n, wrong):
    x, noise = rng.normal(size=(2, n))
    return {"x": x, "y": (-1 if wrong else 1) * x**2 + noise}


def funnel(rng, n, wrong):
    v, noise = rng.normal(size=(2, n))
    return {"v": v, "x": np.exp((-0.5 if wrong else 0.5) * v) * noise}


def loot(rng, n, wrong):
    return rng.choice(["a", "b", "gem"], n, p=[0.8, 0.2, 0] if wrong else [0.8, 0.18, 0.02])


def weather(rng, n, wrong):
    sky = rng.choice(["rain", "sun", "fog"], n)
    return {
        "sky": sky,
        "wet": rng.random(n) < (1 / 3 if wrong else np.where(sky == "rain", 0.8, 0.1)),
    }


def delay(rng, n, wrong):
    return {"delay": rng.exponential(60, n).clip(0, 60 if wrong else None), "u": rng.random(n)}


def cauchy(rng, n, wrong):
    return rng.standard_cauchy((n, 2)) * [1, 2 if wrong else 1]


def truncated(rng, n, wrong):
    x = rng.normal(size=n)
    return x[abs(x) < 2] if wrong else x


def shuffle(rng, n, wrong):
    rows = rng.permuted(np.tile(np.arange(6), (n, 1)), axis=1)
    return rows[(rows != np.arange(6)).all(axis=1)] if wrong else rows


def sphere(rng, n, wrong):
    x = rng.normal(size=(n, 3))
    return x / np.linalg.norm(x, ord=1 if wrong else 2, axis=1)[:, None]


def events(rng, n, wrong):
    return [list(rng.random(k)) for k in rng.poisson(3, n // 4) + wrong]


def jackpot(rng, n, wrong):
    return rng.pareto(1.1, (n, 3)) * (rng.random((n, 3)) < [0.02, 0.02, 0.2 if wrong else 0.02])


CASES = {
    record: r"tau is too large: its mean is 3\.6\d?, and should be 3\.0.* The other 2 fields agree",
    correlated: r"The correlation of x and y is -0\.[56]\d, and should be 0\.[56]\d\. Its sign",
    banana: r"y bends the wrong way with x: where x is ",
    funnel: r"Where v is at (most|least) .*, the sd of x is ",
    loot: r"'gem' was never drawn in 4,096 draws, where about [789]\d were expected",
    weather: r"Where sky is 'rain', wet is True in 3\d% of the draws, and should be in (79|8\d)%",
    delay: r"delay is exactly 60 in 3[5-8]% of the draws.* u agrees",
    cauchy: r"Coordinate 1 is too wide: its interquartile range is [34]\.\d, and should be 2",
    truncated: r"The value was never below -2 or above 2 ",
    shuffle: r"The number of items that keep their sorted place is always 0",
    sphere: r"The norm of a draw ranges from 0\.5\d+ to .*, and should be 1 in every draw",
    events: r"The length is too large: its mean is [34]\.\d, and should be [23]\.\d",
    jackpot: r"Coordinate 2 is .* should be in [\d.]+%",
}


def told(make, seed, wrong, n=4096, m=2**14):
    rng = np.random.default_rng(seed)
    return str(compare(as_rows(make(rng, n, wrong)), as_rows(make(rng, m, False))))


@pytest.mark.parametrize("make", CASES)
def test_the_plainest_difference_leads(make):
    assert re.match(CASES[make], told(make, 1, wrong=True))
    assert told(make, 1, wrong=False) == ""


@pytest.mark.calibration
@pytest.mark.parametrize("make", CASES)
def test_noise_is_not_named(make):
    sizes = [(40, 2000), (500, 500), (2000, 100)]
    assert not any(told(make, seed, False, *size) for seed in range(25) for size in sizes)


@pytest.mark.parametrize("rounded", [lambda x: x.round(1), lambda x: x.astype(np.float16)])
def test_rounding_is_no_pile(rounded):
    rng = np.random.default_rng(2)
    assert not compare(rounded(rng.normal(size=(8192, 2))), rng.normal(size=(2**15, 2)))


def test_weights_say_what_should_be():
    rng = np.random.default_rng(3)
    proposed = rng.normal(0, 2, 2**16)
    weights = np.exp(proposed**2 / 8 - (proposed - 1) ** 2 / 2)
    assert not compare(rng.normal(1, 1, 4096), proposed, weights=weights)
    found = compare(rng.normal(1.5, 1, 4096), proposed, weights=weights, names=["t"], should="was")
    assert re.match(r"t is too large: its mean is 1\.[45]\d?, and was 1\.0", str(found))
