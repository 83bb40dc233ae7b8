"""The range of one parameter, and the scale on which a sweep steps through it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from numbers import Integral, Real
from typing import Any

import numpy as np

from samplecheck.errors import UsageError

# Where people use a sampler, and where libraries tend to switch from one algorithm to another.
ORDINARY = (2.5, 0.5, 1.0, 10.0, 100.0)
# How far a range that ends at 0, or a probability at 1, is followed towards that end.
CLOSEST = 1e-12


@dataclass(frozen=True)
class Axis:
    """Steps are equal on a logarithmic scale; for a probability, on that of the odds."""

    low: float
    high: float
    integer: bool

    @cached_property
    def ordinary(self) -> list[float]:
        """Unremarkable values within the range, the most ordinary first."""
        usual = (10, 2, 100) if self.integer else ORDINARY
        inside = [x * sign for sign in (1, -1) for x in usual if self.low < x * sign < self.high]
        inside = [x for x in inside if x * inside[0] > 0]
        near, far = sorted((self.low, self.high), key=abs)
        if inside or self.low <= 0 <= self.high:
            return inside or [self.between(self.low, self.high, 0.5)]
        return [self.between(near, far, 0.1 if abs(far) > 0.5 else 0.9)]

    def steps(self, start: float, end: float, most: int) -> int:
        """How many steps to take: about one for each factor of ten, but at least two."""
        decades = abs(self._position(end) - self._position(start)) / math.log(10)
        return min(most, max(2, round(decades)))

    def between(self, start: float, end: float, part: float) -> float:
        """The roundest value that lies about this `part` of the way."""
        if start == end or part == 1:
            return end
        first, last = self._position(start), self._position(end)
        aim = first + part * (last - first)
        exact = self._value(aim)
        for value in self._roundings(exact):
            slack = abs(last - first) * min(part, 1 - part, 0.25) / 2
            inside = min(start, end) < value < max(start, end)
            if inside and abs(self._position(value) - aim) <= slack:
                return value
        return min(max(round(exact) if self.integer else exact, self.low), self.high)

    def _roundings(self, exact: float) -> list[float]:
        if self._probability and exact > 0.9:
            return [round(exact, places) for places in range(1, 17)]
        power = math.copysign(float(f"1e{round(math.log10(abs(exact)))}"), exact) if exact else 0.0
        values = [power, *(float(f"{exact:.{digits}g}") for digits in range(1, 17))]
        return [round(value) for value in values] if self.integer else values

    @property
    def _probability(self) -> bool:
        return not self.integer and 0 <= self.low < 0.9 < self.high <= 1

    @cached_property
    def _unit(self) -> float:
        """Below this size the scale is linear, so that it can reach zero and cross it."""
        size = max(-self.low, self.high)
        if self.integer or self.low < 0 < self.high:
            return 1.0 if self.integer else min(1.0, size)
        return min(abs(self.low), abs(self.high)) or CLOSEST * min(1.0, size)

    def _position(self, x: float) -> float:
        if self._probability:
            return math.log(x + self._unit) - math.log(1 - x + CLOSEST)
        size = math.log(abs(x) / 2 + self._unit / 2) - math.log(self._unit / 2)
        return math.copysign(size, x)

    def _value(self, position: float) -> float:
        if self._probability:
            odds = math.exp(position)
            return (odds * (1 + CLOSEST) - self._unit) / (1 + odds)
        return math.copysign(math.exp(abs(position) + math.log(self._unit)) - self._unit, position)


def read_range(name: str, given: object) -> Axis | list[Any]:
    """A tuple `(low, high)` is an axis, of integers if both are. Anything longer lists values."""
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
    if not (math.isfinite(low) and math.isfinite(high) and low <= high):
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
