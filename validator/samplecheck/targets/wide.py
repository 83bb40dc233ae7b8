"""scipy's `randint` over so wide a range that its own arithmetic overflows."""

from typing import Any

import numpy as np

from samplecheck.arrays import Array, Bools, Floats
from samplecheck.errors import UsageError
from samplecheck.targets.base import Distribution
from samplecheck.targets.families import parameters
from samplecheck.targets.joint import Joint
from samplecheck.targets.scalar import ScalarTarget

WIDE = 2**62


def wide_range(law: Any) -> Distribution | None:
    """None for any other law. Past int64, where the scalar cells end, exact draws stand in."""
    family: Any = getattr(law, "dist", None)
    if getattr(family, "name", "") != "randint":
        return None
    ends, shift, _ = parameters(law)
    if any(np.ndim(end) or not abs(end) < np.inf or end % 1 for end in (*ends, shift)):
        return None
    low, high = (int(end) + int(shift) for end in ends)
    if low >= high or max(-low, high) <= WIDE:
        return None
    if low >= -(2**63) and high <= 2**63:
        return WholeRange(low, high)
    if low < 0 or high > 2**64:
        raise UsageError(f"The values of randint({low}, {high}) must fit in int64 or in uint64.")

    def sample(rng: np.random.Generator, n: int) -> Array:
        return rng.integers(low, high - 1, n, np.uint64, endpoint=True)

    def support(x: Array) -> Bools:
        return np.asarray((low <= x) & (x <= high - 1))

    rule = f"from {low} to {high - 1}"
    return Joint(sample=sample, support=support, name=f"randint({low}, {high})", rule=rule)


class WholeRange(ScalarTarget):
    """The whole numbers from `low` to just before `high`, all equally likely."""

    discrete = integer = gapless = True

    def __init__(self, low: int, high: int) -> None:
        self._low, self._last, self._size = low, high - 1, float(high - low)

    def __str__(self) -> str:
        return f"randint({self._low}, {self._last + 1})"

    def tails(self, x: Array) -> tuple[Floats, Floats]:
        whole = x if x.dtype.kind == "i" else np.floor(x).clip(-(2.0**63), 2.0**63 - 1024)
        held = whole.astype(np.int64).clip(self._low, self._last)
        # Differences wrap round in int64, and are right as uint64.
        before, after = (
            np.subtract(a, b).view(np.uint64) for a, b in ((held, self._low), (self._last, held))
        )
        is_below = x < self._low
        return (
            np.where(is_below, 0, (before + 1.0) / self._size),
            np.where(is_below, 1, after / self._size),
        )

    def pieces(self, integer: bool) -> tuple[Array, Array]:
        return np.array([self._low], dtype=object), np.array([self._last], dtype=object)

    def sample(self, rng: np.random.Generator, n: int) -> Array:
        return rng.integers(self._low, self._last, n, endpoint=True)
