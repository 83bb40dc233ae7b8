"""The range of one parameter, and the scale on which a sweep steps through it."""

import math
import sys
from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal
from functools import cached_property
from numbers import Integral, Real
from typing import Any

import numpy as np

from samplecheck.errors import UsageError

# Commonly used values, and values at which libraries tend to switch algorithms. The most common
# come first, and only the first FEW are used when there are several axes.
ORDINARY = (2.5, 0.5, 1.0, 10.0, 100.0, 0.1, 0.3, 0.7, 0.9, 1.5, 5.0, 20.0, 50.0, 300.0)
ORDINARY_INTEGERS = (10, 2, 3, 31, 100, 1, 4, 5, 7, 16, 20, 50, 255)
FEW = 5
# An integer range up to this length is tried in full, if it is the only axis.
ALL_INTEGERS = 32
# Values to try when a range spans zero, near which formulas lose digits to cancellation.
BESIDE_ZERO = (1e-4, 1e-8, 1e-12, 1e-16)
# How closely a range is followed towards an end at 0, or a probability towards 1.
CLOSEST = 1e-12


@dataclass(frozen=True)
class Axis:
    """A parameter's range, on a log scale, or a log-odds scale for a probability or correlation."""

    low: float
    high: float
    integer: bool

    @property
    def centre(self) -> float:
        """An unremarkable value within the range."""
        if inside := self._inside(self._ordinary):
            return inside[0]
        if self.low <= 0 <= self.high:
            return self.between(self.low, self.high, 1, 2)
        near, far = sorted((self.low, self.high), key=abs)
        return self.between(near, far, 1 if abs(far) > 0.5 else 9, 10)

    def landmarks(self, few: bool) -> list[float]:
        """Values that are always tried, in addition to the evenly spaced steps."""
        if self.integer and self.high - self.low <= ALL_INTEGERS and not few:
            return list(range(int(self.low), int(self.high)))
        zero = [0 if self.integer else 0.0] if self.low < 0 < self.high else []
        if few:
            return zero + self._inside(self._ordinary[:FEW])
        beside = BESIDE_ZERO if zero and not self.integer else ()
        return zero + self._inside((*self._ordinary, *beside))

    def steps(self, start: float, end: float, budget: int) -> int:
        """The number of steps from `start` to `end`, out of `budget` for the whole axis.

        If possible, each decade gets a whole number of steps.
        """
        density = budget / self._decades(self.low, self.high)
        return max(2, round(self._decades(start, end) * (math.floor(density) or density)))

    def middle(self, one: float, other: float) -> float:
        low, high = sorted((one, other))
        is_beside_zero = self.low < 0 < self.high and (
            -0.5 < low <= high < 0 or 0 < low <= high < 0.5
        )
        return (Axis(low, high, self.integer) if is_beside_zero else self).between(one, other, 1, 2)

    def between(self, start: float, end: float, step: int, steps: int) -> float:
        """A round value about `step / steps` of the way from `start` to `end`, on this scale."""
        if start == end or step == steps:
            return end
        first, last = self._position(start), self._position(end)
        aim = first + (last - first) * step / steps
        slack = abs(last - first) / max(2 * steps, 8)
        exact = self._value(aim)
        low, high = sorted((start, end))
        for value in self._roundings(exact):
            if low < value < high and abs(self._position(value) - aim) <= slack:
                return value
        return min(max(round(exact) if self.integer else exact, low), high)

    @property
    def _ordinary(self) -> Sequence[float]:
        return ORDINARY_INTEGERS if self.integer else ORDINARY

    def _inside(self, sizes: Sequence[float]) -> list[float]:
        return [x * sign for sign in (1, -1) for x in sizes if self.low < x * sign < self.high]

    def _decades(self, start: float, end: float) -> float:
        return max(abs(self._position(end) - self._position(start)) / math.log(10), CLOSEST)

    def _roundings(self, exact: float) -> list[float]:
        """Roundings of `exact`, from the coarsest to the finest."""
        if self._odds and abs(exact) > 0.9:
            return [round(exact, places) for places in range(1, 17)]
        power = math.copysign(float(f"1e{round(math.log10(abs(exact)))}"), exact) if exact else 0.0
        values = [power, *(float(f"{exact:.{digits}g}") for digits in range(1, 17))]
        return (
            [round(Decimal(repr(x))) for x in values if math.isfinite(x)]
            if self.integer
            else values
        )

    @property
    def _odds(self) -> bool:
        return not self.integer and self.low >= -1 and 0.9 < self.high <= 1

    @property
    def _floor(self) -> float:
        """The lower origin of the odds scale: the odds of x are about (x − floor) / (1 − x)."""
        return -1 - CLOSEST if self.low < 0 else -self._unit

    @cached_property
    def _unit(self) -> float:
        """The magnitude below which the scale is linear, so that it can reach and cross zero."""
        size = max(-self.low, self.high)
        if self.integer or self.low < 0 < self.high:
            return 1.0 if self.integer else min(1.0, size)
        nearest = min(abs(self.low), abs(self.high)) or CLOSEST * min(1.0, size)
        return max(nearest, sys.float_info.min)

    def _position(self, x: float) -> float:
        if self._odds:
            return math.log(x - self._floor) - math.log(1 - x + CLOSEST)
        size = math.log(abs(x) / 2 + self._unit / 2) - math.log(self._unit / 2)
        return math.copysign(size, x)

    def _value(self, position: float) -> float:
        if self._odds:
            odds = math.exp(position)
            return (odds * (1 + CLOSEST) + self._floor) / (1 + odds)
        return math.copysign(math.exp(abs(position) + math.log(self._unit)) - self._unit, position)


def read_range(name: str, given: object) -> Axis | list[Any]:
    """Parse a range: `(low, high)` gives an `Axis`, and any other sequence a list of values."""
    if isinstance(given, range) and given.step == 1 and given.stop - given.start > 2:
        given = (given.start, given.stop - 1)
    if isinstance(given, tuple) and len(given) == 2 and all(map(_is_number, given)):
        return _axis(name, *map(_plain, given))
    if _is_number(given):
        return [_plain(given)]
    if isinstance(given, str | bytes) or not isinstance(given, Sequence | np.ndarray):
        raise UsageError(f"The range of {name} must be (low, high) or a list, not {given!r}.")
    if not len(given):
        raise UsageError(f"The range of {name} has no values.")
    return [_plain(value) for value in given]


def _axis(name: str, low: float, high: float) -> Axis | list[Any]:
    if not -sys.float_info.max <= low <= high <= sys.float_info.max:
        raise UsageError(f"The range of {name} must be finite and rise, unlike ({low}, {high}).")
    if low == high:
        return [low]
    # Whoever writes (0, 1) or (-1, 1) means a probability or a correlation.
    if isinstance(low, Integral) and isinstance(high, Integral) and max(-low, high) > 1:
        return Axis(low, high, integer=True)
    return Axis(float(low), float(high), integer=False)


def _is_number(value: object) -> bool:
    return isinstance(value, Real) and not isinstance(value, bool)


def _plain(value: Any) -> Any:
    return value.item() if isinstance(value, np.generic) else value
