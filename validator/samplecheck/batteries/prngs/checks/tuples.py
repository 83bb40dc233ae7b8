"""Words, and tuples of their bits, fill their cells evenly."""

from collections.abc import Iterator

import numpy as np
from scipy import special

from samplecheck.batteries.common.bounds import dkw_gap
from samplecheck.batteries.prngs.blocks import ENDS, Block, Field, Span, WordTally
from samplecheck.batteries.prngs.checks.nulls import MARGIN
from samplecheck.finding import Finding

# With about 4,096 equal cells, Pearson's statistic is near its limit at this count in each.
MIN_IN_CELL = 16
TUPLE_BITS = 12
KS_BITS = 14
FINE_BITS = 20


class Histogram(WordTally):
    """Counts of equally likely cells."""

    def __init__(self, field: Field) -> None:
        self.field = field
        self.counts = np.zeros(2**field.size, dtype=np.int64)

    def add(self, block: Block) -> None:
        self.counts += np.bincount(self.field.keys(block), minlength=len(self.counts))


class Tuples(Histogram):
    """Counts of tuples of fields of successive words, for `chi_square`."""

    def __init__(self, field: Field) -> None:
        super().__init__(field)
        self.what, self.needs = str(field), field.words_for(MIN_IN_CELL * len(self.counts))


class FineTuples(Tuples):
    """With more cells than a block has words, it is quicker to count in place."""

    def add(self, block: Block) -> None:
        np.add.at(self.counts, self.field.keys(block), 1)


class Halves(Tuples):
    """Counts of each 16 bits of the stream, since narrow generators' outputs are often joined."""

    def __init__(self, span: Span) -> None:
        super().__init__(Field.fit(span, "low", 16, 16))
        self.what = "each successive 16 bits"

    def add(self, block: Block) -> None:
        packed = block.words.astype(f"<u{block.span.bits // 8}", copy=False)
        halves = np.ascontiguousarray(packed[: len(packed) // 2 * 2]).view("<u2")
        self.counts += np.bincount(halves, minlength=len(self.counts))


class Leading(Histogram):
    """Counts of the words' leading bits, for `ks`."""

    def __init__(self, span: Span) -> None:
        super().__init__(Field("high", min(KS_BITS, span.width()), 1))
        self.atoms = span.binary and span.bits <= KS_BITS


def tuple_tallies(span: Span) -> Iterator[Tuples]:
    fields = [
        Field.fit(span, end, bits, TUPLE_BITS)
        for end in ENDS
        for bits in (12, 6, 4, 3, 2, 1)
        if bits <= span.width(end)
    ]
    return map(Tuples, fields)


def fine_tallies(span: Span) -> Iterator[Tuples]:
    """A part of a permuted state repeats nearly as chance has it, but fills cells too evenly."""
    if FINE_BITS <= span.bits <= 32:
        yield FineTuples(Field("high", FINE_BITS, 1))
    if span.binary and span.bits in (8, 16, 32):
        yield Halves(span)


def leading_tallies(span: Span) -> Iterator[Leading]:
    yield Leading(span)


def chi_square(tally: Tuples) -> Finding:
    cells, n = len(tally.counts), int(tally.counts.sum())
    statistic = float(np.square(tally.counts - n / cells).sum() * cells / n)
    uneven, even = special.chdtrc(cells - 1, statistic), special.chdtr(cells - 1, statistic)
    return Finding(
        f"{n:,} values of {tally.what} fill their {cells:,} cells "
        f"{'more' if even < uneven else 'less'} evenly than chance does on average: "
        f"χ² is {statistic:,.0f}, where {cells - 1:,} was expected.",
        min(1.0, 2 * MARGIN * min(uneven, even)),
        statistic=statistic,
        observed=statistic,
        expected=cells - 1,
    )


def ks(tally: Leading) -> Finding:
    cells, n = len(tally.counts), tally.read
    edges = np.arange(1, cells + 1) / cells
    below = np.cumsum(tally.counts) / n
    worst = int(np.argmax(np.abs(below - edges)))
    gap = abs(below[worst] - edges[worst])
    unseen = 0 if tally.atoms else 1 / cells
    return Finding(
        f"{below[worst]:.4%} of {n:,} words lie in the first {edges[worst]:.4%} of the range.",
        min(1.0, 2 * np.exp(-2 * n * gap**2)),
        statistic=gap,
        observed=below[worst],
        expected=edges[worst],
        excludes=lambda threshold: dkw_gap(n, threshold) + dkw_gap(n, 0.01) + unseen,
    )
