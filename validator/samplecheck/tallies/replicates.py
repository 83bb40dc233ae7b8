"""Independent runs of an estimator."""

from dataclasses import dataclass
from functools import cached_property
from typing import Literal, TypeAlias

import numpy as np

from samplecheck.arrays import Floats, Ints
from samplecheck.kinds import Estimator

Shape: TypeAlias = Literal["near normal", "heavy-tailed", "skewed"]


@dataclass(frozen=True, eq=False)
class Replicates:
    """Row k of `estimates` was made from `sizes[k]` points each. Sizes double."""

    estimator: Estimator
    sizes: Ints
    estimates: Floats

    @cached_property
    def errors(self) -> Floats:
        return self.estimates - float(self.estimator.truth)

    @cached_property
    def rounding(self) -> float:
        """An error this small is no error. Estimates that fit in float32 were made in it."""
        narrow = np.array_equal(self.estimates, self.estimates.astype(np.float32))
        size = max(abs(float(self.estimator.truth)), float(np.median(abs(self.errors[0]))))
        return (2e-6 if narrow else 1e-9) * (size if self.estimator.truth else max(size, 1e-3))

    @cached_property
    def lean(self) -> Floats:
        """Skewness from the deciles at each size, between −1 and 1."""
        low, middle, high = np.quantile(self.errors, [0.1, 0.5, 0.9], axis=1)
        return (high + low - 2 * middle) / np.maximum(high - low, self.rounding)

    @cached_property
    def shape(self) -> Shape:
        """How far the estimates are from the central limit, over all sizes."""
        if abs(self.lean.mean()) > 0.15:
            return "skewed"
        distance = abs(self.errors - np.median(self.errors, axis=1, keepdims=True)) + self.rounding
        weight = np.sqrt((distance**2).mean(axis=1)) / np.median(distance, axis=1)
        return "heavy-tailed" if np.log(weight).mean() > np.log(1.75) else "near normal"  # 1.48

    @property
    def points(self) -> int:
        return int(self.sizes.sum()) * self.estimates.shape[1]


@dataclass(frozen=True, eq=False)
class Intervals:
    """A row (low, high) for each interval from n points, by the estimator of `replicates`."""

    replicates: Replicates
    n: int
    ends: Floats


@dataclass(frozen=True, eq=False)
class Searches:
    """What each run of a search ended with."""

    estimator: Estimator
    results: Floats
