"""The gap test (Knuth, TAOCP vol. 2): gaps between words with a zero bit field are geometric."""

from collections.abc import Iterator

import numpy as np

from samplecheck.batteries.prngs.blocks import ENDS, Block, Field, Span, WordTally
from samplecheck.batteries.prngs.checks.nulls import misfit
from samplecheck.finding import Finding
from samplecheck.wording import amount


class Gaps(WordTally):
    """A histogram of the number of words between two hits, where a hit is a zero in `field`.

    A gap may span blocks.
    """

    def __init__(self, field: Field, cells: int = 16) -> None:
        self.field = field
        self.miss = 1 - 2.0**-field.bits
        self.needs = 2 ** (field.bits + 8)
        # Cell edges are geometric quantiles: evenly spaced, then halving the tail's probability.
        halving = 2.0 ** -np.arange(cells.bit_length(), 33)
        longer = np.concatenate([np.linspace(1, 1 / cells, cells), halving])
        self.starts = np.unique(np.rint(np.log(longer) / np.log(self.miss)).astype(np.int64))
        self.lengths = np.zeros(self.starts[-1] + 1, dtype=np.int64)
        self._last_hit = -1

    def add(self, block: Block) -> None:
        hits = np.flatnonzero(block.bits(self.field.end, self.field.bits) == 0) + self.read
        lengths = np.minimum(np.diff(hits, prepend=self._last_hit) - 1, self.starts[-1])
        np.add.at(self.lengths, lengths, 1)
        self._last_hit = hits[-1] if len(hits) else self._last_hit


def tallies(span: Span) -> Iterator[Gaps]:
    fields = (Field(end, min(bits, span.width(end)), 1) for end in ENDS for bits in (3, 8))
    return map(Gaps, dict.fromkeys(fields))


def long_tallies(span: Span) -> Iterator[Gaps]:
    fields = (Field(end, bits, 1) for end in ENDS for bits in (10, 14) if bits <= span.width(end))
    return (Gaps(field, cells=256) for field in fields)


def gaps(tally: Gaps) -> Finding:
    counts = np.add.reduceat(tally.lengths, tally.starts)
    n = int(counts.sum())
    hit = f"0 in {tally.field}"
    if not n:
        return Finding(f"In {tally.read:,} words there is no {hit}.", tally.miss**tally.read)
    probabilities = -np.diff(tally.miss**tally.starts, append=0)
    cell, pvalue = misfit(counts, probabilities)
    return Finding(
        f"Of {n:,} waits for a {hit}, {counts[cell]:,} last {_lengths(tally, cell)} words, "
        f"where {amount(n * probabilities[cell])} were expected.",
        pvalue,
        observed=counts[cell],
        expected=n * probabilities[cell],
    )


def _lengths(tally: Gaps, cell: int) -> str:
    least = tally.starts[cell]
    if cell == len(tally.starts) - 1:
        return f"{least} or more"
    most = tally.starts[cell + 1] - 1
    return f"{least} to {most}" if most > least else str(least)
