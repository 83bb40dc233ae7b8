"""Infers, from a sample of the cells, how the numbers of a file were rounded when printed."""

import re
from collections.abc import Sequence

import numpy as np

from samplecheck.arrays import Array, Bools, Floats

FULL_DIGITS = 17
PARTS = re.compile(r"[-+]?(\d*)\.?(\d*)(?:e([-+]?\d{1,4}))?", re.IGNORECASE)
# A float64 lands this often by chance on a float32 with a probability below 1e-9.
FLOAT32_WITNESSES = 30


class Precision:
    """`cells` are plain numbers, and include the smallest and the largest in size."""

    def __init__(self, cells: Sequence[str]) -> None:
        parts = [match for cell in cells if (match := _parts(cell))]
        self._values: Floats = np.array([float(match[0]) for match in parts])
        self._decimals = np.array([len(match[2]) - int(match[3] or 0) for match in parts])
        self._digits = np.array([len((match[1] + match[2]).lstrip("0")) for match in parts])
        self._whole = bool(np.all(self._values == np.rint(self._values)))

    def rounding(self) -> tuple[int | None, int | None]:
        """The decimals of a format like %.4f, or the digits of one like %.6g. Both, if both fit.

        Stripping zeros shortens some cells, but leaves most at the format's full length. So the
        format is the one whose greatest length more of the cells reach.
        """
        nonzero = self._values != 0
        if not nonzero.size:
            return None, None
        if self._whole and self._decimals.min() >= 0:
            return int(self._decimals.max()), None
        if not nonzero.any():
            return None, None
        decimals, digits = int(self._decimals[nonzero].max()), int(self._digits.max())
        lead = np.sum(self._decimals[nonzero] == decimals) - np.sum(self._digits == digits)
        visible = 10.0 ** -np.clip(decimals, -308, 400) > 2 * np.spacing(abs(self._values).min())
        return (
            decimals if lead >= 0 and visible else None,
            digits if lead <= 0 and digits < FULL_DIGITS else None,
        )

    def narrowed(self, values: Array) -> Array:
        """The values as float32, if that is what they were before they were printed."""
        if values.dtype != np.float64 or self._whole:
            return values
        with np.errstate(all="ignore"):
            near, telling = self._near_float32()
            enough = np.unique(self._values[telling]).size >= FLOAT32_WITNESSES
            return values.astype(np.float32) if near.all() and enough else values

    def _near_float32(self) -> tuple[Bools, Bools]:
        """Which cells are a printed float32, and which have the digits to tell."""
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
