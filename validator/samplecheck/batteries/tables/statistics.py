"""Tests of counts against their expectations, which hold however the probabilities vary.

They all rest on one supermartingale: for any θ > 0 in each cell, the product of θ^count ·
exp(−(θ − 1) · expected) has a mean of at most 1.
"""

import numpy as np
from scipy import special

from samplecheck.arrays import Array, Floats

# The shapes of gamma priors on θ: from cells that are off by their own size to 0.4%.
SHAPES = 4.0 ** np.arange(9)


def allowed(
    observed: Array, expected: Floats, error: Array | float, room: Array | float = 0
) -> Floats:
    """The expectation nearest to each count, whose log may be off by `error`, plus `room`."""
    factor = np.exp(np.minimum(error, 20))
    return np.clip(observed, expected / factor - room, expected * factor + room)


def surprise(observed: Array, expected: Floats) -> Floats:
    """−log of Chernoff's bound on the probability of each count, on the side where it lies."""
    return np.asarray(special.kl_div(observed, np.maximum(expected, 1e-300)))


def overdispersion(observed: Array, expected: Floats) -> float:
    """The log Bayes factor for counts that are each off by a factor of their own.

    It averages the supermartingale over gamma priors (Robbins' method of mixtures, 1970), so it
    exceeds t with probability at most e^−t. Unlike chi-square, it needs no least expected count.
    """
    drawn = observed > 0
    counts, means, others = observed[drawn], expected[drawn], expected[~drawn & (expected > 0.05)]
    values, repeats = np.unique(counts, return_counts=True)
    logs = [
        repeats @ (special.gammaln(a + values) - special.gammaln(a) - values * np.log(a))
        + (means - (a + counts) * np.log1p(means / a)).sum()
        + (others - a * np.log1p(others / a)).sum()
        for a in SHAPES
    ]
    return float(special.logsumexp(logs) - np.log(len(SHAPES)))


def bernstein_surprise(
    deviation: Array | float, variance: Array | float, bound: Array | float
) -> Floats:
    """−log of Bernstein's one-sided bound, which as a probability would underflow."""
    size = np.abs(deviation)
    return np.asarray(size**2 / (2 * (variance + bound * size / 3) + 1e-300))


def pvalue_of(evidence: float) -> float:
    return float(np.exp(-max(evidence, 0)))
