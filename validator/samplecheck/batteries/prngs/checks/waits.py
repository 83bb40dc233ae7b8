"""Tests that the wait until a 16-bit field repeats its value is geometric, at every length.

This catches multiply-with-carry with a small multiplier: at its lag, the low bits repeat too often
or never.
"""

from collections.abc import Iterator

import numpy as np

from samplecheck.arrays import Ints
from samplecheck.batteries.common.bounds import deviance
from samplecheck.batteries.prngs.blocks import BLOCK, Block, End, Field, Span, WordTally
from samplecheck.finding import Finding
from samplecheck.wording import amount

BITS = 16
LONGEST = 2**16


class Waits(WordTally):
    """A histogram of the waits between successive occurrences of the same value.

    Longer waits, and first occurrences, are counted as LONGEST + 1.
    """

    needs = 2**20

    def __init__(self, field: Field) -> None:
        self.field = field
        self.counts = np.zeros(LONGEST + 2, dtype=np.int64)
        self._last = np.full(2**BITS, -LONGEST - 1)

    def add(self, block: Block) -> None:
        keys = self.field.keys(block)
        order = np.sort(keys << BITS | np.arange(len(block), dtype=np.uint32))
        values, places = (order >> BITS).astype(np.intp), (order & BLOCK - 1).astype(np.intp)
        places += self.read
        before = self._last[values]
        before[1:] = np.where(values[1:] == values[:-1], places[:-1], before[1:])
        np.maximum.at(self._last, values, places)
        np.add.at(self.counts, np.minimum(places - before, LONGEST + 1), 1)

    @property
    def at_risk(self) -> Ints:
        """For each wait from 1 up, the number of words that had not repeated before that wait."""
        ages = np.minimum(self.read - self._last[self._last >= 0], LONGEST + 1)
        unfinished = np.bincount(ages, minlength=LONGEST + 2)[1:-1]
        return self.read - np.cumsum(unfinished) - np.cumsum(self.counts[:-2])


def tallies(end: End, span: Span) -> Iterator[Waits]:
    if span.width(end) >= BITS:
        yield Waits(Field(end, BITS, 1))


def waits(tally: Waits) -> Finding:
    """Test the number of repeats at each wait, by a Chernoff bound with a Bonferroni correction.

    Each word at risk repeats with probability 2^−16, whatever came before.
    """
    counts, expected = tally.counts[1:-1], tally.at_risk / 2**BITS
    surprise = deviance(counts, expected) / 2
    worst = int(np.argmax(surprise))
    return Finding(
        f"In {tally.read:,} words, {tally.field} next come again at lag {worst + 1:,} in "
        f"{counts[worst]:,} places, where {amount(expected[worst])} were expected.",
        min(1.0, 2 * LONGEST * np.exp(-surprise[worst])),
        observed=counts[worst],
        expected=expected[worst],
    )
