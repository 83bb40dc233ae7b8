"""Detects interleaved chains: rows that hold one step of each chain in turn.

emcee's flat chain is one such. Neighbouring rows come from different walkers, so they look
independent, and the dependence lies as many rows apart as there are walkers.
"""

import math
from collections.abc import Sequence

import numpy as np
from scipy import fft

from samplecheck.arrays import Array, Floats

MAX_ROWS, MAX_COLUMNS = 2**18, 8
MIN_STEPS = 8
# The correlation at that lag must exceed all those at shorter lags by both of these margins.
MIN_EXCESS, STANDARD_ERRORS = 0.1, 6.0


def chains_in(columns: Sequence[Array]) -> int:
    """Estimate the number of interleaved chains, or return 1.

    It is the lag whose autocorrelation far exceeds all those at shorter lags, which does not happen
    within a single chain.
    """
    n = min(len(columns[0]), MAX_ROWS) if columns else 0
    if (most := n // MIN_STEPS) < 2:
        return 1
    some = columns[:: -(-len(columns) // MAX_COLUMNS)]
    found = np.array([_correlations(column[:n], most) for column in some])
    excess = (found[:, 1:] - np.maximum.accumulate(abs(found), axis=1)[:, :-1]).max(axis=0)
    if excess.max() < max(MIN_EXCESS, STANDARD_ERRORS / math.sqrt(n)):
        return 1
    return 2 + int(excess.argmax())


def _correlations(column: Array, most: int) -> Floats:
    """Rank autocorrelations at lags 1 to `most`, Fisher-transformed to equalise their variance."""
    ranks = np.sort(column).searchsorted(column)
    size = fft.next_fast_len(len(ranks) + most, real=True)
    sums: Floats = fft.irfft(abs(fft.rfft(ranks - ranks.mean(), size)) ** 2, size)
    return np.arctanh(sums[1 : most + 1] / (sums[0] + 1))
