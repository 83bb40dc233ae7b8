"""Serial correlation tests: a bit is independent of the same bit of a later word."""

from collections.abc import Iterator

import numpy as np
from scipy import fft

from samplecheck.batteries.prngs.blocks import BLOCK, ENDS, Block, End, Span, WordTally
from samplecheck.batteries.prngs.checks.bits import count_ones
from samplecheck.batteries.prngs.checks.nulls import least_fair
from samplecheck.finding import Finding

ROW = 2**12
LAGS = 2**11
NEAR_LAGS = 16


class LaggedProducts(WordTally):
    """The power spectrum of one bit, as rows of ±1, which gives its autocorrelation at every lag.

    Rows are zero-padded so that no lag wraps round. The products at one lag are then independent
    fair signs.
    """

    needs = ROW

    def __init__(self, end: End) -> None:
        self.end = end
        self.power = np.zeros((ROW + LAGS) // 2 + 1)
        self.rows = 0

    def add(self, block: Block) -> None:
        bits = block.bits(self.end, 1)[: len(block) // ROW * ROW].astype(np.int8)
        signs = (1 - 2 * bits).astype(np.float32).reshape(-1, ROW)
        spectra = fft.rfft(signs, ROW + LAGS)
        self.power += (spectra.real**2 + spectra.imag**2).sum(axis=0)
        self.rows += len(signs)


class NearChanges(WordTally):
    """How often each bit differs from itself a few words later, in a quarter of each block."""

    needs = 4 * ROW

    def __init__(self, span: Span) -> None:
        self.span, self.pairs = span, 0
        self.changes = np.zeros((NEAR_LAGS, span.width()), dtype=np.int64)

    def add(self, block: Block) -> None:
        words, n = block.high, max(0, min(BLOCK // 4, len(block) - NEAR_LAGS))
        for lag, changes in enumerate(self.changes if n else (), 1):
            changes += count_ones(words[:n] ^ words[lag : lag + n])[: len(changes)]
        self.pairs += n


def tallies(span: Span) -> Iterator[LaggedProducts]:
    return map(LaggedProducts, ENDS)


def near_tallies(span: Span) -> Iterator[NearChanges]:
    yield NearChanges(span)


def serial(tally: LaggedProducts) -> Finding:
    lags = np.arange(1, LAGS + 1)
    pairs = tally.rows * (ROW - lags)
    agreements = np.clip(np.rint((fft.irfft(tally.power)[lags] + pairs) / 2), 0, pairs)
    worst, pvalue = least_fair(agreements, pairs)
    share = agreements[worst] / pairs[worst]
    return _finding(f"the {tally.end}est bit", lags[worst], share, pairs[worst], pvalue)


def near_serial(tally: NearChanges) -> Finding:
    worst, pvalue = least_fair(tally.changes.ravel(), tally.pairs)
    row, bit = divmod(worst, tally.span.width())
    share = 1 - tally.changes[row, bit] / tally.pairs
    return _finding(tally.span.bit("high", bit), row + 1, share, tally.pairs, pvalue)


def _finding(bit: str, lag: int, share: float, pairs: int, pvalue: float) -> Finding:
    return Finding(
        f"In {share:.3%} of {pairs:,} pairs of words at lag {lag}, {bit} is the same, "
        "where 50% was expected.",
        pvalue,
        statistic=(2 * share - 1) * np.sqrt(pairs),
        observed=share,
        expected=0.5,
    )
