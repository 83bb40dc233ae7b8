"""Chooses edges by splitting cells until they are small, using only the target's two tails.

Quantile functions are not used: they are often slow, and NaN just where samplers go wrong.
"""

import math
import time
from dataclasses import dataclass, replace

import numpy as np

from samplecheck.arrays import Array, Bools, Floats
from samplecheck.batteries.scalars.cells.axis import Axis
from samplecheck.targets import ScalarTarget

MAX_UNSOUND_POINTS = 96
MAX_CPU_SECONDS = 20
# The density is asked at three times as many points, and the draws need time too.
SHARE_OF_TIMEOUT = 1 / 4
# One draw beyond this much tail is enough to fail; 1 − F resolves no less.
FARTHEST_TAIL = 1e-15
# Cancellation moves draws only within this share of the way from a finite end to the median.
NEAR_END = 2.0**-10
# Up to so many likely whole numbers, each has a cell of its own.
MAX_OWN_CELLS = 4096
# Smaller cells would make memory grow with the draws, and send most draws to a search.
MIN_MASS = 2.0**-15


@dataclass(frozen=True)
class Survey:
    """Edges, and the tails at them. `below` and `above` also have an entry for each infinity.

    `farthest` is the least tail that is resolved on each boundary's side. `unresolved` marks the
    cells that stayed too large, because the target was unsound or slow.
    """

    axis: Axis
    edges: Array
    below: Floats
    above: Floats
    farthest: Floats
    unresolved: Bools
    out_of_time: bool


def survey(
    target: ScalarTarget, axis: Axis, starts: Array, ends: Array, n: int, timeout: float | None
) -> Survey:
    budget = _Budget((timeout or math.inf) * SHARE_OF_TIMEOUT)
    points = _Points(target, axis, n, np.full(2, 0.05 / n))
    new = points.refine(axis.landmarks(starts, ends), budget)
    # The bulk is known now, and with it how far from the bulk each end lies.
    points.farthest = farthest = _farthest(points, np.array([starts.min(), ends.max()]))
    new = new if len(new) else points.refine(points.next(), budget)
    if axis.integer and not len(new):
        likely = points.likely_integers()
        points.add(likely if budget.allows(len(likely), len(points.x)) else likely[:0])
    axis = replace(axis, extent=float(np.abs(points.x[points.sound]).max(initial=1)))
    points.merge(axis.around_zero())
    if not (target.discrete or (starts == ends).any()):
        points.distrust_cliff(-1, starts.min())
        points.distrust_cliff(1, ends.max())
    edges = points.x[points.sound]
    below, above = points.tails()
    resolved = np.where(below < above, farthest[0], farthest[1])
    return Survey(axis, edges, below, above, resolved, points.unresolved(new), bool(len(new)))


def _farthest(points: "_Points", ends: Array) -> Floats:
    """The least tail that is resolved on each side.

    Close to a finite end, cancellation can pile up floats in a tail that is all but empty, and a
    uniform of exactly 0 gives the end itself. An end that lies far from all mass is as endless.
    """
    axis, unresolved = points.axis, 0.05 / points.n
    is_finite = (np.abs(ends) < axis.largest) & (not axis.integer)
    if not is_finite.any():
        return np.full(2, FARTHEST_TAIL)
    x, below = points.x[points.sound], points.below[points.sound]
    median = x[below.searchsorted(0.5).clip(max=len(x) - 1)] if len(x) else 0.0
    inwards = np.where(is_finite, median - ends, 0)
    near, far = (
        np.diagonal(points.target.tails(np.where(is_finite, ends + share * inwards, 0)))
        for share in (NEAR_END, 1 / 16)
    )
    near = np.nan_to_num(near, nan=1).clip(2 * FARTHEST_TAIL, unresolved)
    is_remote = (far < FARTHEST_TAIL) & (abs(inwards) > 64 * axis.blur(ends))
    return np.where(is_finite & ~is_remote, near, FARTHEST_TAIL)


def masses_between(below: Floats, above: Floats) -> Floats:
    """Each cell's probability, from the smaller tail, which is the more precise."""
    return np.where(below[1:] <= 0.5, np.diff(below), -np.diff(above)).clip(0)


def negligible(tail: Floats, n: int) -> Floats:
    """An error in a tail probability that n draws cannot show."""
    return 0.1 * np.sqrt(tail.clip(0) / n) + 0.01 / n


class _Budget:
    """The time that a slow target may take, in seconds of the clock and of the processor."""

    def __init__(self, seconds: float) -> None:
        self.seconds, self.clock, self.cpu = seconds, time.monotonic(), time.process_time()

    def allows(self, more: int, done: int) -> bool:
        """Whether so many more points fit, at the pace of those that are done."""
        growth = 1 + more / max(done, MAX_UNSOUND_POINTS)
        clock, cpu = time.monotonic() - self.clock, time.process_time() - self.cpu
        return not done or (clock * growth < self.seconds and cpu * growth < MAX_CPU_SECONDS)


class _Points:
    """Where the target has been asked, and whether its answer was sound."""

    def __init__(self, target: ScalarTarget, axis: Axis, n: int, farthest: Floats) -> None:
        self.target, self.axis, self.n, self.farthest = target, axis, n, farthest
        self.x = axis.place(np.zeros(0))
        self.below, self.above, self.sound = np.zeros(0), np.zeros(0), np.zeros(0, dtype=bool)
        fine, coarse = min(n**-0.5, max(512 / n, 2.0**-13)), min(4 * n**-0.5, 1 / 8)
        self.largest_mass = max(coarse if target.slow else fine, MIN_MASS)

    def tails(self) -> tuple[Floats, Floats]:
        below = np.concatenate([[0], self.below[self.sound], [1]])
        return below, np.concatenate([[1], self.above[self.sound], [0]])

    def add(self, x: Array) -> None:
        below, above = self.target.tails(x)
        sound = self._is_sound(x, below, above)
        where = np.searchsorted(self.x, x)
        self.x, self.sound = np.insert(self.x, where, x), np.insert(self.sound, where, sound)
        self.below = np.insert(self.below, where, below.clip(0, 1))
        self.above = np.insert(self.above, where, above.clip(0, 1))

    def refine(self, new: Array, budget: _Budget) -> Array:
        """Add points until all cells are small. Gives those for which there was no time."""
        while len(new) and budget.allows(len(new), len(self.x)):
            self.add(new)
            new = self.next()
        return new

    def merge(self, edges: Array) -> None:
        """Make one cell of all that lies between two edges."""
        kept = (self.x < edges[0]) | (edges[1] < self.x)
        self.x, self.sound = self.x[kept], self.sound[kept]
        self.below, self.above = self.below[kept], self.above[kept]
        self.add(edges)

    def next(self) -> Array:
        """A new point in each gap between points whose cell is too large."""
        cell = np.append(0, np.cumsum(self.sound))
        wanted = self._too_large()[cell]
        if (~self.sound).sum() >= MAX_UNSOUND_POINTS:
            wanted &= np.bincount(cell)[cell] == 1
        inner = np.flatnonzero(wanted[1:-1] & (self.sound[:-1] | self.sound[1:]))
        lower, upper = self.x[inner], self.x[inner + 1]
        wide = self.axis.is_wide(lower, upper)
        edges = self.axis.split(lower[wide], upper[wide])
        new = [edges[(lower[wide] < edges) & (edges < upper[wide])]]
        if wanted[0] and self.x[0] > -self.axis.largest:
            new.insert(0, self.axis.step_out(abs(self.x[0]), -1))
        if wanted[-1] and self.x[-1] < self.axis.largest:
            new.append(self.axis.step_out(abs(self.x[-1]), 1))
        return np.concatenate(new)

    def likely_integers(self) -> Array:
        likely = self.x[self.sound & (np.minimum(self.below, self.above) > 0.01 / self.n)]
        if not len(likely) or int(likely[-1]) - int(likely[0]) > MAX_OWN_CELLS:
            return likely[:0]
        return np.setdiff1d(np.arange(likely[0], likely[-1]), self.x)

    def distrust_cliff(self, side: int, end: float) -> None:
        """Where a tail drops to nothing short of its end, a formula has over- or underflowed."""
        is_inside = side * (end - self.x) > 2 * self.axis.blur(self.x)
        outward = np.flatnonzero(self.sound & is_inside)[::side]
        tail = (self.above if side > 0 else self.below)[outward]
        last = np.count_nonzero(tail) - 1
        if not 0 < last < len(tail) - 1 or not 0.01 / self.n < tail[last] < 0.999:
            return
        around = slice(last - 1, last + 2)
        before, across = np.abs(np.diff(self.x[outward[around]]))
        is_sheer = (tail[last - 1] - tail[last]) * (across / before) < 1e-6 * tail[last]
        if is_sheer or abs(outward[last + 1] - outward[last]) > 1:  # or follows unsound points
            self.sound[outward[last + 1 :]] = False

    def unresolved(self, unasked: Array) -> Bools:
        wanting = self._too_large()
        cells = np.searchsorted(self.x[self.sound], np.append(self.x[~self.sound], unasked))
        return wanting & (np.bincount(cells, minlength=len(wanting)) > 0)

    def _too_large(self) -> Bools:
        """Tail cells shrink geometrically, and most slowly where an empty one begins to show."""
        below, above = self.tails()
        mass, tail = masses_between(below, above), np.minimum(below[1:], above[:-1])
        expected = self.n * tail
        share = np.where(expected < 1, 15 / 16, np.where(abs(expected - 68) < 60, 1 / 9, 1 / 3))
        farthest = np.where(below[1:] < above[:-1], *self.farthest)
        return (mass > self.largest_mass) | ((tail > farthest) & (mass > share * tail))

    def _is_sound(self, x: Array, below: Floats, above: Floats) -> Bools:
        """The two tails must add up to 1, and lie between those of the neighbours."""
        known, _ = self.tails()
        cell = np.searchsorted(self.x[self.sound], x)
        with np.errstate(invalid="ignore"):
            disorder = np.abs(below - below.clip(known[cell], known[cell + 1]))
            error = np.maximum(np.abs(below + above - 1), disorder)
            return error <= negligible(np.minimum(below, above), self.n)
