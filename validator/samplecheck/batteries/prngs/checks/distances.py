"""Tests that the Hamming distance between two words at a fixed lag is binomial.

A counter behind a weak mixer fails: words whose counters differ in one bit are too much alike.
"""

from collections import deque
from collections.abc import Iterator

import numpy as np

from samplecheck.arrays import Array, Ints
from samplecheck.batteries.prngs.blocks import BLOCK, Block, Span, WordTally
from samplecheck.batteries.prngs.checks.hamming import weight_misfit
from samplecheck.batteries.prngs.checks.nulls import least_fair, least_likely
from samplecheck.finding import Finding

DISTANT_PAIRS = 2**21


class Distances(WordTally):
    """A histogram of the number of ones in x[i] XOR x[i + lag].

    Each pair includes a new word, so the distances are independent.
    """

    def __init__(self, span: Span, lag: int) -> None:
        self.lag, self.needs, self.width = lag, lag + 2**10, span.width()
        # Two distances side by side are counted as one 16-bit number, in half the time.
        self._twos = np.zeros(256 * (self.width + 1), dtype=np.int64)

    def add(self, block: Block) -> None:
        self._compare(block.high[: -self.lag], block.high[self.lag :])

    def _compare(self, earlier: Array, later: Array) -> None:
        even = len(later) // 2 * 2
        twos = np.bitwise_count(earlier[:even] ^ later[:even]).view(np.uint16)
        self._twos += np.bincount(twos, minlength=len(self._twos))

    @property
    def counts(self) -> Ints:
        table = self._twos.reshape(-1, 256)[:, : self.width + 1]
        return table.sum(axis=0) + table.sum(axis=1)


class DistantDistances(Distances):
    """`Distances` for a lag of whole blocks, which are stored until the later block arrives."""

    def __init__(self, span: Span, lag: int) -> None:
        super().__init__(span, lag)
        self.needs = lag + DISTANT_PAIRS
        self._held: deque[Array] = deque()

    @property
    def full(self) -> bool:
        return self.read >= self.needs

    def add(self, block: Block) -> None:
        if self.read + self.lag < self.needs:
            self._held.append(block.high)
        if self.read >= self.lag:
            self._compare(self._held.popleft(), block.high)


def tallies(powers: range, span: Span) -> Iterator[Distances]:
    return ((Distances if 2**k < BLOCK else DistantDistances)(span, 2**k) for k in powers)


def hamming_distance(tally: Distances) -> Finding:
    what, counts = f"values of x[i] XOR x[i+{tally.lag:,}]", tally.counts
    return least_likely([weight_misfit(counts, what), _mean(counts, what)])


def _mean(counts: Ints, what: str) -> Finding:
    """Binomial test of the mean distance."""
    width, n = len(counts) - 1, int(counts.sum())
    ones = int(counts @ np.arange(width + 1))
    return Finding(
        f"On average, {n:,} {what} have {ones / n:.4f} of {width} bits set, "
        f"where {width / 2:g} were expected.",
        least_fair(np.array([ones]), n * width)[1],
        observed=ones / n,
        expected=width / 2,
    )
