"""Targets: the distributions that subjects claim."""

from samplecheck.targets.base import Distribution, Target
from samplecheck.targets.categorical import Categorical
from samplecheck.targets.density import Density
from samplecheck.targets.expectations import Always, Mean, Statistic
from samplecheck.targets.mixture import Mixture
from samplecheck.targets.resolving import describe, resolve
from samplecheck.targets.scalar import ScalarTarget
from samplecheck.targets.snapshots import Snapshot
from samplecheck.targets.structured import Finite, Joint, Permutations, Reference

__all__ = [
    "Always",
    "Categorical",
    "Density",
    "Distribution",
    "Finite",
    "Joint",
    "Mean",
    "Mixture",
    "Permutations",
    "Reference",
    "ScalarTarget",
    "Snapshot",
    "Statistic",
    "Target",
    "describe",
    "resolve",
]
