"""Rounding to decimals or significant digits, and joining parts of a column."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from samplecheck.arrays import Array, Floats
from samplecheck.draws.floats import FLOAT16, FLOAT32, MIN_DISTINCT_VALUES, FloatType, origin

MAX_DIGITS = 15  # any decimal of so many digits survives in a float64
SAMPLED = 2**12
MIN_DECIMALS = 3


class Format(NamedTuple):
    """Numbers are rounded to so many `decimals` or significant `digits`, whichever is coarser."""

    decimals: int | None = None
    digits: int | None = None

    def __str__(self) -> str:
        decimals, digits, ways = self.decimals, self.digits, []
        if decimals is not None and decimals > 0:
            ways.append(f"{decimals} decimal{'s' * (decimals > 1)}")
        elif decimals is not None:
            ways.append(f"multiples of {10.0**-decimals:g}" if decimals else "whole numbers")
        if digits is not None:
            ways.append(f"{digits} significant digit{'s' * (digits > 1)}")
        return " or ".join(ways)

    @classmethod
    def of(cls, values: Array) -> "Format":
        """The decimals or digits that a column of numbers was rounded to, as its values show.

        A constant shows none, and neither does a grid that is no coarser than the values' type.
        """
        if values.dtype.kind not in "iuf" or not len(values):
            return EXACT
        few = values[:: -(-len(values) // 16)].astype(float)
        few = few[np.isfinite(few)]
        if any(float(f"{v:.{MAX_DIGITS}g}") != v for v in few) and not FLOAT32.holds(few):
            return EXACT  # the usual case, quickly
        x = np.append(values[:: -(-len(values) // SAMPLED)], [values.min(), values.max()])
        x = np.unique(x[np.isfinite(x)].astype(float))
        if len(x) < 2:
            return EXACT
        found = _shortest(x, kind := origin(values[:SAMPLED]))
        # Few values cannot show float16 by their bits, but they can by being short decimals in it.
        if kind > FLOAT16 and len(x) >= MIN_DECIMALS and FLOAT16.holds(x):
            half = _shortest(x, FLOAT16)
            is_inexact = np.count_nonzero(half.rounded(x) != x) >= MIN_DECIMALS
            if is_inexact and (half.step(abs(x)) > 8 * FLOAT16.step(abs(x))).all():
                return half
        return found

    @classmethod
    def coarsest(cls, formats: Iterable["Format"]) -> "Format":
        limits = zip(*formats, strict=True)
        return cls(*(min((k for k in limit if k is not None), default=None) for limit in limits))

    def step(self, size: Floats) -> Floats:
        """The unit of the last printed digit, for values of this size."""
        step = np.full(np.shape(size), 0.0 if self.decimals is None else 10.0**-self.decimals)
        if self.digits is None:
            return step
        with np.errstate(divide="ignore"):
            return np.maximum(step, 10 ** (np.floor(np.log10(size)) - self.digits + 1))

    def rounded(self, values: Floats, nudge: Floats | float = 0.0) -> Floats:
        """As printing would round them, after a `nudge` of so many steps."""
        with np.errstate(all="ignore"):
            places = -np.rint(np.log10(self.step(abs(values))))
            # Powers of ten are exact, and their inverses are not.
            up, down = 10 ** places.clip(min=0), 10 ** (-places).clip(min=0)
            steps = values * up / down
            return np.where(abs(steps) < 2**50, np.rint(steps + nudge) * down / up + 0.0, values)

    def alike(self, column: Array, rng: np.random.Generator) -> Array:
        """A column with some values that were printed more finely, all in this format.

        A tenth of the values with one more digit lie halfway. They go either way at random, unless
        they stand alone, as an atom at 0.125 does.
        """
        if self == EXACT or column.dtype.kind not in "iuf":
            return column
        if column.dtype.kind != "f" and np.all(self.rounded(column * 1.0) == column * 1.0):
            return column
        x = column.astype(float)
        slack = 2 * np.finfo(np.result_type(column, np.float32)).eps * abs(x)
        with np.errstate(all="ignore"):
            step, moved = self.step(abs(x)), abs(self.rounded(x) - x)
            is_finer, is_halfway = moved > slack, abs(moved - step / 2) <= slack
        if not is_finer.any() or (self.decimals == 0 and _are_strays(x, is_finer)):
            return column
        is_continuous = len(np.unique(x[is_finer])) > 4 * len(np.unique(x[is_finer & is_halfway]))
        nudge = rng.choice([-0.25, 0.25], len(x)) * (is_halfway & is_continuous)
        return np.where(is_finer, self.rounded(x, nudge), x).astype(column.dtype)


EXACT = Format()


def _shortest(x: Floats, kind: FloatType) -> Format:
    """The fewest decimals and digits that spell these distinct values of a float type."""
    size = abs(x[x != 0])

    def is_coarser(ratios: Floats) -> bool:
        return bool(np.median(ratios) > 1 or np.count_nonzero(ratios > 2) >= MIN_DISTINCT_VALUES)

    def fits(format: Format) -> bool:
        holds = all((kind.rounded(format.rounded(part)) == part).all() for part in (x[-8:], x))
        return holds and is_coarser(format.step(size) / kind.step(size))

    # Past 1e22 a power of ten is no float64, and `rounded` is not exact.
    places = int(np.log10(size.max()))
    is_varied = len(x) >= MIN_DISTINCT_VALUES
    by_decimals = (Format(k) for k in range(max(-places - 1, -22 * is_varied), 23))
    by_digits = (Format(None, k) for k in range(1, MAX_DIGITS * is_varied))
    fixed, floating = (next(filter(fits, tried), EXACT) for tried in (by_decimals, by_digits))
    if (floating.step(size) <= 1.5 * fixed.step(size)).all():
        return fixed
    is_seen = size.size < x.size or (fixed.step(size) > 1.5 * floating.step(size)).any()
    return Format(fixed.decimals if is_seen else None, floating.digits)


def _are_strays(x: Floats, is_fraction: Array) -> bool:
    """Whether whole numbers lie among the fractions too, so that they are not merely rounded."""
    first, last = np.flatnonzero(is_fraction)[[0, -1]]
    among = is_fraction[first : last + 1][x[first : last + 1] != 0]
    return bool(first == last or among.mean() < 0.5)


def joined(parts: Sequence[Array]) -> Array:
    """In the narrowest float type among them. numpy would make floats of mixed integers."""
    filled = [part for part in parts if len(part)]
    if len(filled) < 2:
        return (filled or parts)[0]
    if {part.dtype.kind for part in filled} == {"i", "u"} and min(map(np.min, filled)) >= 0:
        return np.concatenate(filled, dtype=np.uint64, casting="unsafe")
    floats = [part.dtype for part in filled if part.dtype.kind == "f"]
    if len(floats) < len(filled):
        return np.concatenate(filled)
    with np.errstate(over="ignore"):
        return np.concatenate(filled, dtype=min(floats, key=lambda dtype: dtype.itemsize))
