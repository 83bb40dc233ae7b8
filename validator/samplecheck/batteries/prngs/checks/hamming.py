"""Tests that Hamming weights are binomial, and independent between nearby words.

For a related test of dependence, see Blackman and Vigna (2022).
"""

import math
from collections.abc import Iterator

import numpy as np

from samplecheck.arrays import Array, Ints
from samplecheck.batteries.prngs.blocks import Block, Span, WordTally
from samplecheck.batteries.prngs.checks.nulls import least_fair, least_likely, misfit
from samplecheck.finding import Finding
from samplecheck.wording import amount

WINDOW = 12


class Weights(WordTally):
    """Histograms of the words' weights, and of the patterns of heavy words in a sliding window.

    A word is heavy if most of its bits are 1, with one bit left out if the width is even. That has
    probability 1/2, so the parities of any fixed positions in the window are independent fair bits.
    """

    needs = 2**10

    def __init__(self, span: Span) -> None:
        self.width = span.width()
        self.weights = np.zeros(self.width + 1, dtype=np.int64)
        self.windows = np.zeros(2**WINDOW, dtype=np.int64)

    def add(self, block: Block) -> None:
        weights = np.bitwise_count(block.high)
        self.weights += np.bincount(weights[: len(block) // 4], minlength=len(self.weights))
        if self.width % 2 == 0:
            weights -= block.high.astype(np.uint8) & 1
        heavy = (weights > (self.width - 1) // 2).astype(np.uint16)
        self.windows += np.bincount(_windows(heavy), minlength=len(self.windows))


def tallies(span: Span) -> Iterator[Weights]:
    yield Weights(span)


def hamming_weight(tally: Weights) -> Finding:
    return least_likely([weight_misfit(tally.weights, "words"), _dependence(tally)])


def weight_misfit(counts: Ints, what: str) -> Finding:
    """Test a histogram of Hamming weights against the binomial distribution."""
    width, n = len(counts) - 1, int(counts.sum())
    probabilities = np.array([math.comb(width, k) / 2**width for k in range(width + 1)])
    weight, pvalue = misfit(counts, probabilities)
    return Finding(
        f"{counts[weight]:,} of {n:,} {what} have {weight} of {width} bits set, "
        f"where {amount(n * probabilities[weight])} were expected.",
        pvalue,
        observed=counts[weight],
        expected=n * probabilities[weight],
    )


def _dependence(tally: Weights) -> Finding:
    """Test that the parity of the heavy words is unbiased, for each set of window positions."""
    n = int(tally.windows.sum())
    masks = np.arange(1, 2**WINDOW, 2)  # Every other mask is a shift of one of these.
    even = (n + _walsh(tally.windows)[masks]) // 2
    worst, pvalue = least_fair(even, n)
    places = ", ".join(f"i+{k}" if k else "i" for k in range(WINDOW) if masks[worst] >> k & 1)
    return Finding(
        f"Among the words at {places}, the number that have mostly ones is even for "
        f"{even[worst] / n:.3%} of {n:,} places i, where 50% was expected.",
        pvalue,
    )


def _windows(bits: Array) -> Array:
    """Each run of WINDOW successive bits as a number, with the first bit lowest."""
    for length in (1, 2, 4, 8):
        bits = bits[:-length] | bits[length:] << length
    return bits & (2**WINDOW - 1)


def _walsh(counts: Ints) -> Ints:
    """Walsh–Hadamard transform: for each mask, the windows of even parity minus those of odd."""
    for place in range(WINDOW):
        zero, one = counts.reshape(-1, 2, 2**place).swapaxes(0, 1)
        counts = np.stack([zero + one, zero - one], axis=1)
    return counts.ravel()
