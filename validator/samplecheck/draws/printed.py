"""Infers, from a sample of the cells, how the numbers of a file were rounded when printed."""

import re
from collections.abc import Sequence

import numpy as np

from samplecheck.arrays import Array, Bools, Floats

FULL_DIGITS, FLOAT32_DIGITS = 17, 7
PARTS = re.compile(r"[-+]?(\d*)\.?(\d*)(?:e([-+]?\d{1,4}))?", re.IGNORECASE)
# The distinct values that must match a float32. By chance that has probability below 1e-9.
FLOAT32_WITNESSES = 30


class PrintedPrecision:
    """Infers the printed precision of a column from a sample of its text.

    `cells` must be plain numbers, and include the smallest and the largest in magnitude.
    """

    def __init__(self, cells: Sequence[str]) -> None:
        parts = [match for cell in cells if (match := _parts(cell))]
        self._values: Floats = np.array([float(match[0]) for match in parts])
        self._decimals = np.array([len(match[2]) - int(match[3] or 0) for match in parts])
        self._digits = np.array([len((match[1] + match[2]).lstrip("0")) for match in parts])
        self._whole = bool(np.all(self._values == np.rint(self._values)))

    def rounding(self) -> tuple[int | None, int | None]:
        """Return the maximum decimals and the maximum significant digits of any cell.

        The coarser of the two applies to each value. That covers %.4f, %.6g, and fixed-width
        formats, which act like the first for small values and the second for large ones. A limit
        that is always the finer one is None.
        """
        nonzero = self._values != 0
        if not nonzero.size:
            return None, None
        if not nonzero.any() or (self._whole and self._decimals.min() >= 0):
            return max(int(self._decimals.max()), 0), None
        decimals, digits = int(self._decimals[nonzero].max()), int(self._digits.max())
        # The decimals that so many digits would give to each cell.
        reach = (digits - self._digits + self._decimals)[nonzero]
        fixed = reach.max() > decimals or reach.min() >= decimals or not nonzero.all()
        floating = reach.min() < decimals or reach.max() <= decimals
        smallest = abs(self._values[nonzero]).min()
        visible = 10.0 ** -np.clip(decimals, -308, 400) > 2 * np.spacing(smallest)
        return (
            decimals if fixed and visible else None,
            digits if floating and digits < FULL_DIGITS else None,
        )

    def narrowed(self, values: Array) -> Array:
        """The values as float32, if that is what they were before they were printed."""
        if values.dtype != np.float64 or self._whole:
            return values
        with np.errstate(all="ignore"):
            near, telling = self._near_float32()
            enough = np.unique(self._values[telling]).size >= FLOAT32_WITNESSES
            is_single = near.all() and (enough or self._may_be_float32_atoms())
            return values.astype(np.float32) if is_single else values

    def _may_be_float32_atoms(self) -> bool:
        """Whether a few repeated values, too few to prove it, may be printed float32."""
        recur = np.unique(self._values).size < min(FLOAT32_WITNESSES, len(self._values) / 2)
        inexact = self._values.astype(np.float32) != self._values
        return bool(recur and np.any(inexact & (self._digits >= FLOAT32_DIGITS)))

    def _near_float32(self) -> tuple[Bools, Bools]:
        """Which cells match a float32, and which have enough digits for that to be evidence."""
        single = self._values.astype(np.float32)
        unit = np.maximum(10.0**-self._decimals, 4 * np.spacing(abs(self._values)))
        near = abs(single - self._values) <= 0.501 * unit
        return near, np.spacing(abs(single)) > 2 * unit


def _parts(cell: str) -> re.Match[str] | None:
    """The digits before and after the point, and the exponent, of a finite number."""
    parts = PARTS.fullmatch(cell.strip())
    if not parts or not np.isfinite(float(cell)):
        return None
    # 0.53769999999999996 was rounded to four decimals before it was printed in full.
    in_full = parts[2] and len((parts[1] + parts[2]).lstrip("0")) >= FULL_DIGITS - 1
    return PARTS.fullmatch(repr(float(cell))) if in_full else parts
