"""Composition: a density that is a sum of parts is drawn by choosing a part."""

from collections.abc import Sequence
from dataclasses import dataclass
from math import erf, sqrt
from typing import Any

import numpy as np

import samplecheck as sc
from samplecheck.arrays import Array, Floats
from samplecheck.errors import UsageError
from samplecheck.targets.weights import Weights, read_weights
from samplecheck_plugins.alias import Alias
from samplecheck_plugins.inverse import Inversion, Table, quantiles
from samplecheck_plugins.rejection import Proposal, Rejection, normal_density
from samplecheck_plugins.rejection.envelope import Density
from samplecheck_plugins.sources import Draw


class Composition:
    """Pick a component by weight, then draw from it. A component is a function `draw(rng, n)`."""

    def __init__(self, components: Sequence[Draw], weights: Weights) -> None:
        weights = read_weights(weights)
        if len(components) != len(weights):
            raise UsageError(f"{len(components)} components, but {len(weights)} weights")
        if not all(map(callable, components)):
            raise UsageError("each component is a function draw(rng, n)")
        self._components, self._picker = components, Alias(weights)

    def draw(self, rng: sc.Rng, n: int) -> Array:
        picks = self._picker.draw(rng, n).astype(np.min_scalar_type(len(self._components)))
        parts = [
            self._components[k](rng, size) for k, size in enumerate(np.bincount(picks)) if size
        ]
        grouped = np.concatenate(parts or [self._components[0](rng, 0)])
        draws = np.empty_like(grouped)
        draws[picks.argsort(kind="stable")] = grouped
        return draws

    def sampler(self, target: sc.Target, **keywords: Any) -> sc.Sampler:
        return sc.Sampler(self.draw, target, **keywords)


@dataclass(frozen=True)
class AcceptanceComplement:
    """For f = f₁ + f₂ with f₁ ≤ g: keep Y from g with probability f₁/g, else draw from f₂.

    `part` is f₁, and `complement` draws from f₂ normalised. There is no loop, but f and g must
    both be normalised: it is the chance of a rejection that gives f₂ its weight.
    """

    part: Density
    proposal: Proposal
    complement: Draw

    def draw(self, rng: sc.Rng, n: int) -> Array:
        y, keep = Rejection(self.part, self.proposal, 1).attempt(rng, n)
        rejected = np.flatnonzero(~keep)
        others = np.asarray(self.complement(rng, len(rejected)))
        draws = y.astype(np.result_type(y, others))
        draws[rejected] = others
        return draws

    def sampler(self, target: sc.Target, **keywords: Any) -> sc.Sampler:
        return sc.Sampler(self.draw, target, tables=[self.proposal.under(self.part, 1)], **keywords)


def _poisson(rate: float) -> Draw:
    """For a small rate: the weights rate^k / k! that are left out are far below 2^-53."""
    return Table(np.cumprod([1, *rate / np.arange(1, 100)])).draw


def _normal(mean: float, deviation: float) -> Draw:
    return Inversion(lambda u: mean + deviation * quantiles.normal(u)).draw


def _flattened_normal(x: Floats) -> Floats:
    """The normal density on [−1, 1], less the constant that brings its peak down to 1/2."""
    return 0.5 + (normal_density(x) - normal_density(np.zeros(1))) / erf(sqrt(0.5))


@sc.hookimpl
def samplecheck_subjects() -> dict[str, sc.Subject]:
    poissons = Composition([_poisson(2), _poisson(10)], [1, 2])
    normals = Composition([_normal(-2, 0.5), _normal(1, 1)], [1, 2])
    flat = Proposal.uniform(-1, 1)
    complement = AcceptanceComplement(_flattened_normal, flat, flat.draw)
    return {
        "composition/poisson-mixture": poissons.sampler(
            sc.targets.Mixture(["poisson(2)", "poisson(10)"], [1, 2]),
            description="Composition: two Poissons, with weights 1/3 and 2/3",
        ),
        "composition/normal-mixture": normals.sampler(
            sc.targets.Mixture(["norm(-2, 0.5)", "norm(1, 1)"], [1, 2]),
            description="Composition: two normals, with weights 1/3 and 2/3",
        ),
        "composition/acceptance-complement": complement.sampler(
            "truncnorm(-1, 1)", description="Acceptance-complement: the normal on [−1, 1], no loop"
        ),
    }
