"""Draws as plain data, which a file can hold without pickles.

Plain rows are an array of real numbers, a structured array whose fields are plain rows, or a vector
of objects that JSON can hold. Both sides of a comparison are made plain, so a dataclass matches a
dict, a tuple a list, and a member of an enum its name.
"""

from collections.abc import Mapping, Sequence, Set
from datetime import UTC, date, datetime, timedelta
from decimal import Decimal
from enum import Enum
from numbers import Complex, Integral, Real
from typing import Any

import numpy as np

from samplecheck.arrays import Array
from samplecheck.draws.foreign import as_array, is_array
from samplecheck.draws.formats import joined
from samplecheck.draws.labels import in_order
from samplecheck.draws.records import fields
from samplecheck.errors import SubjectError, UsageError

NUMBERS = {bool, int, float}
SIMPLE = {*NUMBERS, str, type(None)}
MAX_DEPTH = 100


def plain(rows: Array) -> Array:
    """The same draws as plain rows. Times become seconds, and complex numbers records."""
    if rows.dtype.names and rows.ndim == 1:
        return record({name: plain(rows[name]) for name in rows.dtype.names})
    if rows.dtype.kind in "biuf" and all(rows.shape[1:]):
        return rows
    if rows.dtype.kind == "c":
        return record({"real": rows.real, "imag": rows.imag})
    if rows.dtype.kind in "mM":
        return _seconds(rows)
    return packed(_plain_items(list(rows) if rows.dtype.names else rows.tolist(), 0))


def record(arrays: Mapping[str, Array]) -> Array:
    """A structured array with these fields."""
    layout = [(name, array.dtype, array.shape[1:]) for name, array in arrays.items()]
    rows = np.empty(len(next(iter(arrays.values()))), layout)
    for name, array in arrays.items():
        rows[name] = array
    return rows


def packed(values: list[Any]) -> Array:
    """Plain Python values as plain rows, in the most compact form that holds them."""
    types = set(map(type, values))
    if types == {dict}:
        keys = values[0].keys()
        if keys and all(keys) and all(value.keys() == keys for value in values):
            return record({key: packed([value[key] for value in values]) for key in keys})
    elif types == {list}:
        if len(lengths := set(map(len, values))) == 1 and (length := lengths.pop()):
            entries = packed([entry for value in values for entry in value])
            if entries.dtype.kind in "biuf":
                return entries.reshape(len(values), length, *entries.shape[1:])
    elif types <= NUMBERS:
        numbers = np.array(values)
        if numbers.dtype.kind in "biu" or (float in types and numbers.dtype.kind == "f"):
            return numbers
    return np.fromiter(values, object, len(values))


def unpacked(rows: Array) -> list[Any]:
    """The reverse of `packed`."""
    if not (names := rows.dtype.names):
        return list(rows.tolist())
    columns = [unpacked(rows[name]) for name in names]
    return [dict(zip(names, values, strict=True)) for values in zip(*columns, strict=True)]


def stacked(blocks: Sequence[Array]) -> Array:
    """Blocks of plain rows as one, although their forms may differ."""
    first = blocks[0]
    if len(blocks) == 1:
        return first
    if all(block.dtype == first.dtype and block.shape[1:] == first.shape[1:] for block in blocks):
        return np.concatenate(blocks, dtype=first.dtype)
    if all(block.dtype.kind in "biuf" and block.shape[1:] == first.shape[1:] for block in blocks):
        return joined(blocks)
    names = first.dtype.names
    if names and all(set(block.dtype.names or ()) == set(names) for block in blocks):
        return record({name: stacked([block[name] for block in blocks]) for name in names})
    return packed([value for block in blocks for value in unpacked(block)])


def _plain_items(items: list[Any], depth: int) -> list[Any]:
    if set(map(type, items)) <= SIMPLE:
        return items
    if depth > MAX_DEPTH:
        raise SubjectError(f"A draw is nested more than {MAX_DEPTH} deep.")
    return [item if type(item) in SIMPLE else _plain_value(item, depth + 1) for item in items]


def _plain_value(value: Any, depth: int) -> Any:
    if type(value) in (list, tuple):
        return _plain_items(list(value), depth)
    if (named := fields(value)) is not None:
        values = _plain_items(list(named.values()), depth)
        return dict(zip(map(_label, named), values, strict=True))
    if isinstance(value, date | timedelta | np.datetime64 | np.timedelta64):
        return _in_seconds(value)
    if isinstance(value, str | bytes):
        return _label(value)
    if isinstance(value, Integral | np.bool_):
        return int(value)
    if isinstance(value, Real | Decimal):
        return float(value)
    if isinstance(value, Complex):
        return {"real": float(value.real), "imag": float(value.imag)}
    if is_array(value):
        return unpacked(plain(as_array(value)[None]))[0]
    if isinstance(value, Sequence | Set):
        return _plain_items(in_order(value) if isinstance(value, Set) else list(value), depth)
    return None if type(value).__name__ == "NAType" else _label(value)


def _label(value: Any) -> str:
    if isinstance(value, str):
        return "".join(value)  # the text itself, whatever a subclass prints
    if isinstance(value, bytes):
        return value.decode("latin-1")
    if isinstance(value, Enum):
        return str(value.name)
    kind: Any = type(value)
    is_mute = kind.__repr__ is object.__repr__ and kind.__str__ is object.__str__
    if is_mute or kind.__hash__ is None or hasattr(kind, "__iter__") or " at 0x" in str(value):
        raise UsageError(
            f"A draw holds a {kind.__name__}, which samplecheck cannot see into. Return numbers, "
            "labels, or arrays, lists or records of them."
        )
    return str(value)


def _in_seconds(value: Any) -> float | None:
    if value != value:
        return None
    if isinstance(value, datetime):
        return value.replace(tzinfo=value.tzinfo or UTC).timestamp()
    if isinstance(value, timedelta):
        return value.total_seconds()
    return float(_seconds(np.array([np.datetime64(value) if type(value) is date else value]))[0])


def _seconds(times: Array) -> Array:
    """Durations in seconds, and moments in seconds since 1970."""
    spans = times - np.datetime64(0, "s") if times.dtype.kind == "M" else times
    seconds = np.asarray(spans / np.timedelta64(1, "s"))
    if 2 * len(np.unique(seconds[:256])) < len(np.unique(times[:256])):
        raise UsageError(
            "These times are too close together to be compared as seconds. Subtract a start."
        )
    return seconds
