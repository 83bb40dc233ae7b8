"""Tests for serial correlation, in the draws' values and in their magnitudes.

Products of bounded scores form a martingale, so Bernstein's bound holds for any target (Freedman
1975).
"""

from dataclasses import replace
from functools import partial

import numpy as np
from scipy import fft

from samplecheck.arrays import Array, Floats, Ints
from samplecheck.batteries.common.bounds import bernstein_pvalue
from samplecheck.batteries.scalars.cells.scores import LARGEST
from samplecheck.batteries.scalars.tallies.lags import LAGS, Lags
from samplecheck.batteries.scalars.tallies.prefix import CellSequence
from samplecheck.finding import Figure, Finding, Series


def short_lags(tally: Lags) -> Finding | None:
    if tally.n <= 2 * len(LAGS) or not tally.pairs.all():
        return None
    mean = tally.total / tally.n
    variance = tally.squares / tally.n - mean**2
    products = tally.products - tally.pairs * mean**2
    return _worst_lag(tally.aspect, LAGS, products, tally.pairs, variance, tally.bound + abs(mean))


def long_lags(tally: CellSequence) -> Finding | None:
    """Test all longer lags at once, by FFT. This detects copied and mirrored stretches."""
    found, scores = tally.found[: tally.span], tally.cells.scores
    findings = [
        finding
        for aspect, table in (("value", scores.value), ("size", scores.size))
        if len(found) > 64 and (finding := _any_lag(aspect, table[found]))
    ]
    if not findings:
        return None
    worst = min(findings, key=lambda finding: finding.pvalue or 0)
    return replace(worst, pvalue=min(1.0, len(findings) * (worst.pvalue or 0)))


def _any_lag(aspect: str, scores: Array) -> Finding | None:
    n, mean = len(scores), float(scores.mean(dtype=float))
    spectrum = fft.rfft(scores - np.float32(mean), size := fft.next_fast_len(2 * n, real=True))
    products = fft.irfft(spectrum.real**2 + spectrum.imag**2, size).astype(float)
    lags = np.arange(LAGS[-1] + 1, n - n // 16)
    return _worst_lag(aspect, lags, products[lags], n - lags, products[0] / n, LARGEST + abs(mean))


def _worst_lag(
    aspect: str, lags: Ints, products: Floats, pairs: Ints, variance: float, bound: float
) -> Finding | None:
    if variance < 1e-9:
        return None
    i = int(np.argmax(products**2 / pairs))
    correlations = products / pairs / variance
    pvalue = bernstein_pvalue(products[i], pairs[i] * variance**2, bound**2)
    return Finding(
        f"Draws at lag {lags[i]:,} have a correlation of {correlations[i]:.3g} in {aspect}"
        f" (the standard error is {pairs[i] ** -0.5:.2g}).",
        min(1.0, len(lags) * float(pvalue)),
        statistic=correlations[i] * pairs[i] ** 0.5,
        observed=correlations[i],
        expected=0,
        figure=partial(_figure, aspect, lags, correlations, pairs, i),
    )


def _figure(
    aspect: str, lags: Ints, correlations: Floats, pairs: Ints, worst: int, threshold: float
) -> Figure:
    shown = np.union1d(np.linspace(0, len(lags) - 1, 48).astype(int), [worst])
    band = np.sqrt(2 * np.log(2 * len(lags) / threshold) / pairs[shown])
    x = lags[shown].tolist()
    return Figure(
        f"Correlation in {aspect}, by lag",
        "lag",
        "correlation",
        [
            Series("allowed", "band", x, (-band).tolist(), band.tolist()),
            Series("correlation", "bars", x, correlations[shown].tolist()),
        ],
    )
