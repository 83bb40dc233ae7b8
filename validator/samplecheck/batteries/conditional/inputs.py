"""Batches of inputs, in the container that the user chose: arrays, tensors, lists or records."""

import copy
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from samplecheck.arrays import Array, Ints
from samplecheck.draws import as_array, as_rows
from samplecheck.draws.foreign import is_array
from samplecheck.draws.records import Container, fields
from samplecheck.errors import UsageError
from samplecheck.wording import brief

MAX_SHOWN = 4
UNNAMED = "the input"


@dataclass(frozen=True, eq=False)
class Inputs:
    """What a `Block` was drawn for: the batch as it was `given`, and which fixed `rows` those are.

    Two calls in a row get the same object.
    """

    given: Any
    n: int
    rows: Ints | None = None

    @classmethod
    def of(cls, given: Any, n: int | None = None) -> "Inputs":
        """Checks that there are n rows in each field, or else that all have as many."""
        if isinstance(given, list | tuple | range) and not _is_record(given):
            numbers = as_rows(given)
            given = numbers if numbers.dtype.kind in "biufc" else given
        lengths = {name: len(array) for name, array in _leaves(given, "")}
        counts = {*lengths.values(), *([] if n is None else [n])}
        if not lengths or len(counts) > 1 or 0 in counts:
            found = [f"{length:,} in {name}" for name, length in lengths.items()] or [brief(given)]
            wanted = "inputs must be a function (rng, n), or rows of which each field has as many"
            wanted = wanted if n is None else f"inputs(rng, {n}) must give {n} rows"
            raise UsageError(
                f"{wanted}, but there {'are' if lengths else 'is'} {', '.join(found)}."
            )
        return cls(given, counts.pop())

    @cached_property
    def fields(self) -> dict[str, Array]:
        """Each field with one row for each input, by its name."""
        return dict(_leaves(self.given, ""))

    @property
    def width(self) -> int:
        """The numbers in one row."""
        return sum(array[:1].size for array in self.fields.values())

    def copy(self) -> Any:
        return _mapped(self.given, _copied)

    def take(self, rows: Ints) -> "Inputs":
        return Inputs(_mapped(self.given, lambda leaf: _taken(leaf, rows)), len(rows), rows)

    def with_first(self, name: str) -> Any:
        """The batch, with the first row of one field in all its rows."""
        paths, first = iter(_names(self.given, "")), np.zeros(self.n, np.int64)
        return _mapped(self.given, lambda x: _taken(x, first) if next(paths) == name else x)

    def row(self, i: int) -> str:
        """One input in brief."""
        values = [(name, _short(array[i])) for name, array in self.fields.items()]
        values.sort(key=lambda pair: len(pair[1]))
        shown = [text if name == UNNAMED else f"{name}={text}" for name, text in values[:MAX_SHOWN]]
        said = ", ".join(shown + ["…"] * (len(values) > MAX_SHOWN))
        return said if self.rows is None else f"row {self.rows[i]:,}, with {said}"


def _is_record(value: Any) -> bool:
    """A tuple of arrays holds fields, as `(logits, temperature)` does. A list holds rows."""
    is_tuple = isinstance(value, tuple) and any(is_array(x) and np.ndim(x) for x in value)
    return is_tuple or (not isinstance(value, np.ndarray) and fields(value) is not None)


def _parts(record: Any, path: str) -> Iterator[tuple[str, Any]]:
    if (named := fields(record)) is None:
        return ((f"{path or 'x'}[{k}]", part) for k, part in enumerate(record))
    return ((f"{path}.{key}" if path else str(key), part) for key, part in named.items())


def _has_rows(value: Any) -> bool:
    """Anything else, such as a setting that all rows share, is passed on as it is."""
    return isinstance(value, list | tuple) or (is_array(value) and len(np.shape(value)) > 0)


def _names(value: Any, path: str) -> Iterator[str]:
    if _is_record(value):
        for name, part in _parts(value, path):
            yield from _names(part, name)
    elif _has_rows(value):
        yield path or UNNAMED


def _leaves(value: Any, path: str) -> Iterator[tuple[str, Array]]:
    if _is_record(value):
        for name, part in _parts(value, path):
            yield from _leaves(part, name)
    elif _has_rows(value):
        array = as_array(value) if is_array(value) else as_rows(value)
        if columns := _columns(array):
            yield from _leaves(columns, path)
        else:
            yield path or UNNAMED, array


def _columns(array: Array) -> dict[str, Any] | None:
    """The fields of a structured array, or of a list of records."""
    if array.dtype.names:
        return {name: array[name] for name in array.dtype.names}
    if array.dtype != object or array.ndim != 1 or not len(array) or not fields(array[0]):
        return None
    records = [fields(row) or {} for row in array]
    return {key: [record.get(key) for record in records] for key in records[0]}


def _mapped(value: Any, change: Callable[[Any], Any]) -> Any:
    """The same container, with each field that has rows changed."""
    if not _is_record(value):
        return change(value) if _has_rows(value) else value
    if (named := fields(value)) is None:
        return tuple(_mapped(part, change) for part in value)
    parts = [_mapped(part, change) for part in named.values()]
    kind = dict if isinstance(value, Mapping) else type(value)
    return Container(kind, tuple(named)).holding(parts)


def _copied(leaf: Any) -> Any:
    if hasattr(leaf, "detach"):
        return leaf.detach().clone()
    is_plain = isinstance(leaf, np.ndarray) and not leaf.dtype.hasobject
    return leaf.copy() if is_plain else copy.deepcopy(leaf)


def _taken(leaf: Any, rows: Ints) -> Any:
    if isinstance(leaf, list | tuple):
        taken = [leaf[i] for i in rows.tolist()]
        numbers = as_rows(taken)
        return numbers if numbers.dtype.kind in "biufc" else taken
    return leaf.iloc[rows].reset_index(drop=True) if hasattr(leaf, "iloc") else leaf[rows]


def _short(value: Any) -> str:
    if not isinstance(value, np.ndarray):
        value = value.item() if isinstance(value, np.generic) else value
        return f"{value:.6g}" if isinstance(value, float) else brief(value)
    shown = ", ".join(map(_short, value.ravel()[:3]))
    return f"[{shown}{f', … ({value.size:,} in all)' if value.size > 3 else ''}]"
