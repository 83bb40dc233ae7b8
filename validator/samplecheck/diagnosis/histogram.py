"""A few dozen counts that stand for the draws, so that many laws can be tried at little cost."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import special

from samplecheck.arrays import Array, Floats, Ints
from samplecheck.diagnosis.attempt import Seen

BINS = 32
# A law that expects fewer draws than this in a bin that holds one is taken to exclude that draw.
IMPOSSIBLE = 1e-30
# The deviance of a few thin bins is only roughly chi-square, so a law is dropped late.
PLAUSIBLE = 1e-5


@dataclass(frozen=True, eq=False)
class Histogram:
    """`counts[i]` draws lie above edge i − 1, up to edge i. Bins narrow towards both ends.

    A law is asked at the `points`: the edges, and then just inside the two outermost draws, which
    it must reach. `landmarks` are the least draw, the three quartiles and the largest draw.
    """

    points: Floats
    counts: Ints
    landmarks: Floats
    mean: float
    variance: float

    @classmethod
    def of(cls, values: Array, step: float = 0.0) -> "Histogram":
        """The values are finite, and may have been rounded to multiples of `step`."""
        ordered = np.sort(values.astype(float))
        passed = np.unique(ordered.searchsorted(ordered[_ranks(len(ordered))], side="right"))[:-1]
        low, high = ordered[0], ordered[-1]
        between = ordered[passed - 1] / 2 + ordered[passed] / 2
        # A law's own arithmetic must not move an end of the draws across its edge.
        margin = max(step / 2, 1e-12 * (high - low), 4 * np.spacing(max(-low, high)))
        points = np.array([low - margin, *between, high + margin, low + margin, high - margin])
        counts = np.diff([0, 0, *passed, len(ordered), len(ordered)])
        landmarks = ordered[np.linspace(0, len(ordered) - 1, 5).astype(int)]
        return cls(points, counts, landmarks, ordered.mean(), ordered.var())

    @classmethod
    def of_run(cls, seen: Seen, step: float | None = None) -> "Histogram":
        """From the first draws of a run, or from its counts if it went on far beyond those."""
        counts, first = seen.counts, seen.first
        assert counts is not None and first is not None
        opening = cls.of(first, step or resolution(seen))
        if counts.n <= len(first) or counts.strays:
            return opening
        passed = counts.cumulative[1:-1]
        kept = np.append(passed.searchsorted(_ranks(counts.n) + 1), passed.searchsorted(1) - 1)
        kept = np.unique(kept.clip(0, len(passed) - 1))
        totals = np.diff([0, *passed[kept], counts.n])
        points = np.append(counts.cells.edges[kept].astype(float), opening.points[-2:])
        return replace(opening, points=points, counts=totals)

    @property
    def n(self) -> int:
        return int(self.counts.sum())

    @property
    def spread(self) -> float:
        low, lower, _, upper, high = self.landmarks
        return float(upper - lower or high - low or abs(high) or 1)

    @property
    def reach(self) -> Floats:
        """Where a bounded law would end: just beyond the outermost draws."""
        return self.landmarks[[0, -1]] + np.array([-1, 1]) * self.spread / self.n

    def residuals(self, cdfs: Floats) -> Floats:
        """Deviance residuals, for each row of a distribution function's values at the points."""
        masses = np.diff(cdfs[..., :-2], prepend=0, append=1)
        expected = (self.n * np.nan_to_num(masses, nan=0, posinf=0, neginf=0)).clip(IMPOSSIBLE)
        terms = 2 * special.kl_div(self.counts, expected).clip(0)
        missed = np.stack([cdfs[..., -2] <= 0, cdfs[..., -1] >= 1], axis=-1)
        of_ends = missed * np.sqrt(-2 * np.log(IMPOSSIBLE))
        return np.concatenate([np.sign(self.counts - expected) * np.sqrt(terms), of_ends], axis=-1)

    def deviance(self, cdfs: Floats) -> Floats:
        return (self.residuals(cdfs) ** 2).sum(axis=-1)

    def allows(self, deviance: float, pvalue: float = PLAUSIBLE) -> bool:
        return bool(special.chdtrc(len(self.counts) - 1, deviance) > pvalue)


def resolution(seen: Seen) -> float:
    """The step between possible draws: 1 for whole numbers, or the last printed digit's unit."""
    assert seen.counts is not None and seen.first is not None
    if seen.counts.target.integer:
        return 1.0
    largest = np.abs(seen.first.astype(float)).max(keepdims=True)
    return float(seen.counts.cells.axis.rounding.format.step(largest)[0])


def _ranks(n: int) -> Ints:
    """Evenly spaced, with 8 draws or more between them, and then thinning towards both ends."""
    bins = min(BINS, max(2, n // 8))
    tail = 4 ** np.arange(((n // bins).bit_length() + 1) // 2) - 1
    even = np.linspace(0, n - 1, bins + 1).astype(np.int64)
    return np.unique(np.concatenate([tail, even, n - 2 - tail]).clip(0))
