"""Records: values with named fields, and batches that have an array for each field."""

import dataclasses
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from samplecheck.arrays import Array
from samplecheck.errors import SubjectError


def fields(value: Any) -> Mapping[Any, Any] | None:
    """The fields of a dict, named tuple, dataclass or data frame; None for all else."""
    if isinstance(value, Mapping):
        return value
    if isinstance(value, tuple) and hasattr(value, "_fields"):
        return dict(zip(value._fields, value, strict=True))
    if dataclasses.is_dataclass(value) and not isinstance(value, type):
        return {field.name: getattr(value, field.name) for field in dataclasses.fields(value)}
    if isinstance(value, np.void) and value.dtype.names:
        return {name: value[name] for name in value.dtype.names}
    if type(value).__name__ == "SimpleNamespace":
        return vars(value)
    return _frame_fields(value)


def _frame_fields(value: Any) -> Mapping[Any, Any] | None:
    if not (hasattr(type(value), "columns") and hasattr(value, "shape")):
        return None
    names = list(getattr(value, "column_names", value.columns))
    return {name: value[name] for name in names} if len(set(names)) == len(names) else None


@dataclass(frozen=True)
class Container:
    """The type that a batch of records came in, and its keys. `unpacked` reads it."""

    kind: type
    keys: tuple[Any, ...]

    def holding(self, arrays: list[Any]) -> Any:
        """Build a container of this type, with these arrays as its fields."""
        named = dict(zip(self.keys, arrays, strict=True))
        if hasattr(self.kind, "columns"):
            return getattr(self.kind, "from_pydict", self.kind)(named)
        if dataclasses.is_dataclass(self.kind):
            made = object.__new__(self.kind)  # its own checks may be meant for other arrays
            for name, array in named.items():
                object.__setattr__(made, name, array)
            return made
        return named if issubclass(self.kind, Mapping) else self.kind(**named)


def packed(batch: Any, named: Mapping[Any, Any], read: Callable[[Any], Array]) -> Array:
    """Pack a batch of records into a structured array, whose dtype remembers the container."""
    arrays = {str(key): read(value) for key, value in named.items()}
    lengths = {name: array.shape[:1] for name, array in arrays.items()}
    if len(set(lengths.values())) != 1 or () in lengths.values() or len(arrays) < len(named):
        shapes = ", ".join(f"{name} has the shape {a.shape}" for name, a in arrays.items())
        raise SubjectError(
            f"Each field must have one row for each draw, but {shapes or 'none is'}."
        )
    layout = np.dtype([(name or " ", a.dtype, a.shape[1:]) for name, a in arrays.items()])
    dtype = np.dtype(layout, metadata={"container": Container(type(batch), tuple(named))})
    rows = np.empty(next(iter(lengths.values())), dtype)
    for name, array in arrays.items():
        rows[name or " "] = array
    return rows


def unpacked(rows: Array) -> Any:
    """Undo `packed`: return rows in their original container, or unchanged if they had none."""
    if not rows.dtype.metadata or "container" not in rows.dtype.metadata:
        return rows
    container = rows.dtype.metadata["container"]
    return container.holding([unpacked(rows[name].copy()) for name in rows.dtype.names or ()])


def are_records(rows: Array) -> bool:
    is_boxed = rows.dtype == object and rows.ndim == 1 and len(rows) > 0
    return bool(rows.dtype.names) or (is_boxed and fields(rows[0]) is not None)
