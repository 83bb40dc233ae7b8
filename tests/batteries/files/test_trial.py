"""Allowing for rounding and for a chain's dependence keeps false alarms within alpha."""

import numpy as np
import pytest
from scipy import stats

import samplecheck as sc
from samplecheck.kinds import Data

ALPHA, RUNS = 0.1, 40
MAX_ALARMS = stats.binom(RUNS, ALPHA).isf(1e-4)


def alarms(subjects):
    return sum(not sc.validate(subject, seed=1, alpha=ALPHA).ok for subject in subjects)


@pytest.mark.slow
def test_metropolis_chains_with_their_repeats():
    rng = np.random.default_rng(1)
    states = [rng.normal(size=RUNS)]
    for _ in range(20_000):
        x = states[-1]
        y = x + 2.4 * rng.normal(size=RUNS)
        states.append(np.where(rng.exponential(size=RUNS) > (y**2 - x**2) / 2, y, x))
    chains = np.transpose(states)
    assert alarms(Data(chain, "norm()", chain=True) for chain in chains) <= MAX_ALARMS
    assert alarms(Data(chain, "norm()") for chain in chains[:3]) == 3


@pytest.mark.slow
def test_rounded_draws():
    files = np.random.default_rng(1).gamma(0.5, size=(RUNS, 5000)).round(2)
    assert alarms(Data(draws, "gamma(0.5)", decimals=2) for draws in files) <= MAX_ALARMS
    assert alarms(Data(draws, "gamma(0.6)") for draws in files[:3]) == 3


def test_a_column_is_a_vector_and_other_shapes_are_errors():
    draws = np.random.default_rng(1).normal(size=(2000, 2))
    assert sc.validate(draws[:, :1], "norm()").ok
    for wrong, cause in (draws, "shape (2000, 2)"), (draws[:0, 0], "no draws"):
        [check] = sc.validate(wrong, "norm()").subjects[0].checks
        assert check.verdict == "error"
        assert cause in check.detail
