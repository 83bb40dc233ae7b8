"""A bit says nothing about the same bit of a later word."""

from collections.abc import Iterator

import numpy as np
from scipy import fft

from samplecheck.checks.prngs.nulls import least_fair
from samplecheck.finding import Finding
from samplecheck.tallies.words import ENDS, Block, End, Field, Span, WordTally

ROW = 2**12
LAGS = 2**11


class LaggedProducts(WordTally):
    """The power spectrum of rows of ±1, which gives the sum of products at every lag.

    Rows are padded so that no lag wraps round. The products at one lag are then independent coins.
    """

    needs = ROW

    def __init__(self, end: End) -> None:
        self.end, self.label = end, str(Field(end, 1, 1))
        self.power = np.zeros((ROW + LAGS) // 2 + 1)
        self.rows = 0

    def add(self, block: Block) -> None:
        bits = block.bits(self.end, 1)[: len(block) // ROW * ROW].astype(np.int8)
        signs = (1 - 2 * bits).astype(np.float32).reshape(-1, ROW)
        spectra = fft.rfft(signs, ROW + LAGS)
        self.power += (spectra.real**2 + spectra.imag**2).sum(axis=0)
        self.rows += len(signs)


def tallies(span: Span) -> Iterator[LaggedProducts]:
    return map(LaggedProducts, ENDS)


def serial(tally: LaggedProducts) -> Finding:
    lags = np.arange(1, LAGS + 1)
    pairs = tally.rows * (ROW - lags)
    agreements = np.clip(np.rint((fft.irfft(tally.power)[lags] + pairs) / 2), 0, pairs)
    worst, pvalue = least_fair(agreements, pairs)
    share = agreements[worst] / pairs[worst]
    return Finding(
        f"It is the same in {share:.3%} of {pairs[worst]:,} pairs of words at lag {lags[worst]}, "
        f"the furthest from 50% of {LAGS:,} lags.",
        pvalue,
        statistic=(2 * share - 1) * np.sqrt(pairs[worst]),
        observed=share,
        expected=0.5,
    )
