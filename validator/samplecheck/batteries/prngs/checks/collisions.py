"""Values repeat as often as chance has it: not less, as from a permutation, nor more."""

import math
from collections.abc import Iterator

import numpy as np

from samplecheck.arrays import Array
from samplecheck.batteries.common.bounds import bernstein_pvalue
from samplecheck.batteries.prngs.blocks import BLOCK, ENDS, Block, Field, Shapes, Span, WordTally
from samplecheck.batteries.prngs.checks.nulls import CLEAR, poisson_above, poisson_below
from samplecheck.finding import Finding
from samplecheck.wording import amount

KEPT = 2**18
WORD: Shapes = (("high", 32, 32),)
TUPLES: Shapes = (("high", 20, 40), ("low", 20, 40), ("high", 8, 40), ("low", 8, 40))


class Collisions(WordTally):
    """The keys below `cells`, a bound that is halved as the stream grows, so memory stays flat.

    Any two keys of the whole stream can still meet, so a cycle shows soon after it closes.
    Without a field, the keys are the words themselves, in their true range.
    """

    def __init__(self, span: Span, field: Field | None = None, most: int = KEPT) -> None:
        self.field, self.most = field, most
        self.range = self.cells = 2**field.size if field else span.modulus
        self.needs = field.words_for(32) if field else 32
        self.seen = self.held = 0
        # Pages that are never written take no memory.
        self._keys = np.empty(2 * most + BLOCK, field.dtype if field else span.dtype)

    @property
    def kept(self) -> Array:
        return self._keys[: self.held]

    def add(self, block: Block) -> None:
        keys = self.field.keys(block) if self.field else block.words
        self.seen += len(keys)
        while self.seen * self.cells > self.most * self.range and self.cells > 1:
            self.cells //= 2
            old, self.held = self.kept, 0
            for start in range(0, len(old), BLOCK):  # in place, so as to need no second copy
                self._keep(old[start : start + BLOCK])
        if self.held < 2 * self.most:  # A broken stream may put every key there.
            self._keep(keys)

    def _keep(self, keys: Array) -> None:
        below = keys[np.flatnonzero(keys <= self.cells - 1)]
        self._keys[self.held : self.held + len(below)] = below
        self.held += len(below)


def tallies(span: Span) -> Iterator[Collisions]:
    if span.bits >= 20:
        yield Collisions(span)
    if span.bits > 32:
        yield from (Collisions(span, Field.fit(span, end, 32, 32)) for end in ENDS)
        return
    yield Collisions(span, Field.fit(span, "high", 32, 64))
    yield Collisions(span, Field.fit(span, "high", 16, 32))


def large_tallies(shapes: Shapes, most: int, words: int, span: Span) -> Iterator[Collisions]:
    """More keys see a slighter want of repeats: 2^(k − s) for k bits of a permuted state of s.

    They are first judged at so many `words`, and start with the bound that they would have there.
    """
    for field in dict.fromkeys(Field.fit(span, *shape) for shape in shapes):
        tally = Collisions(span, field, most)
        tally.needs = words
        tally.cells >>= max(0, words // field.words // most - 1).bit_length()
        yield tally


def count_repeats(keys: Array) -> int:
    """How many keys equal an earlier one. Sorts the last axis in place."""
    keys.sort()
    return int(np.count_nonzero(keys[..., 1:] == keys[..., :-1]))


def expected_repeats(n: int, cells: int) -> float:
    if n < 1e-4 * cells:  # The exact formula cancels here, and two terms of its series are enough.
        return math.comb(n, 2) / cells - math.comb(n, 3) / cells**2
    return n - cells * (-math.expm1(n * math.log1p(-1 / cells)) if cells > 1 else 1)


def variance_of_repeats(n: int, cells: int) -> float:
    """That of the number of empty cells. It is accurate only where n is not far below `cells`."""
    empty = math.exp(n * math.log1p(-1 / cells))
    together = math.expm1(n * math.log1p(-1 / (cells - 1) ** 2))
    return cells * empty * (1 - empty) + cells * (cells - 1) * empty**2 * together


def collisions(tally: Collisions) -> Finding:
    """Repeats are distributed as a sum of independent coins, whose tails lie within Poisson's."""
    keys = tally.kept
    repeats, mean = count_repeats(keys), expected_repeats(len(keys), tally.cells)
    pvalue = min(1.0, 2 * poisson_above(repeats, mean), 2 * poisson_below(repeats, mean))
    if 2 < tally.cells < 16 * len(keys):  # In crowded cells, Poisson's variance is far too large.
        variance = variance_of_repeats(len(keys), tally.cells)
        pvalue = min(pvalue, float(bernstein_pvalue(repeats - mean, variance, 1)))
    part = tally.range // tally.cells
    where = f" in the first 1/{part:,} of the range" if part > 1 else ""
    cause = _cause(repeats, mean) if pvalue < CLEAR**2 else ""
    what = f"values of {tally.field}" if tally.field else "words"
    return Finding(
        f"{cause}Of {len(keys):,} {what}{where}, {repeats:,} repeat an earlier one, "
        f"where {amount(mean)} were expected.",
        pvalue,
        statistic=repeats,
        observed=repeats,
        expected=mean,
    )


def _cause(repeats: int, mean: float) -> str:
    if repeats < mean:
        return "Too few repeats, as when a generator permutes a small state. "
    return "Too many repeats, as from a short cycle, or when some values never come. "
