"""Turns what a user's code returns into an array with one draw a row."""

import copy
from collections.abc import Sequence
from itertools import islice
from types import GeneratorType
from typing import Any

import numpy as np

from samplecheck.arrays import Array
from samplecheck.draws.foreign import as_array, is_array
from samplecheck.draws.records import are_records, fields, packed
from samplecheck.errors import SubjectError

NUMERIC = "biufc"
MAX_LABEL_LENGTH = 64
MAX_NESTED = 200
MAX_YIELDED = 2**20  # more than any block, so an endless generator is refused for its length
PLAIN = {float, int, bool, complex, str, bytes}


def as_rows(draws: Any) -> Array:
    """A new array with one draw a row.

    A batch with an array for each field becomes a structured array. Values that numpy would
    mangle, or take apart, are kept as objects.
    """
    if not isinstance(draws, np.ndarray) and (named := fields(draws)) is not None:
        return packed(draws, named, as_rows)
    if is_array(draws):
        return _within_double(as_array(draws)).copy()
    if isinstance(draws, GeneratorType | map | zip):
        return _from_items(list(islice(draws, MAX_YIELDED)))
    if isinstance(draws, Sequence) and not isinstance(draws, str | bytes):
        return _from_items(draws)
    return boxed([draws]).reshape(())


def boxed(items: Sequence[Any]) -> Array:
    return np.fromiter(items, dtype=object, count=len(items))


def _from_items(items: Sequence[Any]) -> Array:
    first = items[0] if len(items) else None
    is_scalar = isinstance(first, np.number | np.bool_ | np.character)
    if is_array(first) and not is_scalar and fields(first) is None:
        items = [as_array(item) if is_array(item) else item for item in items]
        if getattr(items[0].dtype, "metadata", None) and len(set(map(np.shape, items))) == 1:
            return np.array(items, items[0].dtype)
    if not all(map(_is_plain, items[:8])):
        return boxed(items)
    try:
        rows = np.array(items)
    except (ValueError, TypeError, RuntimeError):  # of several lengths, or with tensors inside
        return boxed(items)
    if 0 in rows.shape[1:]:  # sequences that happen to be empty
        return boxed(items)
    if rows.dtype.kind in "US":
        return np.array(items, dtype=object)  # ("a", 1) must not become ("a", "1")
    return _within_double(_unrounded(items, rows) if rows.dtype.kind == "f" else rows)


def _within_double(rows: Array) -> Array:
    """Long doubles are rounded: targets, scipy's among them, may not take them."""
    double = {"g": float, "G": complex}.get(rows.dtype.char)
    return rows.astype(double) if double else rows


def _is_plain(item: Any, depth: int = 0) -> bool:
    """Whether numpy reads the item as it is meant. It would read a graph as its nodes."""
    if type(item) in PLAIN or isinstance(item, np.ndarray | np.generic | str):
        return True
    if depth > MAX_NESTED:
        raise SubjectError(f"A draw is nested more than {MAX_NESTED} deep.")
    if fields(item) is not None or is_array(item):
        return False
    if isinstance(item, Sequence):
        return all(_is_plain(item[k], depth + 1) for k in range(min(len(item), 8)))
    return not hasattr(item, "__getitem__")


def _unrounded(items: Sequence[Any], rows: Array) -> Array:
    """numpy makes floats of integers on both sides of 2^63."""
    if not (abs(rows) >= np.float64(2**63)).any():
        return rows
    exact = np.array(items, dtype=object)
    if not all(isinstance(value, int | np.integer) for value in exact.flat):
        return rows
    return exact.astype(np.uint64) if rows.min() >= 0 else exact


def copied(rows: Array) -> Array:
    """A copy that shares nothing, for code that changes its argument in place."""
    return copy.deepcopy(rows) if rows.dtype.hasobject else rows.copy()


def unnamed(rows: Array) -> Array:
    """Records as plain rows, field after field, for a target that has no names."""
    if not are_records(rows):
        return rows
    if rows.dtype.names:
        parts = [unnamed(rows[name]).reshape(len(rows), -1) for name in rows.dtype.names]
        mixed = any(part.dtype.kind not in NUMERIC for part in parts)
        return np.concatenate(parts, axis=1, dtype=object if mixed else None)
    keys = list(fields(rows[0]) or ())
    records = [fields(row) for row in rows]
    if any(record is None or record.keys() != set(keys) for record in records):
        return rows
    columns = {key: [record[key] for record in records if record] for key in keys}
    return unnamed(packed(columns, columns, as_rows)) if keys else rows


def numbers_in(value: Any, depth: int = 0) -> int:
    """How many numbers or labels a value holds. A long text is read character by character."""
    if isinstance(value, str | bytes) and len(value) > MAX_LABEL_LENGTH:
        return len(value)
    if isinstance(value, np.ndarray) and value.dtype.kind in "SU":
        return numbers_in(value.tolist())
    if type(value) in PLAIN:
        return 1
    if isinstance(value, np.ndarray) and not value.dtype.hasobject and not value.dtype.names:
        return value.size
    named = None if isinstance(value, np.ndarray) else fields(value)
    if named is None and is_array(value) and not isinstance(value, np.ndarray):
        return as_array(value).size
    if depth > MAX_NESTED:
        raise SubjectError(f"A draw is nested more than {MAX_NESTED} deep.")
    is_nested = isinstance(value, list | tuple | set | frozenset | np.ndarray)
    if named is None and not is_nested:
        return 1
    parts = value.flat if isinstance(value, np.ndarray) else named.values() if named else value
    return sum(numbers_in(part, depth + 1) for part in parts) or 1


def draw_size(rows: Array) -> int:
    """How many numbers a typical draw holds."""
    return max(1, round(numbers_in(rows[:64]) / max(1, len(rows[:64]))))


def as_numbers(values: Any) -> Array:
    """Draws as floats or integers of a machine type, with no integer rounded."""
    draws = as_array(values) if is_array(values) else as_rows(values)
    if draws.dtype == object:
        draws = _unboxed(draws)
    if draws.dtype.kind not in "biuf":
        raise SubjectError(f"The draws must be real numbers, not {draws.dtype.name}.")
    return _within_double(draws)


def _unboxed(draws: Array) -> Array:
    plain = as_rows(draws.tolist())
    if plain.dtype != object:
        return plain
    try:
        if any(isinstance(draw, str | bytes) for draw in draws):
            raise TypeError("some are text")
        return np.array([float(draw) for draw in draws])
    except (TypeError, ValueError, OverflowError) as error:
        raise SubjectError(f"The draws must be real numbers: {error}.") from None


def scalar_draws(result: Any, size: int) -> Array:
    """A block of a scalar sampler. A column, or a record with one field, serves too."""
    draws = as_array(result) if type(result) is np.ndarray else as_rows(result)
    draws = unnamed(draws)
    if draws.dtype == object and draws.size and isinstance(draws.flat[0], list | tuple):
        raise SubjectError(f"draw(rng, {size}) returned a ragged sequence, for a scalar target.")
    if draws.shape not in ((size,), (size, 1), (size, 1, 1)) and (draws.shape, size) != ((), 1):
        got = f"an array of shape {draws.shape}" if draws.ndim else f"one {type(result).__name__}"
        raise SubjectError(f"draw(rng, {size}) returned {got}, where shape ({size},) was expected.")
    return as_numbers(draws.reshape(size))


def unboxed_rows(rows: Array) -> Array:
    """Numbers, or arrays of one shape, that come as Python objects, as an array of numbers."""
    if rows.dtype != object or not rows.size:
        return rows
    first = rows.flat[0]
    if not (isinstance(first, int | float | complex) or is_array(first)):
        return rows
    numbers = as_rows(rows.tolist())
    return numbers if numbers.dtype.kind in NUMERIC else rows


def shaped(rows: Array, shape: tuple[int, ...] | None) -> Array:
    """The rows in a target's shape, where it has one."""
    if shape is None:
        return rows
    rows = unnamed(rows)
    if rows.shape[1:] == shape:
        return rows
    if {rows.shape[1:], shape} == {(), (1,)}:
        return rows.reshape(len(rows), *shape)
    raise SubjectError(f"each draw has shape {rows.shape[1:]}, but the target's have shape {shape}")
