"""Finds the cells of a NetCDF or HDF5 array that were never written."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from samplecheck.arrays import Array, Bools
from samplecheck.errors import UsageError
from samplecheck.readers.column import is_whole
from samplecheck.readers.variables import NUMBERS

# What the classic NetCDF format leaves in a cell, by its type.
DEFAULT_FILLS = {
    "int8": -127,
    "int16": -32767,
    "int32": -2147483647,
    "float32": 9.969209968386869e36,
    "float64": 9.969209968386869e36,
}
# A run of equal values at the end of an array is no accident if it is less likely than this.
MIN_CHANCE = 1e-9


def decoded(
    name: str,
    values: Array,
    attributes: Mapping[str, Any],
    fill: object,
    support: tuple[float, float] | None,
) -> Array:
    """The values by NetCDF's conventions, masked where they are empty.

    Attributes may name the values that mark an empty cell. Where that is NaN, as xarray has it,
    NaN stays a draw. Otherwise `fill` is what the format leaves in an unwritten cell, if anything.
    """
    if "scale_factor" in attributes or "add_offset" in attributes:
        raise UsageError(f"The array {name!r} is packed with a scale_factor. Save it unpacked.")
    if values.dtype.kind not in NUMBERS:
        return values
    stored, values = values.dtype, values.view(_meant_type(values.dtype, attributes))

    def as_values(numbers: object) -> Array:
        return np.ravel(np.asarray(numbers)).astype(stored).view(values.dtype)

    marks = [attributes[key] for key in ("_FillValue", "missing_value") if key in attributes]
    empty = np.zeros(values.shape, bool)
    for mark in marks:
        empty |= np.isin(values, as_values(mark))
    if fill is not None and "_FillValue" not in attributes:
        empty |= _unwritten(values, as_values(fill)[0], support)
    return np.ma.masked_array(values, empty) if empty.any() else values


def _meant_type(dtype: np.dtype, attributes: Mapping[str, Any]) -> np.dtype:
    """Classic NetCDF has only signed integers, and marks the others with `_Unsigned`."""
    marked = "true" in str(attributes.get("_Unsigned", "")).lower()
    return np.dtype(dtype.str.replace("i", "u")) if marked and dtype.kind == "i" else dtype


def _unwritten(values: Array, fill: Any, support: tuple[float, float] | None) -> Bools:
    """All cells that hold the fill; or, if it may also be a draw, a long run of it at the end."""
    is_fill = np.isnan(values) if np.isnan(fill) else values == fill
    if not is_fill.any() or _is_no_draw(float(fill), values[~is_fill], support):
        return is_fill
    flat = is_fill.ravel()
    written = 0 if flat.all() else len(flat) - int(flat[::-1].argmin())
    share = (np.count_nonzero(flat[:written]) + 1) / (written + 2)
    is_run = (len(flat) - written) * math.log(share) < math.log(MIN_CHANCE)
    return (np.arange(len(flat)) >= written).reshape(values.shape) & is_run


def _is_no_draw(fill: float, others: Array, support: tuple[float, float] | None) -> bool:
    """Zero may be an atom among real numbers, and NaN the very fault that is looked for."""
    if math.isnan(fill):
        return False
    is_outside = support is not None and not support[0] <= fill <= support[1]
    return is_outside or abs(fill) >= 2**31 - 1 or (fill != 0 and not is_whole(others))
