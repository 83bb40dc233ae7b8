"""Weighted draws against a density that has no exact draws.

Metropolis steps keep the density. So if the weighted draws follow it, moving each of them by a few
steps changes the weighted share of no set. Draws of another law drift towards the density.
"""

import numpy as np

from samplecheck.arrays import Array, Floats, Ints
from samplecheck.batteries.weighted.measure import Measure
from samplecheck.batteries.weighted.sets import Projections, Sets, edges_of, levels
from samplecheck.batteries.weighted.views import MAX_COLUMNS, as_the_law_reads
from samplecheck.batteries.weighted.weights import resampled
from samplecheck.draws import Rounding, columns, coordinate_names
from samplecheck.errors import SubjectError, UsageError
from samplecheck.targets import Distribution
from samplecheck.targets.density import as_density, fit_proposal
from samplecheck.targets.density.soundness import free_logs
from samplecheck.targets.density.supports import Values

# Jumps to a draw of a fitted law cross between modes. Random walks work where that law fits badly.
JUMPS, MIN_WALKS, MAX_WALKS = 3, 6, 64
FITTED, MOVED_IN_FIT = 2**12, 2**9
MAX_MOVED, MAX_MOVED_IN_A_CALL = 2**17, 2**10  # about so many rows stand for all


class Metropolis(Measure):
    """The change in whether a draw lies in each of the `sets`. `shares` has their weights before.

    `mobility` says how far the steps forget a slow column: it is 1 for independent draws.
    """

    needs_fit = True
    bounds = -1.0, 1.0

    def __init__(self, law: Distribution, names: list[str]) -> None:
        self._law, self._names, self.sets = law, names, Sets([], [])
        self.mobility = self._total = 0.0
        self._before: Floats | float = 0.0

    @property
    def shares(self) -> Floats:
        return np.asarray(self._before) / (self._total or 1)

    def fit(self, rows: Array, weights: Floats, rng: np.random.Generator) -> None:
        rows = as_the_law_reads(self._law, rows)
        if rows.dtype.kind not in "biuf":
            raise SubjectError("Draws that are held against a density must be real numbers.")
        density = as_density(self._law, rows)
        assert density is not None
        density.require_shape(rows.shape[1:])
        self._density, self.doubt = density, density.doubt
        pilot = rows[resampled(weights, FITTED, rng)] if weights.any() else rows
        pilot = pilot[np.isfinite(density.logdensity(pilot, lenient=True))]
        if self.doubt or not len(pilot):
            self.doubt = self.doubt or "No draw with weight is possible under the density."
            return
        self._chart = density.support.facing(pilot.astype(float))
        u = self._free(pilot)
        self._spread = np.ptp(np.quantile(u, [0.16, 0.84], axis=0), axis=0) / 2
        self._spread = np.where(self._spread > 0, self._spread, u.std(axis=0) + 0.1)
        if not density.discrete:  # resampling repeats rows, and a fit would make spikes of them
            distinct = len(np.unique(u[:, 0]))
            u = u + min(2 / np.sqrt(distinct), 0.5) * self._spread * rng.standard_normal(u.shape)
        try:
            self._q = fit_proposal(
                density, self._chart.rows(u, pilot.shape[1:]), rng, after_mh_steps=True
            )
        except UsageError as error:
            self.doubt = str(error)
            return
        x = columns(pilot)
        names = self._names if len(self._names) == len(x) else coordinate_names(pilot)
        self._columns = slice(None, None, -(-len(x) // MAX_COLUMNS))
        self._projections = Projections(names, x)
        before, after = self._walk(pilot[:MOVED_IN_FIT].astype(float), rng)
        self.mobility = _mobility(*(seen[: len(x[self._columns])] for seen in (before, after)))
        # Draws of a wrong law may be far narrower than where the steps take them.
        seen = np.hstack([before, after])
        offsets = np.float32(seen - seen[:, :1]).astype(float)  # so that mere rounding is a tie
        cuts = [
            edges_of(row, levels(len(seen))) + at
            for row, at in zip(offsets, seen[:, 0], strict=True)
        ]
        self.sets = Sets([*names[self._columns], *self._projections.names, "the log-density"], cuts)
        self.is_column = self.sets.view < len(names[self._columns])

    def sums(
        self, rows: Array, weights: Floats, groups: Ints, count: int, rng: np.random.Generator
    ) -> Floats:
        if not len(self.sets):
            return np.empty((count, 0))
        # A light row is dropped or made heavier at random, which keeps every mean.
        floor = weights.sum() / (MAX_MOVED if count > 1 else MAX_MOVED_IN_A_CALL)
        kept = weights > floor * rng.random(len(rows))
        weights, groups = weights[kept].clip(min=floor), groups[kept]
        x = as_the_law_reads(self._law, rows[kept]).astype(float)
        start, end = self._walk(x, rng)
        before = self.sets.sums(start, weights, groups, count)
        self._total += weights.sum()
        self._before = self._before + before.sum(axis=0)
        return self.sets.sums(end, weights, groups, count) - before

    def limits(self) -> tuple[Floats, Floats]:
        return np.zeros(len(self.sets)), np.zeros(len(self.sets))

    def _views(self, x: Array, logs: Floats) -> Floats:
        values = columns(x)
        return np.vstack([values[self._columns], self._projections(values), logs])

    def _free(self, x: Array) -> Floats:
        return self._chart.free(self._chart.inside(x.astype(float), Rounding()))

    def _walk(self, x: Floats, rng: np.random.Generator) -> tuple[Floats, Floats]:
        """The views before and after the steps."""
        chart, shape = self._chart, x.shape[1:]
        logs = self._density.evaluate(x, Rounding().widened(2**40))
        before, x = self._views(x, logs), x.copy()
        # A row that the steps cannot reach, such as one on an edge, must not take them either.
        free = np.flatnonzero(np.isfinite(logs))
        u = self._free(x[free])
        here = free_logs(self._density, chart, u, shape)
        is_reachable = np.isfinite(here)
        free, u, here = free[is_reachable], u[is_reachable], here[is_reachable]
        moved, walks = np.zeros(len(free), bool), min(max(u.shape[1], MIN_WALKS), MAX_WALKS)
        for step in range(JUMPS + walks if len(free) else 0):
            proposed, correction = self._jump(u, shape, rng) if step < JUMPS else self._step(u, rng)
            there = free_logs(self._density, chart, proposed, shape)
            gain = np.where(np.isfinite(there), there - here + correction, -np.inf)
            taken = gain > -rng.standard_exponential(len(u))
            moved |= taken & (proposed != u).any(axis=1)
            u[taken], here[taken] = proposed[taken], there[taken]
        free = free[moved]
        if len(free):
            x[free] = chart.rows(u[moved], shape)
            logs[free] = here[moved] - chart.log_volume(x[free])
        return before, self._views(x, logs)

    def _jump(
        self, u: Floats, shape: tuple[int, ...], rng: np.random.Generator
    ) -> tuple[Floats, Floats]:
        """An independence proposal, and the log of its Hastings ratio."""
        proposed = self._free(self._q.sample(rng, len(u)))
        ends = [self._chart.rows(v, shape) for v in (u, proposed)]
        old, new = (self._q.logdensity(x) + self._chart.log_volume(x) for x in ends)
        return proposed, np.where(np.isfinite(new), old - new, -np.inf)

    def _step(self, u: Floats, rng: np.random.Generator) -> tuple[Floats, float]:
        """A symmetric proposal: long in a few coordinates, or of mixed lengths in all."""
        n, size = u.shape
        steps = rng.standard_normal(u.shape) * self._spread
        is_moved = np.arange(size) == rng.integers(size, size=(n, 1))
        is_moved |= rng.random(u.shape) < 0.5 / size
        if not self._density.discrete:
            lengths = 3 * 10 ** -rng.random((n, 1)) / np.sqrt(size)
            return u + steps * np.where(rng.random((n, 1)) < 0.5, 2 * is_moved, lengths), 0.0
        proposed, chart = u + is_moved * np.copysign(np.ceil(abs(steps)), steps), self._chart
        return proposed % len(chart.values) if isinstance(chart, Values) else proposed, 0.0


def _mobility(before: Floats, after: Floats) -> float:
    """One less the correlation between start and end, for a column that is slower than most."""
    middle = np.median(before, axis=1, keepdims=True)
    start, end = np.sign(before - middle), np.sign(after - middle)
    spread = start.var(axis=1) + end.var(axis=1)
    forgotten = ((end - start) ** 2).mean(axis=1)[spread > 0] / spread[spread > 0]
    return min(float(np.quantile(forgotten, 0.1)), 1) if len(forgotten) else 0.0
