"""Numbers, arrays and records as flat vectors of named entries, so that claims can match them."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from numbers import Number
from typing import Any, Self

import numpy as np

from samplecheck.arrays import Array, Floats
from samplecheck.draws import NUMERIC, as_array
from samplecheck.draws.foreign import is_array
from samplecheck.draws.records import fields
from samplecheck.errors import SubjectError, UsageError, suggestion
from samplecheck.wording import brief, listed


def named_parts(value: Any) -> Mapping[Any, Any] | None:
    """The fields of a record, a structured array or a pandas series with names; else None."""
    if isinstance(value, np.ndarray):
        return {name: value[name] for name in value.dtype.names} if value.dtype.names else None
    if hasattr(value, "iloc") and value.ndim == 1 and all(isinstance(k, str) for k in value.index):
        return dict(value.items())
    return fields(value)


def is_value(given: Any) -> bool:
    """Whether it is a number, an array or a record, and not a sampler or a law."""
    is_plain = isinstance(given, Number | list | tuple | range | Mapping) or is_array(given)
    return is_plain or (fields(given) is not None and not {"draw", "sample"} & set(dir(given)))


def leaves(value: Any, path: str = "") -> dict[str, Any]:
    """The parts of a record that are no records, by their dotted paths. A lone array's is ""."""
    if (parts := named_parts(value)) is None:
        return {path: value}
    inner = (leaves(part, f"{path}.{key}" if path else str(key)) for key, part in parts.items())
    return {name: leaf for found in inner for name, leaf in found.items()}


def as_numeric(value: Any) -> Array | None:
    """The value as an array of numbers or booleans, or None if it holds anything else."""
    try:
        array = as_array(value)
        if array.dtype == object and not any(x is None or isinstance(x, str) for x in array.flat):
            array = np.array(array.tolist())
            array = array.astype(float) if array.dtype == object else array
    except (TypeError, ValueError, OverflowError):
        return None
    return array if array.dtype.kind in NUMERIC else None


def numbers(given: Any, what: str) -> dict[str, Array]:
    """The leaves of a claimed value, which must all be numbers."""
    found = {path: as_numeric(leaf) for path, leaf in leaves(given).items()}
    arrays = {path: array for path, array in found.items() if array is not None and array.size}
    if not found or len(arrays) < len(found):
        raise TypeError(
            f"{what} must be a number, an array or a record of them, not {brief(given)}"
        )
    if any(np.isnan(array).any() for array in arrays.values()):
        raise UsageError(f"{what} must not be NaN.")
    return arrays


@dataclass(frozen=True)
class Entries:
    """The path and shape of each leaf of a value. A complex number makes two entries."""

    shapes: Mapping[str, tuple[int, ...]]
    complex_paths: frozenset[str] = frozenset()

    @classmethod
    def of(cls, value: Any, claimed: Iterable[Any], what: str, *, is_batch: bool = False) -> Self:
        """The leaves of `value` of which one of the `claimed` values speaks.

        A record speaks of the fields that it names, and anything else of all.
        """
        found = leaves(value)
        named = [path for given in claimed for path in leaves(given)]
        for path in named:
            if not any(_covers(path, own) for own in found):
                has = "no fields" if "" in found else f"the fields {listed(found)}"
                raise UsageError(
                    f"The claim names the field {path!r}, but {what} have {has}."
                    + suggestion(path, found)
                )
        arrays = {}
        # In the claim's order, so that the order of a record's keys changes nothing.
        for own in dict.fromkeys(own for path in named for own in found if _covers(path, own)):
            if (array := as_numeric(found[own])) is None or not array.size:
                where = f" in the field {own!r}" if own else ""
                raise UsageError(
                    f"The claim is about numbers, but {what} hold {_example(found[own])}{where}."
                )
            arrays[own] = array
        return cls(
            {path: array.shape[is_batch:] for path, array in arrays.items()},
            frozenset(path for path, array in arrays.items() if array.dtype.kind == "c"),
        )

    def __len__(self) -> int:
        return sum(map(self._size, self.shapes))

    def flat(self, value: Any, n: int | None = None) -> Array:
        """The entries of one value as a vector, or those of a batch of n as a matrix."""
        found, lead, parts = leaves(value), () if n is None else (n,), []
        for path, shape in self.shapes.items():
            array = as_numeric(found.get(path))
            is_real = array is not None and (path in self.complex_paths or array.dtype.kind != "c")
            if array is None or not is_real or array.shape != (*lead, *shape):
                got = brief(found.get(path)) if array is None else f"{array.dtype}, {array.shape}"
                raise SubjectError(
                    f"Expected numbers of shape {(*lead, *shape)}{path and f' in {path}'} as "
                    f"before, but got {got}."
                )
            parts.append(self._real(path, array).reshape(*lead, self._size(path)))
        return parts[0] if len(parts) == 1 else np.concatenate(parts, axis=-1)

    def spread(self, given: Any, default: float, *, is_limit: bool = False) -> Floats:
        """A claimed value for each entry, with `default` in the fields that it does not name.

        A real value claims that imaginary parts are 0, unless it `is_limit` for both parts.
        """
        claimed = numbers(given, "the value")
        if "" in claimed and "" not in self.shapes and claimed[""].shape == (len(self),):
            return claimed[""].astype(float)  # field after field
        parts = []
        for path, shape in self.shapes.items():
            part = next((x for key, x in claimed.items() if _covers(key, path)), np.array(default))
            if part.dtype.kind == "c" and path not in self.complex_paths:
                raise UsageError(f"The claim is complex, but {path or 'the value'} is real.")
            part = _fitted(part, shape, path)
            is_both = path in self.complex_paths and (is_limit or np.isinf(part).any())
            parts.append(np.repeat(part.real, 2) if is_both else self._real(path, part).ravel())
        return np.concatenate(parts, dtype=float)

    def name(self, k: int) -> str:
        """Such as "x[3]" or "entry [0, 1]". A lone number has no name."""
        for path, shape in self.shapes.items():
            if k < (size := self._size(path)):
                k, part = divmod(k, 2) if path in self.complex_paths else (k, None)
                index = [int(i) for i in np.unravel_index(k, shape)] if shape else []
                lone = f"entry {index if len(index) > 1 else index[0]}" if index else ""
                name = f"{path}{index or ''}" if path else lone
                if part is None:
                    return name
                return f"the {('real', 'imaginary')[part]} part{name and f' of {name}'}"
            k -= size
        raise IndexError(k)

    def _size(self, path: str) -> int:
        return math.prod(self.shapes[path]) * (2 if path in self.complex_paths else 1)

    def _real(self, path: str, array: Array) -> Array:
        return np.stack([array.real, array.imag], axis=-1) if path in self.complex_paths else array


def _example(leaf: Any) -> str:
    return brief(leaf[:1].tolist()[0] if isinstance(leaf, np.ndarray) and leaf.ndim else leaf)


def _covers(claimed: str, path: str) -> bool:
    return claimed in ("", path) or path.startswith(f"{claimed}.")


def _fitted(part: Array, shape: tuple[int, ...], path: str) -> Array:
    if part.squeeze().shape == tuple(size for size in shape if size != 1):
        return part.reshape(shape)
    try:
        return np.broadcast_to(part, shape)
    except ValueError:
        raise UsageError(
            f"The claim has shape {part.shape}, but {path or 'each value'} has shape {shape}."
        ) from None
