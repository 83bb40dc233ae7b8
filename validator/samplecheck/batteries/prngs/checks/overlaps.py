"""The stream never runs into the stream of another seed.

With s other seeds and n words, about s · n / period of them are met. So a period is seen that is
thousands of times as long as the stream, however well the output hides the state.
"""

import math
from collections.abc import Iterator

import numpy as np

from samplecheck.batteries.prngs.blocks import Block, WordTally
from samplecheck.batteries.prngs.checks.nulls import poisson_above
from samplecheck.batteries.prngs.checks.period import OPENING_BITS
from samplecheck.batteries.prngs.checks.seeding import Neighbours
from samplecheck.finding import Finding

MIN_BITS = 24
# A generator with this period is sound, so the null allows the meetings that it would have.
AMPLE_PERIOD = 2**64


class Overlaps(WordTally):
    """Looks for one passage from each neighbour's stream, and keeps the seeds of those met.

    A passage starts at its stream's least word, so only the few small words need to be looked up.
    """

    def __init__(self, neighbours: Neighbours) -> None:
        self.size = math.ceil(OPENING_BITS / math.log2(neighbours.span.modulus))
        starts = neighbours.streams[:, : -self.size].argmin(axis=1)
        places = np.add.outer(starts, np.arange(self.size))
        passages = np.take_along_axis(neighbours.streams, places, axis=1)
        self.seeds = dict(zip(map(bytes, passages), neighbours.seeds, strict=True))
        self.met: set[int] = set()
        self._firsts = np.sort(passages[:, 0])

    def add(self, block: Block) -> None:
        places = np.flatnonzero(block.words <= self._firsts[-1])
        small = block.words[places]
        for place in places[self._firsts[np.searchsorted(self._firsts, small)] == small]:
            if seed := self.seeds.get(bytes(block.words[place : place + self.size])):
                self.met.add(seed)


def tallies(neighbours: Neighbours) -> Iterator[Overlaps]:
    if neighbours.span.bits >= MIN_BITS:
        yield Overlaps(neighbours)


def overlaps(tally: Overlaps) -> Finding:
    chances, met = len(tally.seeds) * tally.read, len(tally.met)
    start = f"In {tally.read:,} words, the stream runs into {met or 'none'} of the streams of "
    start += f"{len(tally.seeds):,} other seeds"
    if not met:
        return Finding(f"{start}.", 1.0, observed=0)
    return Finding(
        f"{start}, such as that of seed {min(tally.met)}. Either the period is short, very roughly "
        f"2^{math.log2(chances / met):.0f}, or the seeds start that close together.",
        poisson_above(met, chances / AMPLE_PERIOD),
        observed=met,
    )
