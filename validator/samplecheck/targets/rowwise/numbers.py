"""Ranks of numbers under laws that have a distribution function."""

from abc import abstractmethod
from typing import NamedTuple, TypeAlias, cast

import numpy as np

from samplecheck.arrays import Array, Bools, Floats, Ints
from samplecheck.draws.floats import FLOAT32
from samplecheck.draws.rounding import Location
from samplecheck.errors import UsageError
from samplecheck.quiet import quietly
from samplecheck.targets.rowwise.base import Placed, Ranks, Resolution, RowLaw, flat

# Some entries of the flattened batch, or all.
Entries: TypeAlias = Ints | slice
ALL = slice(None)

OUTER = 2.0**-9  # ranks so near 0 or 1 are always bounded
PROBED = 64  # and so is one in this many of the others
NEAR = 2**12  # as are values within so many units of rounding of zero or an end
NARROW = 2.0**-10  # and so are those of a law that may span few floats
FINE = 1e-5  # a value of no more probability than this should not recur
MAX_COUNT = 2**20
FAR, FARTHEST = 1e-5, 1e-9
# A draw may have underflowed, or been clamped at the smallest float, before it was scaled.
UNDERFLOW_MARGIN = 2.0**24


class Numbers(RowLaw):
    """Laws of one number each. Subclasses give the functions, for some `Entries` of a batch."""

    #: Draws are computed as `loc` plus `scale` times something, and are rounded accordingly.
    loc: Array = np.zeros(())
    scale: Array = np.ones(())
    parameters: dict[str, Array]
    #: The absolute error of `cdf`, where it is computed in a narrow type.
    error: float = 0.0
    #: Its masses lie on the whole numbers, and turn at most once between rising and falling.
    is_smooth = False

    @abstractmethod
    def support(self) -> tuple[Array, Array]:
        """The ends of each member's support. They are NaN where its parameters are not valid."""

    @abstractmethod
    def cdf(self, x: Floats, shape: tuple[int, ...], at: Entries) -> Floats: ...

    def sf(self, x: Floats, shape: tuple[int, ...], at: Entries) -> Floats:
        return 1 - self.cdf(x, shape, at)

    def density(self, x: Floats, shape: tuple[int, ...], at: Entries) -> Floats | None:
        """The density or mass, if it is cheap. `x` may have a further axis in front."""
        return None

    def may_be_narrow(self, x: Floats, shape: tuple[int, ...], ratio: float) -> Bools:
        """The members whose values may be more than `ratio` times as large as their spread."""
        return np.ones(len(x), bool)

    def folded(self, x: Floats, shape: tuple[int, ...]) -> Floats:
        """Angles, moved into the turn that `cdf` covers."""
        return x

    def member(self, shape: tuple[int, ...], entry: int) -> str:
        values = (f"{k}={flat(v, shape)[entry]:.6g}" for k, v in self.parameters.items())
        return f"{self.name}({', '.join(values)})"

    def possible_values(self, shape: tuple[int, ...]) -> Array:
        return flat(np.clip(1.0, *self.support()), shape)

    def place(self, draws: Array, rng: np.random.Generator, resolution: Resolution) -> Placed:
        with quietly():
            return _Placement(self, draws, rng, resolution).placed()


class _Bounds(NamedTuple):
    """Of some ranks. `piled` is the probability of the values that count as one with the draw."""

    low: Floats
    high: Floats
    tail: Floats
    piled: Floats


class _Placement:
    """One batch. Values that rounding piles up, at zero or an end of the support, are one atom."""

    def __init__(
        self, law: Numbers, draws: Array, rng: np.random.Generator, resolution: Resolution
    ) -> None:
        self.law, self.shape, self.resolution = law, draws.shape, resolution
        self.rounding = resolution.rounding
        self.x = law.folded(draws.astype(float).ravel(), self.shape)
        self.rng, self.jitter = rng, rng.random(len(self.x)) if law.discrete else None
        self.start, self.end = (flat(np.asarray(end, float), self.shape) for end in law.support())
        if not (is_valid := self.start <= self.end).all():
            member = law.member(self.shape, int(is_valid.argmin()))
            raise UsageError(f"The target gives a law whose parameters are out of range: {member}.")
        self.loc, self.scale = (flat(part, self.shape) for part in (law.loc, law.scale))

    def placed(self) -> Placed:
        x, law = self.x, self.law
        possible = (self.start <= x) & (x <= self.end)
        if (outside := np.flatnonzero(~possible)).size:
            blur = self._blur(x[outside], outside)
            inside = x[outside].clip(self.start[outside], self.end[outside])
            possible[outside] = np.isfinite(blur) & (abs(inside - x[outside]) <= blur)
            x[outside] = np.nan_to_num(inside)
        value, masses = law.cdf(x, self.shape, ALL), None
        if self.jitter is not None:
            below = self._below(value)
            possible &= self._has_mass(below, value)
            if law.is_smooth:
                masses = np.where(possible & (abs(x) * self.rounding.eps < 2), value - below, 1)
            value = below + self.jitter * (value - below)
        at, bounds = self._bounded(value)
        low, high, tail, is_fine = value, value, np.ones(len(x)), np.full(len(x), not law.discrete)
        tail[at] = bounds.tail
        is_fine[at] &= bounds.high - bounds.low + bounds.piled <= FINE
        possible &= ~np.isinf(x) | (tail > 1e-30)
        if (bounds.high - bounds.low > self.resolution.negligible).any() or not possible.all():
            low, high = value.copy(), value.copy()
            low[at], high[at] = bounds.low, bounds.high
            value[~possible], low[~possible], high[~possible], tail[~possible] = 0.5, 0, 1, 1
        parameters = {k: flat(v, self.shape) for k, v in law.parameters.items() if v.size > 1}
        ranks, unresolved = (
            {"value": Ranks(value, low, high)},
            np.count_nonzero(bounds.piled > FINE),
        )
        return Placed(possible, ranks, tail, parameters, {}, int(unresolved), is_fine, masses)

    def _bounded(self, value: Floats) -> tuple[Entries, _Bounds]:
        """The doubtful ranks and some probes. If a probe is wide, all ranks from now on."""
        if not self.resolution.is_coarse:
            is_doubtful = self._doubtful(value)
            chosen = is_doubtful.copy()
            chosen[self.rng.integers(min(PROBED, len(value))) :: PROBED] = True
            bounds = self._bounds(value, at := np.flatnonzero(chosen))
            if (bounds.high - bounds.low <= self.resolution.negligible)[~is_doubtful[at]].all():
                return at, bounds
            self.resolution.is_coarse = True
        return ALL, self._bounds(value, ALL)

    def _below(self, upto: Floats) -> Floats:
        """P(X < x). A mass costs less than a second sum, but loses its digits at large counts."""
        x, law = self.x, self.law
        if (mass := law.density(x, self.shape, ALL)) is None:
            return law.cdf(x - 1, self.shape, ALL)
        below = (upto - mass).clip(0)
        if (large := np.flatnonzero(~((abs(x) < MAX_COUNT) & (mass < upto + 1e-9)))).size:
            below[large] = law.cdf(x[large] - 1, self.shape, large)
        return below

    def _has_mass(self, below: Floats, upto: Floats) -> Bools:
        steps = self.x - self.loc if self.law.loc.any() else self.x
        found = abs(steps - np.rint(steps)) <= 1e-6 * (self.loc != np.rint(self.loc))
        if (empty := np.flatnonzero(found & (below == upto) & (abs(self.x) < 2**40))).size:
            mass = self.law.density(self.x[empty], self.shape, empty)
            found[empty] = mass is None or mass > 0
        return np.asarray(found)

    def _doubtful(self, value: Floats) -> Bools:
        """The entries whose ranks are always bounded: in a tail, or where values pile up."""
        doubtful = ~(abs(value - 0.5) < 0.5 - OUTER)
        if not self.law.discrete:
            size = abs(self.x)
            near = NEAR * self.rounding.eps * (size + abs(self.law.loc).max()) + self.rounding.grid
            near += 2 * self._tiny * max(1, self.law.scale.max()) + self.rounding.format.step(size)
            doubtful |= np.minimum(size, np.minimum(self.x - self.start, self.end - self.x)) <= near
            doubtful |= size >= self._huge / 2
            doubtful |= self.law.may_be_narrow(self.x, self.shape, NARROW / self.rounding.eps)
            for watched in self.resolution.watched:
                doubtful |= self.x == watched
        return doubtful

    def _bounds(self, value: Floats, at: Entries) -> _Bounds:
        """Also settles `value` where draws pile up, or their law cannot be computed."""
        x, entries = self.x[at].clip(-self._huge, self._huge), np.arange(len(self.x))[at]
        jitter = self.rng.random(len(x)) if self.jitter is None else self.jitter[at]
        blur, own = self._blur(x, at), value[at].copy()
        start, end = self._atom(x, at)
        mass = np.zeros(len(x))
        if (piled := np.flatnonzero((start < end) & (not self.law.discrete))).size:
            below, upto = (self.law.cdf(e[piled], self.shape, entries[piled]) for e in (start, end))
            mass[piled] = upto - below
            own[piled] = below + jitter[piled] * mass[piled]
        low, high = own.copy(), own.copy()
        for bound, moved in ((low, x - blur), (high, x + blur)):
            if (left := np.flatnonzero((moved <= start) | (moved > end))).size:
                bound[left] = self._rank(moved[left], entries[left], jitter[left])
        is_unknown = np.isnan(own + low + high)
        low = np.where(is_unknown, 0, np.minimum(low, own) - self.law.error).clip(0, 1)
        high = np.where(is_unknown, 1, np.maximum(high, own) + self.law.error).clip(0, 1)
        value[at] = np.where(is_unknown, jitter, own)
        tail = np.minimum(high, 1 - low)
        if (far := np.flatnonzero(tail < FAR)).size:
            tail[far] = self._far_tail(x[far], entries[far], tail[far], high[far] > 0.5)
        return _Bounds(low, high, tail, np.where(is_unknown, 1, mass))

    def _far_tail(self, x: Floats, at: Ints, tail: Floats, is_upper: Bools) -> Floats:
        law, side = self.law, np.where(is_upper, 1, -1)
        x = x - side * self._blur(x, at)
        start, end = self._atom(x, at)
        if (tiny := np.flatnonzero(is_upper & (tail < FARTHEST))).size:
            tail[tiny] = law.sf(start[tiny], self.shape, at[tiny]) + law.error
        # scipy's incomplete gamma function is far too small beyond 4.5 sd at shapes above 1e8. A
        # rectangle under the density holds a third of a log-concave tail, and shows such errors.
        steps = np.outer(0.5 ** np.arange(48), abs(x) + self.scale[at])
        steps = np.floor(steps) if law.discrete else steps
        if (heights := law.density(np.vstack([x, x + side * steps]), self.shape, at)) is not None:
            areas = np.nan_to_num(steps * np.minimum(heights[0], heights[1:]), posinf=0)
            tail = np.fmax(tail, np.minimum(3 * areas.max(axis=0), FAR))
        # A uniform of exactly 0 puts a correct draw at the end of its support.
        is_at_end = np.where(is_upper, end >= self.end[at], start <= self.start[at])
        grain = 2 * FLOAT32.eps if law.discrete else self.rounding.grain
        return np.nan_to_num(tail, nan=1) + grain * is_at_end

    def _rank(self, x: Floats, at: Ints, jitter: Floats) -> Floats:
        start, end = self._atom(x, at)
        rank = self.law.cdf(end, self.shape, at)
        if (atoms := np.flatnonzero(start < end)).size:
            below = self.law.cdf(start[atoms], self.shape, at[atoms])
            rank[atoms] = below + jitter[atoms] * (rank[atoms] - below)
        return rank

    def _atom(self, x: Floats, at: Entries) -> tuple[Floats, Floats]:
        """The values that count as one with x: those above the first result, up to the second."""
        if self.law.discrete:
            return x - 1, x
        start, end = self.start[at], self.end[at]
        zero = self._tiny * np.maximum(self.scale[at], 1)
        first = np.where(start > -np.inf, start + 2 * self._blur(start, at), -self._huge)
        last = np.where(end < np.inf, end - 2 * self._blur(end, at), self._huge)
        first = np.where(abs(first) < zero, zero, first)
        last = np.maximum(np.where(abs(last) < zero, -zero, last), first)
        places = [x <= first, x >= last, abs(x) < zero]
        return (
            np.select(places, [-np.inf, last, np.maximum(-zero, first)], x),
            np.select(places, [first, np.inf, np.minimum(zero, last)], x),
        )

    def _blur(self, x: Floats, at: Entries) -> Floats:
        """How far from x the true value behind a draw at x may lie."""
        rounding = self.rounding
        if self.law.discrete:
            return np.where(abs(x) * rounding.eps < 2, 0, np.ceil(rounding.reach(x)))
        location = Location(cast(float, self.loc[at]), cast(float, self.scale[at]))
        loss = rounding.loss(x, abs(location.value), location)
        return loss + rounding.step(x) / 2 + rounding.underflow(1)

    @property
    def _tiny(self) -> float:
        tiny = self.rounding.computed.tiny
        return max(2 * tiny, min(tiny, FLOAT32.tiny) * UNDERFLOW_MARGIN)

    @property
    def _huge(self) -> float:
        kind = self.rounding.computed
        margin = UNDERFLOW_MARGIN if kind.tiny <= FLOAT32.tiny else 1.01
        return np.inf if self.law.discrete else kind.largest / margin
