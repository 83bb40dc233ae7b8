"""Samplers that break a claim which is less than a law."""

import math

import numpy as np

import samplecheck as sc
from samplecheck.arrays import Bools, Floats
from samplecheck.targets import Always, Mean, Statistic


def _arrivals(rng: sc.Rng, n: int) -> Floats:
    """Arrivals at rate 1 up to time 5, and the first one after it."""
    times = rng.exponential(size=(n, 32)).cumsum(axis=1)
    return (times < 5).sum(axis=1) + 1


def _noise(rng: sc.Rng, n: int) -> Floats:
    return rng.uniform(-math.pi / 2, math.pi / 2, n)


def _bridges(rng: sc.Rng, n: int) -> Floats:
    paths = rng.normal(0, 1 / 4, (n, 16)).cumsum(axis=1)
    return paths + np.linspace(1 / 16, 1, 16) * (1 - paths[0, -1])


def _ends_at_one(paths: Floats) -> Bools:
    return np.isclose(paths[:, -1], 1)


def specimens() -> dict[str, sc.Subject]:
    return {
        "specimen/one-event-too-many": sc.Sampler(
            _arrivals,
            Mean(5),
            description="the arrivals of a Poisson process up to time 5",
            flaw=sc.Flaw("the arrival that ends the loop is counted too"),
        ),
        "specimen/uniform-noise": sc.Sampler(
            _noise,
            [Mean(0), Statistic(np.std, 1)],
            description="uniform noise with mean 0 and standard deviation 1",
            flaw=sc.Flaw("it reaches to π/2, where √3 is needed"),
        ),
        "specimen/unpinned-bridge": sc.Sampler(
            _bridges,
            Always(_ends_at_one),
            description="Brownian bridges from 0 to 1",
            flaw=sc.Flaw("every path gets the correction of the first"),
        ),
    }
