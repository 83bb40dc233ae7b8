"""Where a density lives, and coordinates in which that set is all of R^k."""

import math
from collections.abc import Callable, Set
from typing import Any

import numpy as np
from scipy import special

from samplecheck.arrays import Array, Bools, Floats
from samplecheck.draws import Rounding
from samplecheck.errors import UsageError
from samplecheck.targets.functions import RowFunction
from samplecheck.wording import brief


class Support:
    """All of space. Subclasses are smaller sets; `Density` and the proposals read them.

    Rows are float64. `free`, `rows` and `log_volume` are a chart: they map rows to unconstrained
    coordinates of shape (n, k) and back, and give the log of the measure for each unit of these.
    """

    rule = ""
    #: The least number of axes of one draw.
    axes = 0
    discrete = False

    def fits(self, shape: tuple[int, ...]) -> bool:
        return len(shape) >= self.axes and (self.axes < 2 or shape[-1] == shape[-2])

    def holds(self, x: Floats, rounding: Rounding) -> Bools:
        """Which rows are in the set, or within rounding of it."""
        return np.ones(len(x), bool)

    def inside(self, x: Floats, margin: Rounding) -> Floats:
        """Rows that it holds, moved onto the set and this far from its edges."""
        return x

    def clearances(self, x: Floats, unit: Rounding) -> Floats:
        """How far each row is from each edge, in the steps by which `inside` would move it."""
        return np.empty((len(x), 0))

    def facing(self, pilot: Floats) -> "Support":
        """The same set, with a chart that suits these rows."""
        return self

    def free(self, x: Floats) -> Floats:
        return x.reshape(len(x), math.prod(x.shape[1:]))

    def rows(self, u: Floats, shape: tuple[int, ...]) -> Floats:
        return u.reshape(len(u), *shape)

    def log_volume(self, x: Floats) -> Floats:
        return np.zeros(len(x))


class Box(Support):
    """Each coordinate between two ends, which may be infinite and may differ by coordinate."""

    def __init__(self, low: Any = -np.inf, high: Any = np.inf) -> None:
        try:
            self.low, self.high = np.broadcast_arrays(
                np.asarray(-np.inf if low is None else low, float),
                np.asarray(np.inf if high is None else high, float),
            )
        except (TypeError, ValueError) as error:
            raise UsageError(f"The ends of a support must be numbers: {error}") from None
        if not (self.low <= self.high).all():
            raise UsageError(
                f"A support (low, high) needs low below high, not {brief((low, high))}."
            )
        self._has_low, self._has_high = np.isfinite(self.low), np.isfinite(self.high)
        self._is_bounded = bool((self._has_low | self._has_high).any())
        if self._is_bounded:
            self.rule = f"between {brief(self.low.tolist())} and {brief(self.high.tolist())}"

    def fits(self, shape: tuple[int, ...]) -> bool:
        pairs = zip(self.low.shape[::-1], shape[::-1], strict=False)
        return self.low.ndim <= len(shape) and all(ours in (1, theirs) for ours, theirs in pairs)

    def holds(self, x: Floats, rounding: Rounding) -> Bools:
        below, above = self._gaps(rounding.widened(4))
        return each_row(np.all, (self.low - below <= x) & (x <= self.high + above))

    def inside(self, x: Floats, margin: Rounding) -> Floats:
        if not self._is_bounded:
            return x
        below, above = np.minimum(self._gaps(margin), (self.high - self.low) / 4)
        return x.clip(self.low + below, self.high - above)

    def clearances(self, x: Floats, unit: Rounding) -> Floats:
        if not self._is_bounded:
            return super().clearances(x, unit)
        below, above = self._gaps(unit)
        return super().free(np.minimum((x - self.low) / below, (self.high - x) / above))

    def free(self, x: Floats) -> Floats:
        if not self._is_bounded:
            return super().free(x)
        below, above = self._log_distances(x)
        return super().free(np.where(self._has_low | self._has_high, below - above, x))

    def rows(self, u: Floats, shape: tuple[int, ...]) -> Floats:
        u = super().rows(u, shape)
        if not self._is_bounded:
            return u
        share = (self.high - self.low) * special.expit(-abs(u))
        between = np.where(u < 0, self.low + share, self.high - share)
        above = np.where(self._has_high, between, self.low + np.exp(u))
        return np.where(self._has_low, above, np.where(self._has_high, self.high - np.exp(-u), u))

    def log_volume(self, x: Floats) -> Floats:
        if not self._is_bounded:
            return super().log_volume(x)
        width = np.where(self._has_low & self._has_high, self.high - self.low, 1)
        return each_row(np.sum, np.add(*self._log_distances(x)) - np.log(width))

    def slopes(self, x: Floats) -> Floats:
        """How fast each coordinate changes with its free one."""
        width = np.where(self._has_low & self._has_high, self.high - self.low, 1)
        return np.asarray(np.exp(np.add(*self._log_distances(x))) / width)

    def _log_distances(self, x: Floats) -> tuple[Floats, Floats]:
        below = np.where(self._has_low, x - self.low, 1)
        return np.log(below), np.log(np.where(self._has_high, self.high - x, 1))

    def _gaps(self, margin: Rounding) -> Floats:
        ends = np.array([self.low, self.high])
        return np.where(np.isfinite(ends), np.maximum(margin.eps * abs(ends), margin.tiny), 0)


class Region:
    """The rows of a support for which a user's function is true."""

    rule = "inside the support"

    def __init__(self, function: Callable[[Array], Any]) -> None:
        self.function = function
        self._truths = RowFunction(function, "the target's support", is_predicate=True)

    def for_records(self, records: Array) -> "Region":
        twin = Region(self.function)
        twin._truths = self._truths.for_records(records)
        return twin

    def admits(self, x: Array) -> Bools:
        return self._truths(x).astype(bool)


class Lattice(Support):
    """The whole numbers of a box."""

    discrete = True

    def __init__(self, box: Box) -> None:
        self._box, self.low, self.high = box, np.ceil(box.low), np.floor(box.high)
        if (self.low > self.high).any():
            raise UsageError(f"There is no whole number {box.rule}.")
        self.rule = f"made of whole numbers {box.rule}".strip()

    def fits(self, shape: tuple[int, ...]) -> bool:
        return self._box.fits(shape)

    def holds(self, x: Floats, rounding: Rounding) -> Bools:
        return each_row(np.all, (self.low <= x) & (x <= self.high) & (x == np.rint(x)))


class Values(Support):
    """One of a few numbers in each coordinate. The free coordinates are their places in order."""

    discrete = True

    def __init__(self, values: Set[Any]) -> None:
        try:
            self.values = np.array(sorted(map(float, values)))
        except (TypeError, ValueError):
            raise UsageError(
                f"A set as the support must hold numbers, not {brief(values)}."
            ) from None
        if not len(values) or not np.isfinite(self.values).all():
            raise UsageError("A set as the support needs at least one value, and finite ones.")
        self.whole = bool((self.values == np.rint(self.values)).all())
        shown = ", ".join(f"{value:.12g}" for value in self.values[:8])
        self.rule = f"made of the values {shown}{', …' * (len(self.values) > 8)}"

    def holds(self, x: Floats, rounding: Rounding) -> Bools:
        slack = 0 if self.whole else 4 * rounding.eps * abs(self.values).max()
        return each_row(np.all, abs(x - self.inside(x, rounding)) <= slack)

    def inside(self, x: Floats, margin: Rounding) -> Floats:
        return self.values[self._places(x)]

    def free(self, x: Floats) -> Floats:
        return super().free(self._places(x).astype(float))

    def rows(self, u: Floats, shape: tuple[int, ...]) -> Floats:
        return self.values[super().rows(u, shape).astype(int)]

    def _places(self, x: Floats) -> Array:
        return np.searchsorted((self.values[1:] + self.values[:-1]) / 2, x)


def each_row(reduce: Callable[..., Any], x: Array) -> Array:
    """Reduce over all axes but the first."""
    return np.asarray(reduce(x, axis=tuple(range(1, x.ndim))))
