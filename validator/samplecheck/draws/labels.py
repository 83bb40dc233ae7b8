"""Draws as hashable values, in an order that is the same in every process."""

from collections.abc import Hashable, Iterable
from typing import Any

import numpy as np

from samplecheck.arrays import Array
from samplecheck.draws.foreign import as_array, is_array


def hashables(x: Array) -> Iterable[Hashable]:
    """Each draw as a plain Python value; a row is a tuple."""
    if x.dtype == object or x.ndim > 2 or x.dtype.names:
        return map(_frozen, x.tolist())
    return x.tolist() if x.ndim == 1 else zip(*x.T.tolist(), strict=True)


def _frozen(value: Any) -> Hashable:
    if type(value) in (str, int, float):
        return value
    if isinstance(value, list | tuple):
        return tuple(map(_frozen, value))
    if isinstance(value, set):
        return frozenset(value)
    if is_array(value) and not isinstance(value, np.generic):
        return _frozen(as_array(value).tolist())
    return value if isinstance(value, Hashable) else repr(value)


def in_order(members: Iterable[Any]) -> list[Any]:
    """Sort values of any types, in an order that is the same in every process."""
    spelled = sorted(members, key=spelling)
    try:
        return sorted(spelled)
    except TypeError:
        return spelled


def spelling(member: object) -> str:
    """Like `repr`, but the same in every process."""
    if isinstance(member, frozenset):
        return str(sorted(map(spelling, member)))
    return str(list(map(spelling, member))) if isinstance(member, tuple) else repr(member)
