"""Inversion by a quantile function, and by a table of cumulative weights."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

import samplecheck as sc
from samplecheck.arrays import Array, Floats, Ints
from samplecheck.claims import Quantile
from samplecheck.claims.functions import require_functions, rows_from
from samplecheck.targets.weights import Weights
from samplecheck_plugins.outcomes import Outcomes
from samplecheck_plugins.sources import in_blocks, uniforms

# The value that replaces U = 0, where a quantile function may be infinite or outside the support.
# It is the next possible value of U, since a smaller one is lost in 1 − u.
MIN_UNIFORM = 2.0**-53


@dataclass(frozen=True)
class Inversion:
    """X = Q(U), for a quantile function Q that takes an array and is right to `error` in u.

    U has 53 bits, so no draw lies in the outermost 2^-53 of the upper tail.
    """

    function: Callable[[Floats], ArrayLike]
    error: float = 0.0

    def __post_init__(self) -> None:
        require_functions(function=self.function)

    def quantile(self, u: Floats) -> Array:
        flat = np.ravel(u)
        if not flat.all():
            flat = np.where(flat == 0, MIN_UNIFORM, flat)
        x = rows_from("the quantile function", self.function, flat, n=len(flat))
        return x.reshape(np.shape(u) + x.shape[1:])

    def draw(self, rng: sc.Rng, n: int) -> Array:
        return in_blocks(lambda rng, n: self.quantile(uniforms(rng, n)), rng, n)

    def sampler(self, target: sc.Target, **keywords: Any) -> sc.Sampler:
        table = Quantile(self.quantile, target, error=self.error)
        return sc.Sampler(self.draw, target, tables=[table], **keywords)


class Guide:
    """A guide table (Chen and Asau 1974): finds the interval of sorted `edges` that holds each u.

    It looks the answer up in a grid on [0, 1], and searches only if u's cell contains an edge.
    """

    def __init__(self, edges: Floats) -> None:
        self._edges = edges
        self._cells = 2 ** min(len(edges).bit_length() + 7, 16)
        grid = np.arange(self._cells + 2) / self._cells
        first = edges.searchsorted(grid[:-1], side="right")
        self._known = np.where(first == edges.searchsorted(grid[1:]), first, -1)

    def find(self, u: Floats) -> Ints:
        """The number of edges at or below each u."""
        places = self._known.take((u * self._cells).astype(np.int64))
        cut = (places < 0).nonzero()
        places[cut] = self._edges.searchsorted(u[cut], side="right")
        return places


class Table:
    """Inversion for finite weights, in the order given: search their cumulative sums."""

    def __init__(self, weights: Weights) -> None:
        self._outcomes = Outcomes(weights)
        possible = np.flatnonzero(self._outcomes.probabilities)
        sums = np.cumsum(self._outcomes.probabilities[possible], dtype=np.longdouble)
        self._guide = Guide((sums[:-1] / sums[-1]).astype(float))
        self._values = self._outcomes.values(possible)

    def quantile(self, u: Floats) -> Array:
        return self._values.take(self._guide.find(np.ravel(u)).reshape(np.shape(u)), axis=0)

    def draw(self, rng: sc.Rng, n: int) -> Array:
        return in_blocks(lambda rng, n: self.quantile(uniforms(rng, n)), rng, n)

    def sampler(self, **keywords: Any) -> sc.Sampler:
        """Wrap as a subject. The quantile function is audited only if the values are increasing."""
        values, target = self._values, self._outcomes.target
        if values.ndim == 1 and values.dtype.kind in "iuf" and (values[:-1] < values[1:]).all():
            return Inversion(self.quantile).sampler(target, **keywords)
        return sc.Sampler(self.draw, target, **keywords)
