"""A mixture of scalar targets, which may have both atoms and a density."""

from collections.abc import Sequence
from itertools import islice

import numpy as np
from scipy.special import logsumexp

from samplecheck.arrays import Array, Floats
from samplecheck.errors import UsageError
from samplecheck.targets.base import Distribution, Target
from samplecheck.targets.circle import Turned, common_turn, on_turn_of
from samplecheck.targets.laws import resolve_scalar
from samplecheck.targets.scalar import TURN, ScalarTarget
from samplecheck.targets.weights import normalised
from samplecheck.wording import brief

MAX_SHOWN = 6


class Mixture(ScalarTarget):
    """`Mixture([{0: 1}, "expon()"], [1, 1])` has half its mass at 0. Weights default to equal."""

    def __init__(
        self, components: Sequence[Target], weights: Sequence[float] | None = None
    ) -> None:
        shares = normalised([1] * len(components) if weights is None else weights)
        if len(shares) != len(components):
            raise UsageError(f"{len(components)} components cannot take {len(shares)} weights.")
        self.weights = shares[shares > 0]
        self.components = [_scalar(components[i]) for i in np.flatnonzero(shares).tolist()]
        self._turns = [part.circle for part in self.components if part.circle is not None]
        self.circle = common_turn(self.components)
        if self.circle is not None:
            self.components = [
                Turned(part, self.circle) if part.has_angles else part for part in self.components
            ]
        self.can_sample = all(part.can_sample for part in self.components)
        self.needs_pilot = self.has_angles or any(part.needs_pilot for part in self.components)
        self.discrete = all(part.discrete for part in self.components)
        self.integer = all(part.integer for part in self.components)
        self.rounds_integers = any(part.rounds_integers for part in self.components)
        self.slow = any(part.slow for part in self.components)
        self.offset = max(part.offset for part in self.components)

    def __str__(self) -> str:
        parts = zip(self.weights, self.components, strict=True)
        terms = [f"{weight:.3g} × {part}" for weight, part in islice(parts, MAX_SHOWN)]
        rest = len(self.components) - len(terms)
        return " + ".join([*terms, *[f"{rest:,} more"] * bool(rest)])

    def notes(self) -> list[str]:
        return sorted({note for part in self.components for note in part.notes()})

    def located(self, pilot: Array) -> Distribution:
        if not self.needs_pilot or pilot[:1].size != 1:
            return self
        if self.has_angles and not any(part.needs_pilot for part in self.components):
            return on_turn_of(pilot, self)
        parts = [part._located_among(pilot.reshape(-1)) for part in self.components]
        return Mixture(parts, self.weights.tolist())

    def uncertainty(self, x: Array) -> Floats:
        return self.weights @ np.array([part.uncertainty(x) for part in self.components])

    def tails(self, x: Array) -> tuple[Floats, Floats]:
        below, above = np.tensordot(self.weights, [part.tails(x) for part in self.components], 1)
        return below, above

    def pieces(self, integer: bool) -> tuple[Array, Array]:
        starts, ends = zip(*(part.pieces(integer) for part in self.components), strict=True)
        return np.concatenate(starts, dtype=object), np.concatenate(ends, dtype=object)

    def density(self, x: Array) -> Floats | None:
        rows = self._alike([part.density(x) for part in self.components])
        return None if rows is None else self.weights @ rows

    def logdensity(self, x: Array) -> Floats | None:
        rows = self._alike([part.logdensity(x) for part in self.components])
        return None if rows is None else logsumexp(rows, axis=0, b=self.weights[:, None])

    def sample(self, rng: np.random.Generator, n: int) -> Array:
        counts = rng.multinomial(n, self.weights)
        parts = zip(self.components, counts, strict=True)
        return rng.permutation(np.concatenate([part.sample(rng, k) for part, k in parts]))

    def _parts(self) -> list[Distribution]:
        return [self, *(part for law in self.components for part in law._parts())]

    def _angles(self) -> tuple[float, float]:
        return min(-np.pi, *self._turns), max(0, *self._turns) + TURN

    def _alike(self, rows: Sequence[Floats | None]) -> Floats | None:
        """Densities can be added only if all are known, and none is a mass among true densities."""
        mixed = not self.discrete and any(part.discrete for part in self.components)
        return None if mixed or any(row is None for row in rows) else np.array(rows)


def _scalar(component: Target) -> ScalarTarget:
    if target := resolve_scalar(component):
        return target
    raise UsageError(
        f"A component of a mixture must be a scalar target, not {brief(component)}. For a mixture "
        "of vectors, give its log-density to sc.targets.Density, or a reference sampler."
    )
