"""Detects a short period, by looking for a repeat of the stream's first words."""

import math
from collections.abc import Iterator

import numpy as np

from samplecheck.batteries.prngs.blocks import Block, Span, WordTally
from samplecheck.finding import Finding

OPENING_BITS = 128


class Returns(WordTally):
    """Looks for the opening words at every later place, also across the end of a block."""

    def __init__(self, span: Span) -> None:
        self.modulus = span.modulus
        self.size = math.ceil(OPENING_BITS / math.log2(span.modulus))
        self.needs = self.size + 1
        self.period: int | None = None
        self._opening = self._recent = np.empty(0, dtype=span.dtype)

    def add(self, block: Block) -> None:
        if self.period:
            return
        words, start = np.concatenate([self._recent, block.words]), self.read - len(self._recent)
        self._recent = words[1 - self.size :]
        if len(self._opening) < self.size:
            self._opening = words[: self.size]
        places = np.flatnonzero(words[: 1 - self.size] == self._opening[0])
        for step, word in enumerate(self._opening):
            places = places[words[places + step] == word]
        self.period = next((int(start + place) for place in places if start + place), None)


def tallies(span: Span) -> Iterator[Returns]:
    yield Returns(span)


def period(tally: Returns) -> Finding:
    if not tally.period:
        return Finding(f"The stream does not start again within {tally.read:,} words.", 1.0)
    words = "1 word" if tally.period == 1 else f"{tally.period:,} words"
    return Finding(
        f"The stream starts again after {words}: its first {tally.size} words come back in order.",
        tally.read / tally.modulus**tally.size,
        observed=tally.period,
    )
