"""A word's low 16 bits are as likely to come again after any one wait as chance has it.

Multiply-with-carry with a small multiplier fails: at its lag, they come again too often or never.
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
    """How often a value came again after each wait, with no equal value between.

    All longer waits, and first comings, are counted as a wait of LONGEST + 1.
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
        """For each wait from 1 up, the words that waited so long, each a chance of a return."""
        ages = np.minimum(self.read - self._last[self._last >= 0], LONGEST + 1)
        unfinished = np.bincount(ages, minlength=LONGEST + 2)[1:-1]
        return self.read - np.cumsum(unfinished) - np.cumsum(self.counts[:-2])


def tallies(end: End, span: Span) -> Iterator[Waits]:
    if span.width(end) >= BITS:
        yield Waits(Field(end, BITS, 1))


def waits(tally: Waits) -> Finding:
    """Each chance succeeds with probability 2^−16, whatever came before: Chernoff's bound."""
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
