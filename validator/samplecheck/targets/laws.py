"""Recognises the ways to write a scalar target."""

from collections.abc import Mapping, Set
from numbers import Real
from statistics import NormalDist

import numpy as np
from scipy import stats

from samplecheck.errors import UsageError
from samplecheck.plugins import adapt
from samplecheck.quiet import quietly
from samplecheck.targets.arrays import as_probabilities
from samplecheck.targets.base import Distribution, Target
from samplecheck.targets.categorical import Categorical
from samplecheck.targets.families import Classic, NewStyle, parameters
from samplecheck.targets.finite import require_few
from samplecheck.targets.foreign import Foreign
from samplecheck.targets.scalar import ScalarTarget
from samplecheck.targets.table import Table
from samplecheck.targets.text import parse
from samplecheck.targets.unintegrated import WithoutCdf
from samplecheck.targets.wide import wide_range

CLASSIC = (stats.rv_continuous, stats.rv_discrete)


def respelt(target: Target) -> Target:
    """Text, a library's object or a shorthand, as scipy's law, a mapping or a `Distribution`."""
    target = adapt(target, "target")
    if isinstance(target, str):
        target = parse(target)
    if isinstance(target, range):
        target = _from_range(target)
    if isinstance(target, Set) and target:
        target = dict.fromkeys(target, 1)
    if (probabilities := as_probabilities(target)) is not None:
        target = probabilities
    return target._law if isinstance(target, Categorical) else target


def resolve_scalar(target: Target) -> ScalarTarget | None:
    """The target as a law of one number, where only such a law may stand; None if it is not one."""
    target = respelt(target)
    return scalar_law(target._as_scalar() if isinstance(target, Distribution) else target)


def scalar_law(target: Target) -> ScalarTarget | None:
    """The law on the real line that a `respelt` target is, if it is one."""
    if isinstance(target, Distribution):
        return target if isinstance(target, ScalarTarget) else None
    if isinstance(target, Mapping):
        numeric = all(issubclass(kind, Real | np.bool_) for kind in set(map(type, target)))
        return Table(target) if numeric else None
    if isinstance(target, NormalDist):
        target = stats.norm(target.mean, target.stdev)
    if isinstance(target, CLASSIC):
        target = _freeze(target)
    if wide := wide_range(target):
        return wide if isinstance(wide, ScalarTarget) else None
    if not _is_law(target) or batch_shape(target):
        return None
    if not isinstance(getattr(target, "dist", None), CLASSIC):
        return NewStyle(target) if _is_from_scipy(target) else Foreign(target)
    if hasattr(target.dist, "xk"):
        return _table(target)
    classic = Classic(target)
    return WithoutCdf(classic) if classic.lacks_cdf else classic


def batch_shape(law: Target) -> tuple[int, ...]:
    """The shape of a scalar law's parameters, if they stand for more than one law."""
    if not (_is_law(law) and callable(getattr(law, "support", None))) or isinstance(law, CLASSIC):
        return ()
    try:
        with quietly():
            ends = np.broadcast(*law.support())
    except (TypeError, ValueError, OverflowError) as error:
        raise UsageError(f"The parameters of the target do not fit together: {error}") from None
    return ends.shape if ends.size > 1 else ()


def _is_law(target: Target) -> bool:
    is_vector = type(target).__module__ == stats.multivariate_normal.__module__
    return hasattr(target, "cdf") and not is_vector and not isinstance(target, type)


def _is_from_scipy(law: Target) -> bool:
    return any(kind.__module__.startswith("scipy.") for kind in type(law).__mro__)


def _from_range(values: range) -> Target:
    if not values:
        raise UsageError(f"The target {values} is empty.")
    if abs(values.step) == 1:
        return stats.randint(min(values[0], values[-1]), max(values[0], values[-1]) + 1)
    require_few(values)
    return dict.fromkeys(values, 1)


def _freeze(family: Target) -> Target:
    if family.numargs:
        raise UsageError(f"The target {family.name} needs its parameters: {family.shapes}.")
    return family()


def _table(frozen: Target) -> Table:
    """`rv_discrete(values=...)`, perhaps shifted."""
    shift = parameters(frozen)[1]
    return Table(dict(zip((frozen.dist.xk + shift).tolist(), frozen.dist.pk.tolist(), strict=True)))
