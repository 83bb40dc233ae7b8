"""The composition method (Devroye 1986): draw from a mixture by first choosing a component."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from math import erf, sqrt
from typing import Any

import numpy as np

import samplecheck as sc
from samplecheck.arrays import Array, Floats
from samplecheck.claims.functions import require_functions, rows_from
from samplecheck.errors import UsageError
from samplecheck.targets.weights import Weights
from samplecheck_plugins.alias import Alias
from samplecheck_plugins.inverse import Inversion, Table, quantiles
from samplecheck_plugins.outcomes import Outcomes
from samplecheck_plugins.rejection import Proposal, Rejection, normal_density
from samplecheck_plugins.rejection.envelope import Density
from samplecheck_plugins.sources import Draw, common_type


class Composition:
    """Pick a component by weight, then draw from it. A component is a function `draw(rng, n)`.

    Weights with labels belong to the components of those keys, or at those places in a list.
    """

    def __init__(self, components: Sequence[Draw] | Mapping[Any, Draw], weights: Weights) -> None:
        outcomes = Outcomes(weights)
        named = dict(components if isinstance(components, Mapping) else enumerate(components))
        if len(named) != len(outcomes.labels):
            raise UsageError(f"{len(named)} components, but {len(outcomes.labels)} weights")
        if strays := [label for label in outcomes.labels if label not in named]:
            raise UsageError(
                f"the weight of {strays[0]!r} belongs to no component: they are {list(named)}"
            )
        if not all(map(callable, named.values())):
            raise UsageError("each component is a function draw(rng, n)")
        self._components = [(f"component {label!r}", named[label]) for label in outcomes.labels]
        self._picker = Alias(outcomes.weights)

    def draw(self, rng: sc.Rng, n: int) -> Array:
        picks = self._picker.draw(rng, n).astype(np.min_scalar_type(len(self._components)))
        sizes = [(k, size) for k, size in enumerate(np.bincount(picks).tolist()) if size]
        parts = [
            rows_from(*self._components[k], rng, size, n=size) for k, size in sizes or [(0, 0)]
        ]
        grouped = np.concatenate(parts, dtype=common_type(parts))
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

    def __post_init__(self) -> None:
        require_functions(part=self.part, complement=self.complement)
        object.__setattr__(self, "proposal", Proposal.of(self.proposal))

    def draw(self, rng: sc.Rng, n: int) -> Array:
        y, keep = Rejection(self.part, self.proposal, 1).attempt(rng, n)
        rejected = np.flatnonzero(~keep)
        size = len(rejected)
        others = rows_from("complement", self.complement, rng, size, n=size, shape=y.shape[1:])
        draws = y.astype(common_type([y, others]))
        draws[rejected] = others
        return draws

    def sampler(self, target: sc.Target, **keywords: Any) -> sc.Sampler:
        return sc.Sampler(self.draw, target, tables=[self.proposal.under(self.part, 1)], **keywords)


def _poisson(rate: float) -> Draw:
    """A Poisson sampler for a small rate, by a table whose omitted tail is far below 2^-53."""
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
