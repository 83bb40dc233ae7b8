"""The one rule by which chains are thinned until their draws are nearly independent."""

import numpy as np
from numpy.typing import ArrayLike
from scipy import fft

from samplecheck.arrays import Floats, Ints

MIN_FOR_TAILS, TAIL = 1000, 0.05


def spacing(effective: ArrayLike) -> Floats:
    """How many autocorrelation times lie between the kept draws, given what all are worth.

    After two, a geometric decay has left a correlation of e^-4. A few draws cannot show even e^-3.
    """
    return np.log10(np.maximum(effective, 1)).clip(1.5, 2)


def effective_sizes(series: Floats) -> Floats:
    """For each quantity of `rank_series`, the least effective sample size; 0 if it is constant."""
    return np.nan_to_num(series.shape[2] / np.fmax.reduce(_autocorrelation_times(series), axis=1))


def rank_series(draws: Floats) -> Floats:
    """For each row of draws: its ranks, its folded ranks and, if it is long, its two tails.

    These are the bulk, the spread and the tails of Vehtari et al. (2021). A chain that swings from
    side to side, as Stan's do, is slow only in its spread. Each is standardised, or else NaN.
    """
    ranks, n = _centred_ranks(draws), draws.shape[1]
    tails = [side * ranks > (1 - 2 * TAIL) * n for side in (-1, 1) if n >= MIN_FOR_TAILS]
    series = np.stack([ranks, abs(ranks), *tails], axis=1)
    series -= series.mean(axis=2, keepdims=True)
    with np.errstate(all="ignore"):
        return series / np.sqrt((series**2).mean(axis=2, keepdims=True))


def _centred_ranks(draws: Floats) -> Floats:
    """From 1 − n to n − 1; equal values share their mean. scipy's `rankdata` is much slower."""
    order, n = draws.argsort(axis=1), draws.shape[1]
    rows, places = np.arange(len(draws))[:, None], np.arange(n)
    ordered, edges = draws[rows, order], np.ones((len(draws), n + 1), bool)
    edges[:, 1:-1] = ordered[:, 1:] != ordered[:, :-1]
    first: Ints = np.maximum.accumulate(places * edges[:, :-1], axis=1)
    from_end: Ints = np.maximum.accumulate(places * edges[:, :0:-1], axis=1)[:, ::-1]
    ranks = np.empty(draws.shape)
    ranks[rows, order] = first - from_end
    return ranks


def _autocorrelation_times(series: Floats) -> Floats:
    """By the initial positive sequence of Geyer (1992), and at least 1."""
    n = series.shape[2]
    size = fft.next_fast_len(2 * n, real=True)
    correlations = fft.irfft(abs(fft.rfft(series, size)) ** 2, size)[:, :, : n + n % 2] / n
    pairs = correlations[:, :, ::2] + correlations[:, :, 1::2]
    positive = np.logical_and.accumulate(pairs > 0, axis=2)
    return np.asarray(np.maximum(2 * (pairs * positive).sum(axis=2) - 1, 1))
