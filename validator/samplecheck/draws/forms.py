"""Converts rows back to the form that a user's code expects, as for a kernel's states."""

import math
from collections.abc import Hashable
from copy import deepcopy
from dataclasses import replace
from typing import Any

import numpy as np

from samplecheck.arrays import Array, Bools
from samplecheck.draws.foreign import as_array, is_array
from samplecheck.draws.records import Container, are_records, fields
from samplecheck.draws.rows import NUMERIC, PLAIN, as_rows, boxed, unboxed_rows, unnamed


class Misfit(Exception):
    """Rows cannot be converted to the required form. The message says what form they have."""


def are_boxed(rows: Array) -> bool:
    """Whether each row is one Python object, such as a dict or a sequence of any length."""
    return rows.dtype == object and rows.ndim == 1


def conformed(values: Any, like: Array) -> Array:
    """Convert values to rows with the fields, shapes and containers of `like`, keeping dtypes."""
    if are_boxed(like) and isinstance(values, list | tuple) and fields(values) is None:
        return boxed(values)  # sequences that happen to be equally long must not become a matrix
    rows = as_rows(values)
    if not rows.ndim:
        raise Misfit("one value, not one for each row")
    if like.dtype.names:
        return _with_fields(rows, like)
    if are_boxed(like):
        return _boxed_like(rows, like[0])
    rows = unnamed(rows)
    rows = unboxed_rows(rows) if like.dtype.kind in NUMERIC else rows
    if {rows.shape[1:], like.shape[1:]} == {(), (1,)}:
        return rows.reshape(len(rows), *like.shape[1:])
    if rows.shape[1:] != like.shape[1:]:
        raise Misfit(f"the shape {rows.shape}")
    return rows


def singly(rows: Array) -> list[Any]:
    """Split a batch into a list of rows. Records keep their type; a data frame gives dicts."""
    container = rows.dtype.metadata.get("container") if rows.dtype.metadata else None
    if container is None:
        return list(rows)
    is_frame = hasattr(container.kind, "columns")
    return _records(rows, replace(container, kind=dict) if is_frame else container)


def unshared(rows: Array) -> Array:
    """Copy rows, so that they share no mutable object with the original or with each other."""
    if not rows.dtype.hasobject:
        return rows.copy()
    if not rows.dtype.names:
        return np.fromiter(map(_own, rows.flat), object, rows.size).reshape(rows.shape)
    copy = rows.copy()
    for name in rows.dtype.names:
        copy[name] = unshared(rows[name])
    return copy


def differing(before: Array, after: Array) -> Bools:
    """Which rows differ, of two arrays of one form."""
    if before.dtype.names:
        return np.any([differing(before[name], after[name]) for name in before.dtype.names], axis=0)
    if before.dtype == object:
        apart = np.fromiter(map(_differ, before.flat, after.flat), bool, before.size)
    else:
        apart = before != after
    return np.asarray(apart.reshape(len(before), -1).any(axis=1))


def with_nan(rows: Array) -> Bools:
    """Which rows hold NaN in an array of floats."""
    if rows.dtype.names:
        return np.any([with_nan(rows[name]) for name in rows.dtype.names], axis=0)
    if rows.dtype.kind in "fc" and (missing := np.isnan(rows)).any():
        return np.asarray(missing.reshape(len(rows), -1).any(axis=1))
    return np.zeros(len(rows), bool)


def _own(value: Any) -> Any:
    """Deep-copy a value, except for labels, which may compare by identity."""
    if type(value) is np.ndarray:
        return unshared(value)
    if type(value) in (list, tuple):
        return type(value)(map(_own, value))
    if type(value) in PLAIN or isinstance(value, np.generic):
        return value
    is_label = isinstance(value, Hashable) and fields(value) is None and not is_array(value)
    return value if is_label else deepcopy(value)


def _records(rows: Array, container: Container) -> list[Any]:
    columns = (singly(rows[name]) for name in rows.dtype.names or ())
    return [container.holding(list(values)) for values in zip(*columns, strict=True)]


def _differ(one: Any, other: Any) -> bool:
    if type(one) in PLAIN and type(other) is type(one):
        return bool(one != other)
    named, others = fields(one), fields(other)
    if named is not None and others is not None:
        return named.keys() != others.keys() or any(_differ(named[k], others[k]) for k in named)
    one, other = (as_array(value).tolist() if is_array(value) else value for value in (one, other))
    if isinstance(one, list | tuple) and isinstance(other, list | tuple):
        return len(one) != len(other) or any(map(_differ, one, other))
    return bool(one != other)


def _with_fields(rows: Array, like: Array) -> Array:
    names = like.dtype.names or ()
    named = _by_name(rows) if are_records(rows) else _by_position(rows, like)
    if named.keys() != set(names):
        raise Misfit(f"the fields {', '.join(named)} in place of {', '.join(names)}")
    arrays = {}
    for name in names:
        try:
            arrays[name] = conformed(named[name], like[name])
        except Misfit as misfit:
            raise Misfit(f"{misfit} for {name}") from None
    layout = np.dtype([(name, array.dtype, array.shape[1:]) for name, array in arrays.items()])
    metadata = like.dtype.metadata
    result = np.empty(len(rows), np.dtype(layout, metadata=dict(metadata)) if metadata else layout)
    for name, array in arrays.items():
        result[name] = array
    return result


def _by_name(rows: Array) -> dict[str, Any]:
    if rows.dtype.names:
        return {name: rows[name] for name in rows.dtype.names}
    records = [fields(row) or {} for row in rows]
    if any(record.keys() != records[0].keys() for record in records):
        raise Misfit("records that differ in their fields")
    return {str(key): [record[key] for record in records] for key in records[0]}


def _by_position(rows: Array, like: Array) -> dict[str, Any]:
    """The reverse of `unnamed`."""
    flat, named, start = rows.reshape(len(rows), -1), {}, 0
    if flat.shape[1] != unnamed(like[:1]).size:
        raise Misfit(f"the shape {rows.shape}")
    for name in like.dtype.names or ():
        field = like[name]
        shape = unnamed(field[:1]).shape[1:]
        part = flat[:, start : (start := start + math.prod(shape))].reshape(len(rows), *shape)
        if field.dtype.kind in "biu" and part.dtype.kind == "f" and (part % 1 == 0).all():
            part = part.astype(field.dtype)
        named[name] = part
    return named


def _boxed_like(rows: Array, example: Any) -> Array:
    named = fields(example)
    if are_boxed(rows) or (rows.ndim == 1 and not rows.dtype.names and named is None):
        return rows
    if named is not None:
        columns = as_rows({key: [value] for key, value in named.items()})
        return boxed(_records(_with_fields(rows, columns), Container(type(example), tuple(named))))
    if type(example) in (list, tuple):
        return boxed(list(map(type(example), rows.tolist())))
    return boxed(singly(rows))
