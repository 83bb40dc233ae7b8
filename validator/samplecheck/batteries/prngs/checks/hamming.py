"""The number of ones in a word is binomial, and says nothing about the words nearby."""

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
    """The weights of words, and which words are heavy in each window of successive ones.

    A word is heavy if most of its bits are 1, leaving one out where their number is even. That is
    a fair coin, and so is the parity of any fixed places in a sliding window, independently.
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
    """Holds the counts of each number of ones against the binomial law."""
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
    n = int(tally.windows.sum())
    masks = np.arange(1, 2**WINDOW, 2)  # Any other set of places is one of these, moved along.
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
    """For each mask, the windows with an even number of ones under it, less the others."""
    for place in range(WINDOW):
        zero, one = counts.reshape(-1, 2, 2**place).swapaxes(0, 1)
        counts = np.stack([zero + one, zero - one], axis=1)
    return counts.ravel()
