"""Null distributions that several checks of generators share."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy import special

from samplecheck.arrays import Array, Floats
from samplecheck.batteries.common.bounds import binomial_pvalue, deviance
from samplecheck.finding import Finding

# A limiting distribution's tail is multiplied by this, to cover what the limit leaves out.
MARGIN = 2
MIN_IN_POOL = 200
# Below this p-value, a finding is worth explaining.
CLEAR = 1e-4


def least_fair(heads: Array, tosses: Array | int) -> tuple[int, float]:
    """The coin that is furthest from fair, and its exact p-value among that many coins."""
    tosses = np.broadcast_to(tosses, heads.shape)
    worst = int(np.argmax(np.abs(2 * heads - tosses) / np.sqrt(tosses)))
    pvalue = float(binomial_pvalue(heads[worst], tosses[worst], 0.5))
    return worst, min(1.0, heads.size * pvalue)


def least_likely(findings: Sequence[Finding]) -> Finding:
    """The finding with the least p-value, which is raised by Bonferroni's rule."""
    worst = min(findings, key=lambda finding: finding.pvalue or 0)
    return replace(worst, pvalue=min(1.0, len(findings) * (worst.pvalue or 0)))


def poisson_above(count: int, mean: float) -> float:
    return float(special.gammainc(count, mean)) if count else 1.0


def poisson_below(count: int, mean: float) -> float:
    return float(special.pdtr(count, mean))


def misfit(counts: Array, probabilities: Floats) -> tuple[int, float]:
    """The least plausible cell, and a p-value from each cell alone and from all together."""
    n = counts.sum()
    alone = binomial_pvalue(counts, n, probabilities)
    expected = n * probabilities
    worst = int(np.lexsort((-deviance(counts, expected), alone))[0])
    return worst, min(1.0, 2 * len(counts) * alone[worst], 2 * _together(counts, expected))


def _together(counts: Array, expected: Floats) -> float:
    """The likelihood-ratio test, with the small cells joined to the smallest of the large ones."""
    order = np.argsort(-expected)
    starts = np.arange(np.count_nonzero(expected >= MIN_IN_POOL))
    if len(starts) < 2:
        return 1.0
    pooled = (np.add.reduceat(column[order], starts) for column in (counts, expected))
    return MARGIN * float(special.chdtrc(len(starts) - 1, deviance(*pooled).sum()))
