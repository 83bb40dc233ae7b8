"""The shares of sets that a law claims: from its distribution functions, or from exact draws."""

import math

import numpy as np

from samplecheck.arrays import Array, Floats, Ints
from samplecheck.batteries.weighted.measure import Measure
from samplecheck.batteries.weighted.sets import Sets
from samplecheck.batteries.weighted.views import Views
from samplecheck.draws import draw_size
from samplecheck.sampling.block import Block
from samplecheck.sampling.run import Run
from samplecheck.targets import Distribution, ScalarTarget

MIN_EXACT, MAX_EXACT, MAX_NUMBERS = 2**13, 2**21, 2**23
MAX_CHUNK, CHUNK_NUMBERS = 2**16, 2**20
ONLY_MARGINALS = "Only the marginals were tested: the target does not say how they are joined."


class Resampled(Distribution):
    """Old draws as a law, with the `shares` of their rows. They are worth `size` exact ones."""

    def __init__(self, rows: Array, shares: Floats | None, size: float) -> None:
        self._rows, self._shares, self.size = rows, shares, size

    def sample(self, rng: np.random.Generator, n: int) -> Array:
        return self._rows[rng.choice(len(self._rows), n, p=self._shares)]


class Shares(Measure):
    """Whether a draw lies in each of the `sets`, whose probabilities the law gives.

    Those that come from exact draws are known only within a bound, and about `wanted` draws are
    spent on them.
    """

    bounds = 0.0, 1.0

    def __init__(self, law: Distribution, pilot: Block, wanted: int, run: Run) -> None:
        self._law, self._read = law, Views(law, pilot, run.rng("exact"))
        views = self._read.views
        self.sets = Sets([view.name for view in views], [view.edges for view in views])
        self.is_column = np.array([view.is_column for view in views], bool)[self.sets.view]
        self.coarseness = max((view.coarseness for view in views), default=0.0)
        size = draw_size(pilot.rows)
        n = max(min(wanted, MAX_EXACT, MAX_NUMBERS // size), MIN_EXACT)
        self._low, self._high = self._probabilities(n, size, run) if views else np.empty((2, 0))
        if not (law.can_sample or law.is_scalar or law.conditionals or law.has_logdensity):
            self.doubt = ONLY_MARGINALS
        elif self._read.is_coarse:
            self.doubt = "The draws count as rounded, too coarsely to show the target's shape."
        self.searched = self._read.searched * len(self.sets) // max(len(views), 1)

    def sums(
        self, rows: Array, weights: Floats, groups: Ints, count: int, rng: np.random.Generator
    ) -> Floats:
        return self.sets.sums(self._read(rows), weights, groups, count)

    def limits(self) -> tuple[Floats, Floats]:
        return self._low, self._high

    def reach(self) -> Floats:
        return np.maximum(self._high, 1 - self._low)

    def variances(self) -> Floats:
        p = self._low / 2 + self._high / 2
        return (p * (1 - p)).clip(min=0.02)

    def _probabilities(self, n: int, size: int, run: Run) -> tuple[Floats, Floats]:
        sets, views = self.sets, self._read.views
        ends = [np.array([view.edges - view.slack, view.edges + view.slack]) for view in views]
        is_counted = np.array([view.law is None for view in views])[sets.view]
        below = self._counted(ends, n, size, run) if is_counted.any() else list(ends)
        for k, view in enumerate(views):
            if isinstance(view.law, ScalarTarget):
                below[k] = _cdf_between(view.law, ends[k])
        surely, possibly = ([part[side] for part in below] for side in (0, 1))
        low, high = sets.between(possibly, surely), sets.between(surely, possibly)
        # Bernstein's bound, at a small part of alpha.
        own = self._law.size if isinstance(self._law, Resampled) else math.inf
        rate = math.log(20 * len(sets) / run.settings.alpha) * (1 / n + 1 / own)
        low = low - is_counted * (np.sqrt(2 * rate * low * (1 - low)) + rate)
        high = high + is_counted * (np.sqrt(2 * rate * high * (1 - high)) + rate)
        if tolerance := run.settings.tolerance:
            is_linear = np.array([view.is_linear for view in views])[sets.view]
            allowed = np.where(is_linear, tolerance * (1 + (sets.first > 0)), 1)
            low, high = low - allowed, high + allowed
        return low.clip(0, 1), high.clip(0, 1)

    def _counted(self, ends: list[Floats], n: int, size: int, run: Run) -> list[Floats]:
        """The share of n exact draws that lies at or below each of the ends, for each view."""
        below = [np.zeros(x.shape) for x in ends]
        step = max(min(MAX_CHUNK, CHUNK_NUMBERS // size), 2)
        for start in range(0, n, step):
            run.tick()
            rows = self._law.sample(run.rng("exact", 1 + start), min(step, n - start))
            for k, values in enumerate(self._read(rows)):
                if self._read.views[k].law is None:
                    below[k] += np.sort(values).searchsorted(ends[k], side="right") / n
        return below


def _cdf_between(law: ScalarTarget, ends: Floats) -> Floats:
    """A lower bound on the distribution function at the first row; an upper one at the second."""
    x = np.floor(ends.ravel()).astype(np.int64) if law.integer else ends.ravel()
    found = law.cdf(x).reshape(2, -1) + (law.uncertainty(x) + 1e-9).reshape(2, -1) * [[-1], [1]]
    return np.where(np.isnan(found), [[0], [1]], found)
