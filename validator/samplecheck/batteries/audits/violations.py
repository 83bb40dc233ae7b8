"""Finds where one density exceeds a multiple of another, and tells a flaw from rounding."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import product
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from samplecheck.arrays import Array, Bools, Floats
from samplecheck.batteries.audits.search import ROUNDING, highest_in_box, highest_on_line
from samplecheck.claims import Envelope
from samplecheck.claims.functions import rows_from, values_at

Named: TypeAlias = tuple[str, Callable[[Array], ArrayLike]]

# Distances at which tails and ends are tried. Further out, plain formulas overflow.
REACH = np.union1d(np.geomspace(1e-30, 1e30, 2401), np.geomspace(1e-1, 1e3, 2001))
# Densities below this have lost digits to underflow, and are ignored.
FAINT = 1e-280
# The resolution of a uniform draw: a smaller share of the mass cannot affect a sample.
NO_MASS = 2.0**-53
PROPOSALS = 4096
# Distances from a violation at which to test again, in units of the proposals' spread.
AWAY = np.geomspace(1e-30, 10, 31 * 256)
RAYS = 4
# A violation counts as rounding if it switches on and off at least FLICKERS times, its last stretch
# covers fewer than LASTING distances, and it adds at most the share SLIGHT of the mass.
FLICKERS, LASTING, SLIGHT = 8, 64, 1e-6
SEARCHES = 4


@dataclass(frozen=True)
class Peak:
    """The point where the ratio of `lower` to `upper` is largest, and their values there.

    `excuse`, if set, says why a violation there is harmless.
    """

    point: Floats
    lower: float
    upper: float
    violates: bool
    excuse: str = ""

    @property
    def place(self) -> str:
        shown = ", ".join(f"{part:.10g}" for part in self.point.ravel())
        return f"({shown})" if self.point.size > 1 else shown


@dataclass
class Inequality:
    """The claim that `lower` ≤ `factor` × `upper`, wherever the proposals of `claim` can fall."""

    claim: Envelope
    lower: Named
    upper: Named
    factor: float = 1.0
    _excused: list[tuple[Floats, float]] = field(default_factory=list)

    def worst(self) -> Peak:
        """Find a real violation, or else a harmless one, or else the point closest to one."""
        first = None
        for _ in range(SEARCHES):
            peak = self._peak(self._matters)
            if not peak.violates:
                break
            excuse, radius = self._rounding(peak.point)
            if not excuse:
                return peak
            first = first or replace(peak, excuse=excuse)
            self._excused.append((peak.point, radius))
        if first:
            return first
        peak = self._peak(lambda x, lower: lower > FAINT)
        return replace(peak, excuse=f"it touches less than {NO_MASS:.0e} of the mass")

    @cached_property
    def proposals(self) -> Array:
        """A fixed sample from the proposal distribution, or a stand-in without `propose`."""
        rng, propose = np.random.default_rng(0), self.claim.propose
        if propose:
            return rows_from("propose", propose, rng, PROPOSALS, n=PROPOSALS)
        low, high = self._box
        even = rng.uniform(low, high, (PROPOSALS, *np.broadcast(low, high).shape))
        if even.ndim > 1 or all(np.isfinite(end).all() for end in self.claim.support):
            return even
        # There is no sampler for g, so draw from the search grid, weighted by g.
        x = _line(np.zeros(1).clip(low, high), float(low), float(high))
        x = np.unique(np.rint(x)) if self._discrete else x
        g = values_at("g", self.claim.g, x.astype(np.int64) if self._discrete else x)
        masses = np.cumsum(np.nan_to_num(g * np.gradient(x), posinf=0).clip(min=0))
        return x[masses.searchsorted(rng.random(PROPOSALS) * masses[-1])]

    def values(self, x: Floats) -> tuple[Floats, Floats]:
        points = np.rint(x).astype(np.int64) if self._discrete else x
        return values_at(*self.lower, points), values_at(*self.upper, points)

    @cached_property
    def _discrete(self) -> bool:
        drawn_whole = self.claim.propose is not None and self.proposals.dtype.kind in "biu"
        return self.claim.discrete or drawn_whole

    @cached_property
    def _box(self) -> list[Floats]:
        far = 2.0**53 if self._discrete else REACH[-1]
        return [np.where(np.isinf(end), np.sign(end) * far, end) for end in self.claim.support]

    @cached_property
    def _typical(self) -> Floats:
        return self.proposals.astype(float)

    @cached_property
    def _spread(self) -> Floats:
        spread = np.subtract(*np.quantile(self._typical, [0.75, 0.25], axis=0))
        return np.where(spread > 0, spread, 1.0)

    @cached_property
    def _height(self) -> float:
        """A typical value of the lower density. It errs low, which excuses fewer violations."""
        lower, upper = (
            np.nan_to_num(v.astype(float), posinf=0) for v in self.values(self._typical)
        )
        return float(min(lower.clip(min=0).mean(), self.factor * np.median(upper)))

    def _distance(self, x: Floats, origin: Floats | float) -> Floats:
        return np.asarray((abs(x - origin) / self._spread).reshape(len(x), -1).max(axis=1))

    def _matters(self, x: Floats, lower: Floats) -> Bools:
        """Which points lie in a region that could hold enough mass to affect a sample.

        The region's volume grows with its distance from the median. Excused regions are left out.
        """
        room = self._distance(x, self._middle).clip(min=1) ** self._spread.size
        matters = (lower > FAINT) & (lower * room > NO_MASS * self._height)
        for point, radius in self._excused:
            matters &= self._distance(x, point) > radius
        return np.asarray(matters)

    @cached_property
    def _middle(self) -> Floats:
        return np.asarray(np.median(self._typical, axis=0))

    def _excess(self, lower: Floats, upper: Floats) -> Floats:
        """By how much the inequality is violated, beyond the less precise dtype's rounding."""
        rounding = max(ROUNDING, *(64 * float(np.finfo(v.dtype).eps) for v in (lower, upper)))
        excess = lower - self.factor * (1 + rounding) * upper.astype(float).clip(min=0)
        return np.where(np.isfinite(excess) & (excess > 0), excess, 0)

    def _peak(self, among: Callable[[Floats, Floats], Bools]) -> Peak:
        """Maximise the ratio of `lower` to `upper` over the points that `among` selects."""

        def score(x: Floats) -> Floats:
            lower, upper = (value.astype(float) for value in self.values(x))
            ratio = np.log(lower) - np.log(np.maximum(upper, 1e-300))
            return np.where(among(x, lower) & np.isfinite(ratio), ratio, -np.inf)

        x = self._search(score)[None]
        lower, upper = self.values(x)
        lower = np.where(score(x) > -np.inf, lower, 0)
        point = np.rint(x[0]) if self._discrete else x[0]
        return Peak(point, float(lower[0]), float(upper[0]), bool(self._excess(lower, upper)[0]))

    def _search(self, score: Callable[[Floats], Floats]) -> Floats:
        typical = self._typical
        low, high = (np.broadcast_to(end, typical.shape[1:]) for end in self._box)
        if typical.ndim == 1:
            return np.array(highest_on_line(score, _line(typical, float(low), float(high))))
        return highest_in_box(score, _cloud(typical, low, high), low, high, self._spread)

    def _rounding(self, point: Floats) -> tuple[str, float]:
        """Test whether the violation at `point` is rounding. Return the reason and its radius.

        The reason is "" for a real violation, which holds on an interval. Cancellation error, as in
        e^x − 1 near 0, changes sign from one float to the next and dies away.
        """
        if self._discrete:
            return "", 0.0
        excess = max((self._excess_along(point, step) for step in self._steps(point)), key=len)
        if not len(excess):
            return "it holds at that one point", AWAY[0] + 1e-15 * self._distance(point[None], 0)[0]
        starts = np.flatnonzero(np.diff(excess > 0, prepend=False) & (excess > 0))
        mass = excess @ np.gradient(AWAY)[: len(excess)]
        flickers = len(starts) >= FLICKERS and len(excess) - starts[-1] < LASTING
        if flickers and mass <= SLIGHT * self._height:
            return "it comes and goes as rounding does", 4 * AWAY[len(excess) - 1]
        return "", 0.0

    def _steps(self, point: Floats) -> list[Floats]:
        """Directions in which to probe from `point`, each one spread long.

        In several dimensions they point to and away from proposals where `lower` is positive.
        """
        best = np.argsort(~(self.values(self._typical)[0] > 0), kind="stable")
        ends = self._typical[best[:RAYS]] if point.size > 1 else (point + self._spread)[None]
        steps = ((ends - point).T / self._distance(ends, point)).T
        return [*steps, *-steps]

    def _excess_along(self, point: Floats, step: Floats) -> Floats:
        """The excess at each distance in `AWAY` along `step`, up to the last violation."""
        x = point + np.multiply.outer(AWAY, step)
        low, high = self._box
        inside = ((low <= x) & (x <= high)).reshape(len(x), -1).all(axis=1)
        apart = (x != point).reshape(len(x), -1).any(axis=1)
        excess = self._excess(*self.values(x.clip(low, high))) * (inside & apart)
        return np.trim_zeros(excess, "b")


def _line(typical: Floats, low: float, high: float) -> Floats:
    """The points from which to search in one dimension.

    They are the proposals, an even grid over them, small integers, and geometric grids around the
    median, 0 and both ends.
    """
    anchors = np.array([[np.median(typical)], [0], [low], [high]])
    first, last = np.quantile(typical, [0.001, 0.999])
    grid = np.linspace(first, last, 4 * PROPOSALS + 1)
    whole = np.arange(-1024, 1025)
    points = [typical, grid, whole, anchors, anchors + REACH, anchors - REACH]
    return np.unique(np.concatenate(points, axis=None).clip(low, high))


def _cloud(typical: Floats, low: Floats, high: Floats) -> Floats:
    """The points from which to search in several dimensions.

    They are the proposals, copies of some scaled about their median, and the corners of the box.
    """
    middle = np.median(typical, axis=0)
    scaled = [middle + (typical[:128] - middle) * 2.0**k for k in (*range(-6, 12), 16, 32, 64)]
    points = [typical, middle[None], *scaled]
    if low.size <= 10:
        corners = list(product(*zip(low.ravel(), high.ravel(), strict=True)))
        points.append(np.reshape(corners, (-1, *low.shape)))
    return np.concatenate(points).clip(low, high)
