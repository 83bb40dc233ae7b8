"""The conditional method: a vector, one coordinate at a time, each given those before it."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from numbers import Integral
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

import samplecheck as sc
from samplecheck.arrays import Array, Floats
from samplecheck.claims.functions import require_functions, rows_from
from samplecheck.errors import UsageError
from samplecheck_plugins import regions
from samplecheck_plugins.inverse import Inversion, Numerical, quantiles
from samplecheck_plugins.inverse.inversion import MIN_UNIFORM
from samplecheck_plugins.sources import Draw, in_blocks, uniforms

# Shrinks a point by a few ulps, so that rounding cannot carry it over a curved boundary.
INWARD = 1 - 2.0**-49


@dataclass(frozen=True)
class Conditional:
    """Inverts the marginal, then each conditional: `Q₀(u)`, `Q₁(u, x₀)`, `Q₂(u, x₀, x₁)`, …"""

    quantiles: Sequence[Callable[..., ArrayLike]]

    def __post_init__(self) -> None:
        if not self.quantiles:
            raise UsageError("The conditional method needs a quantile function a coordinate.")
        require_functions(**{f"quantile {k}": q for k, q in enumerate(self.quantiles)})

    def draw(self, rng: sc.Rng, n: int) -> Array:
        return in_blocks(self._draw_block, rng, n)

    def sampler(self, target: sc.Target, **keywords: Any) -> sc.Sampler:
        return sc.Sampler(self.draw, target, **keywords)

    def _draw_block(self, rng: sc.Rng, n: int) -> Array:
        columns: list[Array] = []
        for k, quantile in enumerate(self.quantiles):
            u = np.maximum(uniforms(rng, n), MIN_UNIFORM)
            columns.append(rows_from(f"quantile {k}", quantile, u, *columns, n=n))
        return np.column_stack(columns)


@dataclass(frozen=True)
class Radial:
    """Draws from a spherically symmetric law: a uniform direction, times a draw of `radius`."""

    radius: Draw
    dimension: int

    def __post_init__(self) -> None:
        require_functions(radius=self.radius)
        if not (isinstance(self.dimension, Integral) and self.dimension >= 1):
            raise UsageError(f"dimension must be a whole number from 1, not {self.dimension!r}")

    def draw(self, rng: sc.Rng, n: int) -> Floats:
        return in_blocks(self._draw_block, rng, n)

    def sampler(self, target: sc.Target, **keywords: Any) -> sc.Sampler:
        return sc.Sampler(self.draw, target, **keywords)

    def _draw_block(self, rng: sc.Rng, n: int) -> Floats:
        z = Inversion(quantiles.normal).draw(rng, n * self.dimension).reshape(n, self.dimension)
        z[z[:, 0] == 0, 0] = MIN_UNIFORM  # U = 1/2 throughout would leave no direction
        lengths = np.sqrt(np.einsum("ij,ij->i", z, z))
        radii = rows_from("radius", self.radius, rng, n, n=n, shape=())
        return z * (INWARD / lengths * radii)[:, None]


def _semicircle_cdf(x: Floats) -> Floats:
    return 0.5 + (x * _half_chord(x) + np.arcsin(x)) / np.pi


def _half_chord(x: Floats) -> Floats:
    return np.sqrt((1 - x) * (1 + x))


@sc.hookimpl
def samplecheck_subjects() -> dict[str, sc.Subject]:
    wedge = Conditional([quantiles.exponential, lambda v, x: x + quantiles.exponential(v)])
    across = Numerical(_semicircle_cdf, support=(-1, 1), error=1e-12)
    disc = Conditional([across.quantile, lambda v, x: INWARD * (2 * v - 1) * _half_chord(x)])
    ball = Radial(Inversion(lambda u: u ** (1 / 10)).draw, 10)
    return {
        "conditional/wedge": wedge.sampler(
            regions.wedge(), description="e^−y on 0 < x < y: x from its marginal, then y given x"
        ),
        "conditional/disc": disc.sampler(
            regions.ball(2), description="The unit disc: x from its marginal, y on the chord"
        ),
        "conditional/ball-10": ball.sampler(
            regions.ball(10), description="The 10-dimensional ball by radius and direction"
        ),
    }
