"""Rejection under an envelope: propose Y from g, and keep it if U c g(Y) < f(Y)."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from math import inf
from typing import Any, Self, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

import samplecheck as sc
from samplecheck.arrays import Array, Bools, Floats
from samplecheck.claims import Envelope, Proposals
from samplecheck.claims.functions import require_functions, rows_from, values_at
from samplecheck.claims.tables import overflow
from samplecheck.errors import UsageError
from samplecheck_plugins.inverse import Inversion
from samplecheck_plugins.rejection.loop import Loop
from samplecheck_plugins.sources import Draw, uniforms

Density: TypeAlias = Callable[[Array], ArrayLike]


@dataclass(frozen=True, eq=False)
class Proposal:
    """A distribution g that is easy to draw from. A `discrete` one gives whole numbers."""

    draw: Draw
    density: Density
    support: tuple[ArrayLike, ArrayLike] = (-inf, inf)
    discrete: bool = False

    def __post_init__(self) -> None:
        require_functions(draw=self.draw, density=self.density)

    @classmethod
    def of(cls, frozen: Any) -> Self:
        """A frozen scipy distribution, drawn by inversion. A `Proposal` is left as it is."""
        if isinstance(frozen, cls):
            return frozen
        if not hasattr(frozen, "ppf"):
            raise UsageError(f"a proposal is a Proposal or a frozen scipy distribution: {frozen!r}")
        discrete = not hasattr(frozen, "pdf")
        quantile = (lambda u: frozen.ppf(u).astype(np.int64)) if discrete else frozen.ppf
        density = frozen.pmf if discrete else frozen.pdf
        return cls(Inversion(quantile).draw, density, frozen.support(), discrete)

    @classmethod
    def uniform(cls, low: ArrayLike, high: ArrayLike) -> Self:
        """Uniform on an interval, or on the box that has these corners."""
        corner, far = np.broadcast_arrays(np.asarray(low, float), np.asarray(high, float))
        sides = far - corner
        if not ((sides > 0) & (sides < inf)).all():
            raise UsageError(f"A box needs finite corners, low below high, not {corner} and {far}.")

        def draw(rng: sc.Rng, n: int) -> Floats:
            return corner + sides * uniforms(rng, n * sides.size).reshape(n, *sides.shape)

        return cls(draw, lambda y: np.full(len(y), 1 / sides.prod()), (corner, far))

    def under(self, f: Density, c: float, squeeze: Density | None = None) -> Envelope:
        """The claim that f ≤ c g wherever this proposal can fall."""
        return Envelope(
            f,
            self.density,
            c,
            support=self.support,
            squeeze=squeeze,
            propose=self.draw,
            discrete=self.discrete,
        )


class Rejection(Loop):
    """Draws from a density f ≤ c g, which need not be normalised and takes an array.

    A `squeeze` is a cheap lower bound of f: what falls below it is kept without evaluating f. The
    test is strict, so that U = 0 cannot keep a point where f is 0.
    """

    def __init__(
        self, f: Density, proposal: Proposal, c: float, squeeze: Density | None = None
    ) -> None:
        proposal = Proposal.of(proposal)
        self.envelope = proposal.under(f, c, squeeze)
        self._propose = proposal.draw

    @classmethod
    def box(cls, f: Density, low: ArrayLike, high: ArrayLike, maximum: float) -> Self:
        """The box method, for f ≤ `maximum` on an interval or a box: c is volume × maximum."""
        volume = float(np.prod(np.subtract(high, low, dtype=float)))
        return cls(f, Proposal.uniform(low, high), volume * maximum)

    def attempt(self, rng: sc.Rng, n: int) -> tuple[Array, Bools]:
        y, height = self._throw(rng, n)
        f, squeeze = self.envelope.f, self.envelope.squeeze
        if squeeze is None:
            return y, _below("f", f, y, height)
        keep = _below("the squeeze", squeeze, y, height)
        unsure = np.flatnonzero(~keep)
        keep[unsure] = _below("f", f, y[unsure], height[unsure])
        return y, keep

    def sampler(self, target: sc.Target, mass: float | None = None, **keywords: Any) -> sc.Sampler:
        """`mass` is the integral of f over that of g. Without it, no acceptance rate is claimed."""
        saved = self._saved if self.envelope.squeeze else None
        cost = Proposals(self.count, self.envelope.c, mass=mass, saved=saved)
        table = replace(self.envelope, target=target)
        return sc.Sampler(self.draw, target, cost=cost, tables=[table], **keywords)

    def _throw(self, rng: sc.Rng, n: int) -> tuple[Array, Floats]:
        """Draw n points uniformly under the graph of c g: the proposals, and their heights."""
        y = rows_from("the proposal", self._propose, rng, n, n=n)
        g = values_at("g", self.envelope.g, y)
        if n and not g.min() >= 0:
            bad = np.argmin(g >= 0)
            raise UsageError(f"g must be the proposals' density, but g({y[bad]}) = {g[bad]}")
        return y, self.envelope.c * uniforms(rng, n) * g

    def _saved(self, rng: sc.Rng, n: int) -> int:
        """Make n proposals, and count those at which f was not evaluated."""
        squeeze = self.envelope.squeeze
        return int(_below("the squeeze", squeeze, *self._throw(rng, n)).sum()) if squeeze else 0


def _below(name: str, density: Density, y: Array, height: Floats) -> Bools:
    """Which heights lie below the density. NaN counts as 0, and an infinite density raises."""
    values = values_at(name, density, y)
    keep = height < values
    if (values == inf).any() and (wrong := keep & (values == inf)).any():
        raise UsageError(overflow(name, y[wrong][0], inf))
    return keep
