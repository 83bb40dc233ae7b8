"""Exact tests and intervals for the gap between two probabilities, each known from a count."""

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from samplecheck.arrays import Floats
from samplecheck.batteries.means.onesample import bisect


@np.errstate(all="ignore")
def gap_pvalue(
    k1: ArrayLike, n1: ArrayLike, k2: ArrayLike, n2: ArrayLike, tolerance: Floats | float
) -> Floats:
    """That the probabilities behind k1 of n1 and k2 of n2 differ by at most `tolerance`.

    By Chernoff's bound, each count's one-sided log likelihood ratio is stochastically at most a
    standard exponential. Their sum is taken at the likeliest probabilities that the claim allows.
    """
    a, b = np.divide(k1, n1), np.divide(k2, n2)
    low, high = np.minimum(a, b), np.maximum(a, b)
    n_low, n_high = np.where(a < b, n1, n2), np.where(a < b, n2, n1)

    def slope(p: Floats) -> Floats:
        q = p + tolerance
        return n_low * (p - low) / (p * (1 - p)) + n_high * (q - high) / (q * (1 - q))

    p = bisect(lambda p: slope(p) < 0, low, np.maximum(low, high - tolerance))
    evidence = n_low * _divergence(low, p) + n_high * _divergence(high, p + tolerance)
    return np.where(high - low > tolerance, np.minimum(1, 2 * special.gammaincc(2, evidence)), 1.0)


def gap_interval(k1: int, n1: int, k2: int, n2: int, alpha: float) -> tuple[float, float]:
    """A confidence interval for the size of the gap. Its lower end agrees with `gap_pvalue`."""
    a, b = k1 / n1, k2 / n2
    gap = np.array(abs(a - b))
    lower = bisect(lambda t: gap_pvalue(k1, n1, k2, n2, t) <= alpha, 0 * gap, gap)
    # Hoeffding's bound on the sum of both samples.
    upper = gap + np.sqrt(np.log(2 / alpha) * (1 / n1 + 1 / n2) / 2)
    return round(float(lower), 12), min(1.0, float(upper))


def _divergence(seen: Floats, p: Floats) -> Floats:
    p = np.clip(p, 0, 1)
    return special.kl_div(seen, p) + special.kl_div(1 - seen, 1 - p)
