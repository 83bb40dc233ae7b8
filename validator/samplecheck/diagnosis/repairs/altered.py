"""Targets that are made from another: shifted and stretched, or truncated or clipped."""

import numpy as np

from samplecheck.arrays import Array, Floats
from samplecheck.targets import ScalarTarget


class Altered(ScalarTarget):
    """Base class of the derived targets. They are compared with draws only through `tails`."""

    def __init__(self, base: ScalarTarget) -> None:
        self.base = base
        self.discrete, self.integer, self.slow = base.discrete, base.integer, base.slow
        self.rounds_integers, self.gapless = base.rounds_integers, base.gapless
        self.offset = base.offset


class Moved(Altered):
    """The law of loc + scale × X. For an integer law, `loc` is an integer and `scale` is ±1."""

    def __init__(self, base: ScalarTarget, loc: float, scale: float) -> None:
        super().__init__(base)
        self.loc: float = int(loc) if base.integer else loc
        self.scale: float = int(scale) if base.integer else scale
        self.offset = abs(loc) + abs(scale) * base.offset

    def tails(self, x: Array) -> tuple[Floats, Floats]:
        x = np.floor(x) if self.integer and x.dtype.kind == "f" else x
        z = (x - self.loc) * self.scale if self.integer else (x - self.loc) / self.scale
        if self.scale > 0:
            return self.base.tails(z)
        below, above = self.base.tails(just_below(z, self.integer))
        return above, below

    def pieces(self, integer: bool) -> tuple[Array, Array]:
        starts, ends = (self.loc + self.scale * end for end in self.base.pieces(integer))
        return (starts, ends) if self.scale > 0 else (ends[::-1], starts[::-1])

    def sample(self, rng: np.random.Generator, n: int) -> Array:
        return self.loc + self.scale * self.base.sample(rng, n)


class Limited(Altered):
    """X truncated to [low, high] or, if `clipped`, X clamped to that interval."""

    def __init__(self, base: ScalarTarget, low: float, high: float, clipped: bool) -> None:
        super().__init__(base)
        low, high = (np.ceil(low), np.floor(high)) if base.integer else (low, high)
        self.low, self.high, self.clipped = low, high, clipped
        self.gapless = base.gapless and not clipped
        outside = np.append(just_below(np.array([low]), base.integer), high)
        below, above = base.tails(np.where(np.isinf(outside), 0, outside))
        lost = np.where(np.isinf(outside) | clipped, 0, [below[0], above[1]])
        self._lost_below, self._lost_above = lost

    def tails(self, x: Array) -> tuple[Floats, Floats]:
        below, above = self.base.tails(x)
        kept = 1 - self._lost_below - self._lost_above
        within = np.array([below - self._lost_below, above - self._lost_above]) / kept
        past, short = x >= self.high, x < self.low
        below, above = np.where(past | short, [past, short], within.clip(0, 1))
        return below, above

    def pieces(self, integer: bool) -> tuple[Array, Array]:
        starts, ends = (np.array(end, dtype=float) for end in self.base.pieces(integer))
        meets = (ends >= self.low) & (starts <= self.high)
        atoms = [end for end in (self.low, self.high) if self.clipped and np.isfinite(end)]
        starts, ends = (end[meets].clip(self.low, self.high) for end in (starts, ends))
        return np.append(starts, atoms), np.append(ends, atoms)

    def sample(self, rng: np.random.Generator, n: int) -> Array:
        draws = self.base.sample(rng, n)
        while not self.clipped and (again := (draws < self.low) | (draws > self.high)).any():
            draws[again] = self.base.sample(rng, int(again.sum()))
        return draws.clip(self.low, self.high)


def just_below(x: Array, integer: bool) -> Array:
    """The point at which a CDF gives P(X < x). If `integer`, x must be an integer."""
    return x - 1 if integer else np.nextafter(x, -np.inf)
