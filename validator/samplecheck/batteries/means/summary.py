"""What is kept of independent replicates to test their mean."""

from dataclasses import dataclass, field, fields
from functools import partial
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from samplecheck.arrays import Floats, Ints

# With fewer entries than this, numpy is faster if each entry's values lie side by side.
NARROW = 64
MAX_EXPONENT = 200  # larger and smaller values are rescaled, so that their cubes are floats


def _empty() -> Floats:
    return np.empty(0)


@dataclass(eq=False)
class Summary:
    """The count, and each entry's moments and extremes. Memory does not grow with the count.

    A replicate is a number or an array, whose entries are flattened. `sd` divides by n. An entry
    that was ever NaN or infinite has the mean NaN. `is_boolean` says that all came as booleans.
    """

    n: int = 0
    mean: Floats = field(default_factory=_empty)
    sd: Floats = field(default_factory=_empty)
    skew: Floats = field(default_factory=_empty)
    min: Floats = field(default_factory=_empty)
    max: Floats = field(default_factory=_empty)
    is_boolean: bool = False

    @classmethod
    @np.errstate(all="ignore")
    def of(cls, replicates: ArrayLike) -> Self:
        """The summary of an array with one replicate a row."""
        rows = np.asarray(replicates)
        if not (n := len(rows)):
            return cls()
        x = rows.reshape(n, -1).T
        x = np.asarray(x, dtype=float, order="C" if len(x) < NARROW else "K")
        low, high = x.min(axis=1), x.max(axis=1)
        # About the midrange, powers lose no digits to a large offset, and at most n epsilons.
        centre, unit = low / 2 + high / 2, _positive(high / 2 - low / 2)
        if (abs(np.log2(unit)) > MAX_EXPONENT).any():
            x = (x - centre[:, None]) / unit[:, None]
        elif (abs(centre) > 4 * (high - low)).any():
            x, unit = x - centre[:, None], np.ones(len(x))
        else:  # nothing is gained, and a pass over the values is saved
            centre, unit = np.zeros(len(x)), np.ones(len(x))
        mean, second, third = (total / n for total in _power_sums(x))
        sd = np.sqrt(np.maximum(second - mean**2, 0))
        skew = (third - 3 * mean * sd**2 - mean**3) / _positive(sd) ** 3
        mean = np.clip(centre + unit * mean, low, high)
        return cls(n, mean, unit * sd, skew, low, high, rows.dtype == bool)

    def add(self, replicates: ArrayLike) -> None:
        self.merge(self.of(replicates))

    @np.errstate(all="ignore")
    def merge(self, other: "Summary") -> None:
        """Add the replicates of another summary, by the pairwise update of Chan et al. (1979)."""
        if not (self.n and other.n):
            vars(self).update(vars(self if self.n else other))
            return
        n, low, high = (
            self.n + other.n,
            np.minimum(self.min, other.min),
            np.maximum(self.max, other.max),
        )
        a, b, unit = self.n / n, other.n / n, _positive(high / 2 - low / 2)
        gap, s, t = (other.mean - self.mean) / unit, self.sd / unit, other.sd / unit
        sd = np.sqrt(a * s**2 + b * t**2 + a * b * gap**2)
        third = a * self.skew * s**3 + b * other.skew * t**3
        third += a * b * gap * ((a - b) * gap**2 + 3 * (t**2 - s**2))
        self.n, self.min, self.max = n, low, high
        self.mean = np.clip(self.mean + b * gap * unit, low, high)
        self.sd, self.skew = unit * sd, third / _positive(sd) ** 3
        self.is_boolean &= other.is_boolean

    @property
    def standard_error(self) -> Floats:
        return self.sd / np.sqrt(max(self.n - 1, 1))

    def take(self, entries: Ints) -> "Summary":
        """The summary of some of the entries."""
        parts = (getattr(self, part.name) for part in fields(self))
        return Summary(*(part[entries] if np.ndim(part) else part for part in parts))

    def __neg__(self) -> "Summary":
        """The summary of the replicates with their signs changed."""
        return Summary(
            self.n, -self.mean, self.sd, -self.skew, -self.max, -self.min, self.is_boolean
        )


def _power_sums(x: Floats) -> tuple[Floats, Floats, Floats]:
    """The sums of each row's first three powers."""
    dot = np.vecdot if x.flags.c_contiguous else partial(np.einsum, "ij,ij->i")
    return np.einsum("ij->i", x), dot(x, x), dot(x * x, x)


def _positive(scale: Floats) -> Floats:
    """A scale that can be divided by."""
    return np.where(scale >= np.finfo(float).tiny, scale, 1.0)
