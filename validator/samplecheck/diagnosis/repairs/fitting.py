"""Fits some parameters of a family to a histogram, and then makes them as round as it allows."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from scipy import optimize

from samplecheck.arrays import Floats
from samplecheck.diagnosis.histogram import Histogram
from samplecheck.diagnosis.repairs.families import Family

# A further digit must lower the deviance by this much. It takes 2 ln 10 = 4.6 to encode one.
DIGIT = 6.0
MAX_DIGITS = 12
MAX_STEPS = 25
DIFFERENCE = 1e-6


@dataclass(frozen=True)
class Fit:
    """The `free` parameters of a `family`, against the histogram of the `draws`."""

    family: Family
    free: Sequence[int]
    draws: Histogram

    def best(self) -> tuple[Floats, float]:
        """The values of greatest likelihood, and their deviance."""
        starts = self.family.starts(self.free, self.draws)
        if not len(starts):
            return self.family.given, math.inf
        deviances = self._deviances(starts)
        start, smooth = starts[deviances.argmin()], self._smooth(self.free)
        if not smooth or len(smooth) > len(self.draws.counts):
            return start, float(deviances.min())

        def filled(part: Floats) -> Floats:
            values = start.copy()
            values[smooth] = part
            return values

        part, _, found, *_ = optimize.leastsq(
            lambda part: self._residuals(filled(part)[None])[0],
            start[smooth],
            Dfun=lambda part: self._slopes(filled(part), smooth),
            full_output=True,
            ftol=1e-3,
            maxfev=MAX_STEPS,
        )
        return filled(part), float(found["fvec"] @ found["fvec"])

    def rounded(self, values: Floats) -> Floats:
        """Each in turn is rounded, while those that remain move to make up for it."""
        for place, k in enumerate(self.free):
            if self.family.searched[k] and values[k] % 1 == 0:
                continue
            digits = dict(_round_numbers(values[k], self.draws.spread))
            if self.family.names[k] not in ("loc", "low", "high"):
                digits |= dict.fromkeys(_reciprocals(values[k]), 1.5)
            rows = np.tile(values, (len(digits), 1))
            rows[:, k] = list(digits)
            if rest := self._smooth(self.free[place + 1 :]):
                slopes = self._slopes(values, [k, *rest])
                follow = np.linalg.lstsq(slopes[:, 1:], -slopes[:, 0])[0]
                moved = rows.copy()
                moved[:, rest] += np.outer(rows[:, k] - values[k], follow)
                rows = np.concatenate([rows, moved])
            costs = DIGIT * np.resize(list(digits.values()), len(rows))
            values = rows[(self._deviances(rows) + costs).argmin()]
        return values

    def _smooth(self, free: Sequence[int]) -> list[int]:
        return [k for k in free if not self.family.searched[k]]

    def _residuals(self, rows: Floats) -> Floats:
        return self.draws.residuals(self.family.cdf(self.draws.points, rows))

    def _deviances(self, rows: Floats) -> Floats:
        return (self._residuals(rows) ** 2).sum(axis=1)

    def _slopes(self, values: Floats, varied: Sequence[int]) -> Floats:
        """The Jacobian of the residuals, from one call of the distribution function."""
        sizes = np.where(np.equal(self.family.names, "loc"), self.draws.spread, abs(values))
        steps = DIFFERENCE * np.where(sizes > 0, sizes, 1)[varied]
        rows = np.tile(values, (len(varied) + 1, 1))
        rows[np.arange(1, len(rows)), varied] += steps
        residuals = self._residuals(rows)
        return (residuals[1:] - residuals[0]).T / steps


def _round_numbers(value: float, spread: float) -> Iterator[tuple[float, float]]:
    """The numbers on both sides of `value` with 1, 2, … digits, and how many digits each has."""
    yield value, MAX_DIGITS + 1
    yield 0.0, 0
    if not value:
        return
    leading = math.floor(math.log10(abs(value)))
    needed = 8 + max(0, leading - math.floor(math.log10(spread)))
    for digits in range(min(needed, MAX_DIGITS), 0, -1):
        yield from ((near, digits) for near in _either_side(value, leading - digits + 1))


def _reciprocals(value: float) -> list[float]:
    """A rate of 3 is a scale of 1/3."""
    return [1 / rate for rate in (3, 6, 7, 9) if abs(value * rate - 1) < 0.2]


def _either_side(value: float, exponent: int) -> list[float]:
    units = value / 10.0**exponent
    return [float(f"{whole}e{exponent}") for whole in (math.floor(units), math.ceil(units))]
