"""A finite table of numbers and their weights."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from samplecheck.arrays import Array, Floats
from samplecheck.draws.floats import FLOAT32
from samplecheck.errors import UsageError
from samplecheck.targets.scalar import ScalarTarget
from samplecheck.targets.weights import normalised

MAX_SHOWN = 12


class Table(ScalarTarget):
    discrete = True

    def __init__(self, weights: Mapping[Any, Any]) -> None:
        self._shown = dict(weights) if len(weights) <= MAX_SHOWN else None
        masses = normalised(weights)
        values = _exactly(list(weights))
        order = np.argsort(values)
        order = order[masses[order] > 0]
        self._fill(values[order], masses[order])

    def _fill(self, values: Array, masses: Floats) -> None:
        """`values` are in order, and their `masses` positive."""
        self.values, self.masses = values, masses
        self.integer = self.values.dtype.kind == "i"
        exact = self.masses.astype(np.longdouble)
        self._below = np.append(0, np.cumsum(exact)).astype(float)
        self._above = np.append(np.cumsum(exact[::-1])[::-1], 0).astype(float)

    def __str__(self) -> str:
        if self._shown is None:
            return f"a table of {len(self.values):,} values"
        rows = (f"{value}: {_short(weight)}" for value, weight in self._shown.items())
        return f"{{{', '.join(rows)}}}"

    def tails(self, x: Array) -> tuple[Floats, Floats]:
        passed = np.searchsorted(self.values, self._comparable(x), side="right")
        return self._below[passed], self._above[passed]

    def pieces(self, integer: bool) -> tuple[Array, Array]:
        return self.values, self.values

    def logdensity(self, x: Array) -> Floats:
        x = self._comparable(x)
        row = np.searchsorted(self.values, x).clip(max=len(self.values) - 1)
        return np.where(self.values[row] == x, np.log(self.masses)[row], -np.inf)

    def sample(self, rng: np.random.Generator, n: int) -> Array:
        return rng.choice(self.values, size=n, p=self.masses)

    def _comparable(self, x: Array) -> Array:
        """numpy searches uint64 among int64 as floats, which merges values above 2^53."""
        is_unsigned = self.integer and x.dtype == np.uint64
        return x.clip(max=2**63 - 1).astype(np.int64) if is_unsigned else x


def _short(number: Any) -> str:
    return f"{number:.12g}" if isinstance(number, float) else str(number)


def _exactly(values: list[Any]) -> Array:
    """int64 if all values are whole and fit, so that none above 2^53 is rounded."""
    reals = np.array(values, dtype=float)
    if not np.isfinite(reals).all():
        raise UsageError("The values of a target must be finite, and one is NaN or infinite.")
    whole = (reals == np.floor(reals)).all() and np.abs(reals).max() < 2.0**63
    if whole and not _are_large_reals(values) and (integers := list(map(int, values))) == values:
        return np.array(integers, dtype=np.int64)
    return reals


def _are_large_reals(values: list[Any]) -> bool:
    """Floats such as 1e11 and 1e12 are whole for want of digits, and their draws may be rounded."""
    floats = np.sort([value for value in values if isinstance(value, float)])
    are_apart = np.diff(floats) > FLOAT32.relative * abs(floats[1:])
    return len(floats) == len(values) and not FLOAT32.holds(floats) and bool(are_apart.all())
