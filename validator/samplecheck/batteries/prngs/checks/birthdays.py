"""Marsaglia's birthday spacings: sorted points of a lattice have too many equal spacings."""

from collections.abc import Iterator

import numpy as np

from samplecheck.arrays import Array
from samplecheck.batteries.prngs.blocks import BLOCK, Block, Field, Shapes, Span, WordTally
from samplecheck.batteries.prngs.checks.collisions import count_repeats
from samplecheck.batteries.prngs.checks.nulls import poisson_above
from samplecheck.finding import Finding

# On a line, a sum of two earlier words adds only a fraction of a repeat to each sample.
LINE: Shapes = (("high", 24, 24), ("high", 32, 32))
SMALL: Shapes = (
    ("high", 16, 32),
    ("high", 8, 32),
    ("low", 32, 32),
    ("low", 8, 32),
    ("low", 4, 32),
)
MEDIUM: Shapes = (("high", 24, 48), ("high", 16, 48), ("low", 16, 48), ("low", 8, 48))
LARGE: Shapes = (("high", 21, 64), ("high", 32, 64))
MORE_LARGE: Shapes = (("high", 64, 64), ("high", 16, 64), ("low", 16, 64))
# A run has room for few samples of 2 × 32 bits, and one of twice the size is worth eight.
WIDE_SAMPLE = 2**23
# The count is a little more spread than Poisson's; a slightly larger mean covers that.
SLACK = 1.01


class Spacings(WordTally):
    """Counts equal spacings in samples of n points among k, with n³ / 4k between 1 and 8."""

    def __init__(self, field: Field) -> None:
        self.field = field
        is_wide = (field.bits, field.words) == (32, 2)
        self.points = WIDE_SAMPLE if is_wide else 2 ** ((field.size + 4) // 3)
        self.needs = field.words_for(self.points)
        self.samples = self.repeats = 0
        self._keys, self._held = np.empty(self.points + BLOCK, field.dtype), 0

    def add(self, block: Block) -> None:
        keys = self.field.keys(block)
        self._keys[self._held : self._held + len(keys)] = keys
        samples, self._held = divmod(self._held + len(keys), self.points)
        if used := samples * self.points:
            self._count(self._keys[:used].reshape(samples, self.points))
            self._keys[: self._held] = self._keys[used : used + self._held]

    def _count(self, points: Array) -> None:
        """All in place: the largest sample takes 64 MB."""
        points.sort()
        for start in range(0, self.points - 1, BLOCK):
            spacings = np.diff(points[:, start : start + BLOCK + 1])
            points[:, start : start + spacings.shape[1]] = spacings
        self.repeats += count_repeats(points[:, :-1])
        self.samples += len(points)


def tallies(shapes: Shapes, span: Span) -> Iterator[Spacings]:
    fields = dict.fromkeys(Field.fit(span, *shape) for shape in shapes)
    return (Spacings(field) for field in fields if field.size >= 24 and field.words <= 32)


def birthday_spacings(tally: Spacings) -> Finding:
    mean = tally.samples * tally.points**3 / 2 ** (tally.field.size + 2)
    return Finding(
        f"With {tally.field} as a point, and points sorted {tally.points:,} at a time, "
        f"{tally.repeats:,} spacings between neighbours repeat, where {mean:,.0f} were expected.",
        poisson_above(tally.repeats, SLACK * mean),
        statistic=tally.repeats,
        observed=tally.repeats,
        expected=mean,
    )
