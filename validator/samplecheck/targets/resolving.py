"""From whatever a user gives as the target to the form that trials use."""

from collections.abc import Mapping

from samplecheck.errors import UsageError
from samplecheck.plugins import adapt
from samplecheck.targets.base import Distribution, Target
from samplecheck.targets.claims import gathered
from samplecheck.targets.laws import resolve_scalar
from samplecheck.targets.structured import resolve_structured
from samplecheck.targets.text import parse


def resolve(target: Target) -> Distribution:
    if isinstance(target, Distribution):
        return target
    if claims := gathered(target, resolve):
        return claims
    target = adapt(target, "target")
    if isinstance(target, str):
        target = parse(target)
        target = gathered(target, resolve) or target
    if isinstance(target, Mapping | list | tuple):
        parts = target.values() if isinstance(target, Mapping) else target
        if hasattr(next(iter(parts), None), "cdf") or hasattr(next(iter(parts), None), "log_prob"):
            raise UsageError(
                "For a law in each coordinate or field, give sc.targets.Joint(marginals=[...], "
                "independent=True), with the laws in the order of the fields."
            )
    if resolved := resolve_scalar(target) or resolve_structured(target):
        return resolved
    raise UsageError(
        f"{target!r} is not a target. Give a scipy distribution, a text such as"
        ' "gamma(2.5)", a mapping from value to weight, or a reference sampler draw(rng, n).'
    )


def describe(target: Target) -> str:
    """The target's name in reports. For scipy's families, it can be read back as a target."""
    if isinstance(target, str):
        return target
    try:
        return str(resolve(target))
    except UsageError:
        return type(target).__name__
