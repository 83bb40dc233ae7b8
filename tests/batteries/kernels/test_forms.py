"""Steps as textbooks write them: for one state, and with any generator or none."""

import math
import random

import numpy as np
import pytest
from scipy import stats

import samplecheck as sc

PAIR = stats.multivariate_normal([0, 0], [[1, 0.6], [0.6, 1]])


def branching(width):
    def step(x):
        y = x + random.gauss(0, 2)
        return y if math.log(random.random()) < (x * x - y * y) / 2 / width**2 else x

    return step, "norm()"


def indexing(width):
    def step(rng, x):  # on a batch, it would run and move only two rows
        x[0] = rng.normal(0.6 * x[1], 0.8 * width)
        x[1] = rng.normal(0.6 * x[0], 0.8 * width)
        return x

    return step, PAIR


def summing(width):
    def step(x, rng):  # on a batch, it would refuse every proposal
        y = x + rng.normal(0, 1.5, x.shape)
        is_taken = np.log(rng.random()) < np.sum(x * x - y * y) / 2 / width**2
        return y if is_taken else x

    return step, stats.multivariate_normal([0, 0])


def with_one_noise(width):
    return lambda x: 0.6 * x + 0.8 * width * np.random.normal(), "norm()"


def with_info(width):
    return lambda x: (random.gauss(0.6 * float(x), 0.8 * width), True), "norm()"


@pytest.mark.parametrize("make", [branching, indexing, summing, with_one_noise, with_info])
@pytest.mark.slow
def test_a_step_of_one_state_is_called_so(make):
    right, wrong = (
        sc.validate(sc.Kernel(*make(width)), seed=1, level="quick", draws=2**10).subjects[0]
        for width in (1, 2)
    )
    assert (right.verdict, wrong.verdict) == ("pass", "fail")
    assert "one state at a time" in "".join(c.note for c in right.checks)


def test_a_simulator_and_a_fit_may_be_written_so_too():
    def simulate(theta):
        return np.random.binomial(1, theta, 10)

    def fit(data, size=50):
        return np.random.beta(2 + data.sum(), 12 - data.sum(), size)

    inference = sc.Inference(fit, lambda: np.random.beta(2, 2), simulate)
    assert sc.validate(inference, seed=1, draws=80).verdict == "pass"
