"""What the methods for finite weights share."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from samplecheck.arrays import Array, Ints
from samplecheck.claims.weights import Weights, read_weights
from samplecheck.targets.table import normalised


class Outcomes:
    """Weights on the places 0, 1, 2 and so on, which stand for the keys of a mapping if given."""

    def __init__(self, weights: Weights) -> None:
        self.weights = read_weights(weights)
        self.probabilities = normalised(self.weights)
        self._keys = _as_array(list(weights)) if isinstance(weights, Mapping) else None

    def values(self, places: Ints) -> Array:
        return places if self._keys is None else self._keys.take(places)

    @property
    def target(self) -> dict[Any, float]:
        values = self.values(np.arange(len(self.weights))).tolist()
        return dict(zip(values, self.probabilities.tolist(), strict=True))


def _as_array(keys: list[Any]) -> Array:
    """An array of numbers or of texts where that changes no key, else one of objects."""
    if all(np.isscalar(key) for key in keys) and np.array(keys).tolist() == keys:
        return np.array(keys)
    return np.fromiter(keys, dtype=object, count=len(keys))
