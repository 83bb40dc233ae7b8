"""Reads the weights of a finite distribution: integers, fractions or floats, with zeros."""

import math
from collections.abc import Iterable, Mapping
from decimal import Decimal
from fractions import Fraction
from numbers import Real
from typing import Any, TypeAlias

import numpy as np

from samplecheck.arrays import Array, Floats
from samplecheck.errors import UsageError
from samplecheck.wording import brief

# The weights of the outcomes 0, 1, 2 and so on, or a mapping from value to weight.
Weights: TypeAlias = Iterable[Any] | Mapping[Any, Any]


def read_weights(weights: Weights) -> Array:
    """The weights as a new array that has lost no digit of them, or a `UsageError`."""
    if isinstance(weights, str) or not isinstance(weights, Iterable):
        raise UsageError(
            f"weights must be a sequence or a mapping of numbers, not {brief(weights)}"
        )
    is_mapping = isinstance(weights, Mapping)
    array = _as_array(weights.values() if isinstance(weights, Mapping) else weights)
    if array.ndim != 1 or not array.size:
        raise UsageError(f"weights must be a flat list of at least one number, not {array.shape}")
    with np.errstate(invalid="ignore"):
        bad = np.flatnonzero(~((array >= 0) & (array < math.inf)))
    if bad.size:
        name = f"the weight of {brief(list(weights)[bad[0]])}" if is_mapping else f"weight {bad[0]}"
        found = f"{name} is {array[bad[0]]}"
        raise UsageError(f"weights must be finite and not negative, but {found}")
    if not array.any():
        raise UsageError("the weights are all zero")
    return array


def normalised(weights: Weights) -> Floats:
    """The weights as probabilities. They may lie beyond the range of floats."""
    array = read_weights(weights)
    if array.dtype == object:
        largest = Fraction(array.max())
        array = np.array([Fraction(weight) / largest for weight in array])
    masses = array.astype(float)
    masses /= masses.max()
    return masses / masses.sum()


def whole_numbers(numbers: Array) -> tuple[list[int], int]:
    """The numbers exactly, as numerators over their least common denominator."""
    ratios = [number.as_integer_ratio() for number in numbers.tolist()]
    common = math.lcm(*{denominator for _, denominator in ratios})
    return [numerator * (common // denominator) for numerator, denominator in ratios], common


def _as_array(weights: Iterable[Any]) -> Array:
    if isinstance(weights, np.ndarray) and weights.dtype.kind in "biuf":
        return weights.copy()
    items = list(weights)
    if any(issubclass(kind, np.generic) for kind in set(map(type, items))):
        items = [item.item() if isinstance(item, np.generic) else item for item in items]
    kinds = set(map(type, items))
    for kind in kinds:
        if not issubclass(kind, Real | Decimal):
            raise UsageError(f"weights must be numbers, not {kind.__name__}")
    if Decimal in kinds:
        items = [float(item) if item != item else item for item in items]  # NaN must compare
    if kinds == {float}:
        return np.array(items)
    if kinds == {int} and max(map(abs, items)) < 2**63:
        return np.array(items, dtype=np.int64)
    return np.array(items, dtype=object)
