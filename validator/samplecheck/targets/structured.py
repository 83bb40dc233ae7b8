"""Targets that are not scalar laws: vectors, matrices, reference samplers, orders and sets."""

from collections.abc import Mapping, Set
from numbers import Number

import numpy as np

from samplecheck.sampling.signatures import require_reference
from samplecheck.targets.base import Distribution, Target
from samplecheck.targets.batched import from_batch
from samplecheck.targets.finite import Finite
from samplecheck.targets.joint import Joint
from samplecheck.targets.laws import batch_shape
from samplecheck.targets.multivariate import from_scipy, is_multivariate
from samplecheck.targets.permutations import Permutations
from samplecheck.targets.reference import Reference
from samplecheck.targets.wide import wide_range

__all__ = ["Finite", "Joint", "Permutations", "Reference", "resolve_structured"]


def resolve_structured(target: Target) -> Distribution | None:
    """The resolved target, or None if `target` is a scalar law or no target at all."""
    if isinstance(target, Distribution):
        return target
    if isinstance(target, Set):
        return Finite(target)
    if isinstance(target, Mapping):
        return None if _numbers(target.keys()) else Finite(target)
    if wide := wide_range(target):
        return wide
    if shape := batch_shape(target):
        return from_batch(target, shape)
    if is_multivariate(target):
        return from_scipy(target)
    if getattr(target, "kind", None) == "sampler" and hasattr(target, "draw"):
        return Reference(target.draw, target.description)
    # scipy's families and classes can be called too, to give them their parameters.
    if callable(target) and not hasattr(target, "cdf"):
        require_reference(target)
        return Reference(target)
    return None


def _numbers(members: Set[object]) -> bool:
    return all(isinstance(member, Number | np.bool_) for member in members)
