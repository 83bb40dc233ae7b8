"""Frequency tests: each bit is 1 half of the time, and any two bits agree half of the time."""

from collections.abc import Iterator

import numpy as np

from samplecheck.arrays import Array, Ints
from samplecheck.batteries.prngs.blocks import ENDS, Block, End, Span, WordTally, unpack
from samplecheck.batteries.prngs.checks.nulls import least_fair
from samplecheck.finding import Figure, Finding, Series

# Pairs are counted by a product of matrices, on this many words of each block.
PAIRED = 2**12


class BitCounts(WordTally):
    """How often each bit was set, for `frequency`."""

    def __init__(self, span: Span, end: End = "high") -> None:
        self.span, self.end = span, end
        self.ones = np.zeros(span.width(end), dtype=np.int64)

    def add(self, block: Block) -> None:
        self.ones += count_ones(getattr(block, self.end))[: len(self.ones)]


class BitPairs(WordTally):
    """Sums of products of ±1, for each bit of a word with each bit of it and of the next word."""

    needs = 2

    def __init__(self, span: Span) -> None:
        self.span, self.width = span, span.width()
        self.products = np.zeros((self.width, 2 * self.width), dtype=np.int64)
        self.rows = 0

    def add(self, block: Block) -> None:
        signs = 1 - 2 * unpack(block.high[: PAIRED + 1], self.width).astype(np.float32)
        this, following = signs[:-1], signs[1:]
        self.products += np.hstack([this.T @ this, this.T @ following]).astype(np.int64)
        self.rows += len(this)


def count_ones(words: Array) -> Ints:
    """Count, for each bit position, the words in which it is set.

    For speed, the nibbles and then the bytes of a word serve as parallel counters.
    """
    size = words.itemsize
    if len(words) % 128:
        words = np.pad(words, (0, -len(words) % 128))
    nibbles, octets = (int.from_bytes(byte * size) for byte in (b"\x11", b"\x0f"))
    eights, masked = np.empty((8, len(words) // 8), dtype=words.dtype), np.empty_like(words)
    for shift in range(4):
        shifted = np.right_shift(words, shift, out=masked) if shift else words
        np.bitwise_and(shifted, nibbles, out=masked).reshape(8, -1).sum(axis=0, out=eights[shift])
    np.right_shift(eights[:4], 4, out=eights[4:])
    eights &= octets
    sums = eights.reshape(8, 16, -1).sum(axis=1, dtype=words.dtype)
    counters = sums.astype(f"<u{size}", copy=False).view(np.uint8).reshape(8, -1, size)
    return counters.transpose(2, 0, 1).copy().sum(axis=2, dtype=np.uint32).ravel().astype(np.int64)


def frequency_tallies(span: Span) -> Iterator[BitCounts]:
    return (BitCounts(span, end) for end in (ENDS[:1] if span.binary else ENDS))


def pair_tallies(span: Span) -> Iterator[BitPairs]:
    yield BitPairs(span)


def frequency(tally: BitCounts) -> Finding:
    """Binomial test of each bit's frequency (the monobit test). Reports the worst bit."""
    bit, pvalue = least_fair(tally.ones, tally.read)
    share = tally.ones[bit] / tally.read
    return Finding(
        f"The least fair bit is {tally.span.bit(tally.end, bit)}: it is 1 in {share:.4%} of "
        f"{tally.read:,} words, where 50% was expected.",
        pvalue,
        statistic=(2 * share - 1) * np.sqrt(tally.read),
        observed=share,
        expected=0.5,
        figure=lambda _: _figure(tally),
    )


def pairs(tally: BitPairs) -> Finding:
    """Binomial test of how often two bits of the same or adjacent words agree."""
    first, second = np.triu_indices(tally.width, 1, 2 * tally.width)
    agreements = (tally.products[first, second] + tally.rows) // 2
    worst, pvalue = least_fair(agreements, tally.rows)
    share = agreements[worst] / tally.rows
    later, bit = divmod(second[worst], tally.width)
    return Finding(
        f"In {share:.3%} of {tally.rows:,} words, {tally.span.bit('high', first[worst])} equals "
        f"{tally.span.bit('high', bit)} of the {'next' if later else 'same'} word, "
        "where 50% was expected.",
        pvalue,
        statistic=(2 * share - 1) * np.sqrt(tally.rows),
        observed=share,
        expected=0.5,
    )


def _figure(tally: BitCounts) -> Figure:
    scores = (2 * tally.ones - tally.read) / np.sqrt(tally.read)
    bars = Series("ones − zeros", "bars", range(len(scores)), scores.tolist())
    return Figure("The balance of each bit", "bit", "standard deviations", [bars])
