"""Targets: the distributions that subjects claim."""

from samplecheck.targets.base import Distribution, Target
from samplecheck.targets.categorical import Categorical
from samplecheck.targets.density import Density
from samplecheck.targets.mixture import Mixture
from samplecheck.targets.resolving import describe, resolve
from samplecheck.targets.scalar import ScalarTarget
from samplecheck.targets.structured import Finite, Joint, Permutations, Reference

__all__ = [
    "Categorical",
    "Density",
    "Distribution",
    "Finite",
    "Joint",
    "Mixture",
    "Permutations",
    "Reference",
    "ScalarTarget",
    "Target",
    "describe",
    "resolve",
]
