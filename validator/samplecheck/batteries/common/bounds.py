"""P-values and bounds that stay valid far in the tails, unlike a normal approximation."""

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from samplecheck.arrays import Array, Floats

# The smallest expected count at which the chi-square approximation is trusted.
MIN_EXPECTED = 64


def binomial_pvalue(
    count: ArrayLike, n: ArrayLike, low: ArrayLike, high: ArrayLike | None = None
) -> Floats:
    """Exact two-sided binomial test, for the most favourable probability in [low, high]."""
    k, size = np.asarray(count, dtype=float), np.asarray(n, dtype=float)
    least, most = np.clip(low, 0, 1), np.clip(low if high is None else high, 0, 1)
    too_many = np.where(k > 0, special.betainc(np.maximum(k, 1), size - k + 1, most), 1)
    too_few = np.where(k < size, special.betaincc(k + 1, np.maximum(size - k, 1), least), 1)
    return np.minimum(1, 2 * np.minimum(too_many, too_few))


def bernstein_pvalue(deviation: ArrayLike, variance: ArrayLike, bound: ArrayLike) -> Floats:
    """Two-sided p-value for the deviation of a sum, from Bernstein's inequality.

    The sum has this `variance`, and its terms lie within `bound` of their means.
    """
    size = np.abs(deviation)
    spread = 2 * (np.asarray(variance) + np.asarray(bound) * size / 3)
    return np.minimum(1, 2 * np.exp(-np.square(size) / np.where(size == 0, 1, spread)))


def deviance(observed: ArrayLike, expected: ArrayLike) -> Floats:
    """Each count's Poisson deviance: its term in the likelihood-ratio (G) statistic."""
    return 2 * special.kl_div(observed, expected)


def chi_square_pvalue(observed: Array, expected: Floats, dof: int) -> float:
    """Chi-square goodness-of-fit test (Pearson 1900).

    It uses the smaller of Pearson's statistic and the G statistic, because Pearson's alone gives
    too many false alarms far in the tail.
    """
    pearson = ((observed - expected) ** 2 / expected).sum()
    return float(special.chdtrc(dof, min(pearson, deviance(observed, expected).sum())))


def dkw_gap(n: int, probability: float) -> float:
    """The distance from the true CDF that n draws exceed with at most this probability.

    This is the Dvoretzky–Kiefer–Wolfowitz inequality, with the constant of Massart (1990).
    """
    return float(np.sqrt(np.log(2 / probability) / (2 * n)))


def beyond(value: ArrayLike, low: ArrayLike, high: ArrayLike) -> Floats:
    """The signed distance of each value from its interval: negative below it, 0 inside."""
    return np.asarray(value, dtype=float) - np.clip(value, low, high)
