"""Exact p-values for the mean of replicates that lie within known bounds."""

import numpy as np
from scipy import special

from samplecheck.arrays import Floats
from samplecheck.batteries.means.summary import Summary

STAKES = 16
MAX_ODDS = 8.0


def binomial_pvalue(summary: Summary, claimed: Floats, low: Floats) -> Floats:
    """That the mean is at least `claimed`, for replicates that are `low` or `low + 1`."""
    n, count = summary.n, np.round((summary.mean - low) * summary.n)
    tail = special.betaincc(count + 1, np.maximum(n - count, 1), np.clip(claimed - low, 0, 1))
    return np.where(count < n, tail, 1.0)


def betting_pvalue(summary: Summary, claimed: Floats, low: Floats, high: Floats) -> Floats:
    """That the mean is at least `claimed`, for replicates between `low` and `high`.

    A gambler stakes a fixed part of the wealth on each replicate falling short of the claim
    (Waudby-Smith and Ramdas, 2024). The final wealth, averaged over a few stakes, has expectation
    at most 1. Of all samples with this mean and variance, the gain is least on the one with only
    two values, one of them `high`, so the summary bounds the wealth from below.

    Hoeffding's (1963) bound needs no choice of stake, and is better where the variance is large.
    """
    width = np.where(high > low, high - low, 1.0)
    room = np.clip((high - claimed) / width, 1e-300, 1)  # the most that one bet can lose
    seen = np.clip((high - summary.mean) / width, 1e-300, 1)
    variance = np.minimum((summary.sd / width) ** 2, seen * (1 - seen))
    losses = np.nan_to_num(variance / (variance + seen**2))
    gain = (seen + variance / seen) / room - 1
    # No variance within the bounds calls for a smaller stake than the first.
    first = np.sqrt(np.minimum(4 * room / (summary.n * (1 - room) + 1), 1))
    odds = np.geomspace(first, MAX_ODDS, STAKES)
    stakes = odds / (1 + odds)
    wealth = summary.n * (losses * np.log1p(-stakes) + (1 - losses) * np.log1p(stakes * gain))
    betting = np.logaddexp.reduce(wealth) - np.log(STAKES)
    hoeffding = summary.n * (special.kl_div(seen, room) + special.kl_div(1 - seen, 1 - room))
    return np.where(seen > room, np.minimum(1, 2 * np.exp(-np.fmax(betting, hoeffding))), 1.0)
