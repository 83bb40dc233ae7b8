"""An array or a list as the target: probabilities, or draws to compare with."""

from collections.abc import Mapping
from fractions import Fraction
from typing import Any

import numpy as np

from samplecheck.arrays import Array
from samplecheck.draws import FloatType, as_array
from samplecheck.draws.floats import FLOAT32
from samplecheck.draws.foreign import is_array
from samplecheck.draws.records import fields
from samplecheck.errors import UsageError
from samplecheck.targets.base import Target
from samplecheck.targets.categorical import Categorical
from samplecheck.wording import brief, counted

MIN_OLD_DRAWS = 20


def is_listed(target: Any) -> bool:
    """Whether it is an array, a list or a table, or a record with one of these in each field."""
    if (named := fields(target)) is not None:
        return bool(named) and all(map(is_listed, named.values()))
    return isinstance(target, list | tuple) or (is_array(target) and np.ndim(target) > 0)


def as_probabilities(target: Any) -> Target | None:
    """The law, if these are numbers from 0 up, not all whole, that add up to 1 within rounding."""
    values = _flat_floats(target)
    if values is None or not (values >= 0).all() or (values == np.rint(values)).all():
        return None
    kind = FloatType.of(values.dtype)
    kind = min(kind, FLOAT32) if FLOAT32.holds(values) else kind  # `tolist` widens them
    slack = kind.eps + np.clip(len(values) * min(kind.eps, FLOAT32.eps), 1e-9, 1e-3)
    if abs(values.sum(dtype=float) - 1) > slack:
        return None
    labels = target.index.tolist() if hasattr(getattr(target, "index", None), "tolist") else None
    if labels is not None and labels != list(range(len(values))):  # a pandas Series
        return dict(zip(labels, values.tolist(), strict=True))
    return Categorical(values)


def refuse_laws(target: Any) -> None:
    """Refuse a list or a mapping of laws."""
    if not isinstance(target, Mapping | list | tuple):
        return
    first = next(iter(target.values() if isinstance(target, Mapping) else target), None)
    if any(hasattr(first, method) for method in ("cdf", "log_prob", "logdensity")):
        raise UsageError(
            "For a law in each coordinate or field, give sc.targets.Joint(marginals=[...], "
            "independent=True), with the laws in the order of the fields."
        )


def require_draws(target: Any) -> None:
    """Refuse a list that is too short to be draws."""
    count = _length(target)
    if 0 < count < MIN_OLD_DRAWS and fields(target) is None and _has_probability_rows(target):
        raise UsageError(
            f"The target has {counted(count, 'row')} of probabilities. For the law of one row, "
            "give target[0]. For one value from each, give sc.targets.Categorical(target)."
        )
    if count < MIN_OLD_DRAWS:
        raise UsageError(
            f"The target {brief(target)} is not probabilities that add up to 1, and with "
            f"{counted(count, 'value')} it is too short to be draws to compare with, which takes "
            f"{MIN_OLD_DRAWS}. For the weights of 0, 1, 2 and so on, write "
            "sc.targets.Categorical(weights). For equally likely values, write set(values)."
        )


def _has_probability_rows(target: Any) -> bool:
    return as_probabilities(next(iter(target))) is not None


def _length(target: Any) -> int:
    named = fields(target)
    return _length(next(iter(named.values()))) if named else len(target)


def _flat_floats(target: Any) -> Array | None:
    if fields(target) is not None or not is_listed(target):
        return None
    if isinstance(target, list | tuple) and any(isinstance(x, Fraction) for x in target[:64]):
        target = [float(x) if isinstance(x, Fraction) else x for x in target]
    try:
        values = as_array(target)
    except (TypeError, ValueError, RuntimeError):  # rows of several lengths
        return None
    return values if values.ndim == 1 and values.dtype.kind == "f" and values.size else None
