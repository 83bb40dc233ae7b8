"""What the methods for finite weights share."""

from collections.abc import Mapping
from contextlib import suppress
from typing import Any

import numpy as np

from samplecheck.arrays import Array, Ints
from samplecheck.targets.weights import Weights, normalised, read_weights


class Outcomes:
    """Weights on the places 0, 1, 2 and so on, which stand for the keys of a mapping if given."""

    def __init__(self, weights: Weights) -> None:
        self.weights = read_weights(weights)
        self.probabilities = normalised(self.weights)
        self._keys = list(weights) if isinstance(weights, Mapping) else range(len(self.weights))
        self._values = _as_array(self._keys) if isinstance(self._keys, list) else None

    def values(self, places: Ints) -> Array:
        return places if self._values is None else self._values.take(places, axis=0)

    @property
    def target(self) -> dict[Any, float]:
        return dict(zip(self._keys, self.probabilities.tolist(), strict=True))


def _as_array(keys: list[Any]) -> Array:
    """An array of numbers, texts or rows where that changes no key, else one of objects."""
    with suppress(ValueError):
        if np.array(keys).tolist() == [list(k) if isinstance(k, tuple) else k for k in keys]:
            return np.array(keys)
    return np.fromiter(keys, dtype=object, count=len(keys))
