"""From whatever a user gives as the target to the form that trials use."""

from numbers import Real

from samplecheck.errors import UsageError
from samplecheck.targets.arrays import is_listed, refuse_laws, require_draws
from samplecheck.targets.base import Distribution, Target
from samplecheck.targets.claims import Claims, gathered
from samplecheck.targets.laws import respelt, scalar_law
from samplecheck.targets.old_draws import OldDraws
from samplecheck.targets.structured import resolve_structured
from samplecheck.wording import brief


def resolve(target: Target) -> Distribution:
    if isinstance(target, Distribution):
        return target
    target = respelt(target)
    if claims := gathered(target, resolve):
        return claims
    refuse_laws(target)
    if is_listed(target):
        require_draws(target)
        return Claims(None, (OldDraws(target),))
    if resolved := scalar_law(target) or resolve_structured(target):
        return resolved
    if isinstance(target, Real):
        raise UsageError(
            f"The number {brief(target)} is not a target. To claim it as the mean or the rate "
            f"of the draws, write sc.targets.Mean({brief(target)})."
        )
    raise UsageError(
        f"{brief(target)} is not a target. Give a distribution, a text such as "
        '"gamma(2.5)", probabilities, a mapping from value to weight, an array of draws, a '
        "reference sampler draw(rng, n), or sc.targets.Density(logpdf)."
    )


def describe(target: Target) -> str:
    """The target's name in reports. For scipy's families, it can be read back as a target."""
    if isinstance(target, str):
        return target
    try:
        return str(resolve(target))
    except UsageError:
        return type(target).__name__
