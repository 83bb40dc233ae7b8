"""Parses the weights that the methods for finite distributions take."""

from collections.abc import Set
from contextlib import suppress
from typing import Any

import numpy as np

from samplecheck.arrays import Array, Ints
from samplecheck.draws import as_rows
from samplecheck.errors import UsageError
from samplecheck.targets.weights import Weights, normalised, read_weights


class Outcomes:
    """Weights by index, and the `labels` that the indices stand for.

    The labels are the keys of a mapping, the index of a pandas Series, or else the indices.
    """

    def __init__(self, weights: Weights) -> None:
        keys, numbers = _split(weights)
        self.weights = read_weights(numbers)
        self.probabilities = normalised(self.weights)
        self.labels = range(len(self.weights)) if keys is None else keys
        self._values = None if keys is None else _as_array(keys)

    def values(self, places: Ints) -> Array:
        return places if self._values is None else self._values.take(places, axis=0)

    @property
    def target(self) -> dict[Any, float]:
        return dict(zip(self.labels, self.probabilities.tolist(), strict=True))


def _split(weights: Any) -> tuple[list[Any] | None, Weights]:
    if isinstance(weights, Set):
        raise UsageError("weights need an order or labels, and a set has neither")
    if np.ma.is_masked(weights):
        raise UsageError("some of the weights are masked: fill them, with 0 for instance")
    if not hasattr(weights, "items"):
        return None, as_rows(weights) if hasattr(weights, "__array__") else weights
    pairs = list(weights.items())
    labelled = dict(pairs)
    if len(labelled) < len(pairs):
        raise UsageError("a label has several weights: add them up, as groupby(level=0).sum() does")
    return list(labelled), labelled


def _as_array(keys: list[Any]) -> Array:
    """Convert keys to a native array if that preserves them all, else to an object array."""
    with suppress(ValueError):
        if np.array(keys).tolist() == [list(k) if isinstance(k, tuple) else k for k in keys]:
            return np.array(keys)
    return np.fromiter(keys, dtype=object, count=len(keys))
