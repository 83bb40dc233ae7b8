"""Converts other libraries' arrays to numpy's, without importing those libraries."""

from typing import Any

import numpy as np

from samplecheck.arrays import Array
from samplecheck.draws.floats import FloatType
from samplecheck.errors import SubjectError

PROTOCOLS = ("__array__", "__array_interface__", "__dlpack__", "toarray")


def is_array(value: object) -> bool:
    return not isinstance(value, type) and any(hasattr(value, name) for name in PROTOCOLS)


def as_array(value: Any) -> Array:
    """One value as an array, which may share its memory.

    A float type that numpy lacks becomes float32, and is remembered in the dtype's metadata.
    """
    if type(value) is np.ndarray and value.dtype.isbuiltin == 1:
        return value
    if np.ma.isMaskedArray(value) and np.ma.is_masked(value):
        raise SubjectError("Some values are masked: fill them, or leave them out.")
    if hasattr(value, "toarray"):  # numpy would take a sparse matrix for one object
        value = value.toarray()
    narrow = FloatType.named(getattr(type(value), "__name__", "") + _type_name(value))
    if hasattr(value, "detach"):
        value = _detached(value, widen=narrow is not None)
    only_dlpack = hasattr(value, "__dlpack__") and not hasattr(value, "__array__")
    array = np.from_dlpack(value) if only_dlpack else np.asarray(value)
    if narrow := narrow or FloatType.named(_type_name(array)):
        return array.astype(np.float32).view(np.dtype(np.float32, metadata={"float": narrow}))
    return (
        array.astype(np.int8) if array.dtype.isbuiltin == 2 and "int" in str(array.dtype) else array
    )


def _type_name(value: Any) -> str:
    dtype = getattr(value, "dtype", "")
    return "" if getattr(dtype, "names", None) else str(dtype)


def _detached(tensor: Any, widen: bool) -> Any:
    """Prepare a tensor for numpy: no gradient, dense, on the CPU and with no lazy conjugation."""
    for method in ("detach", "to_dense", "cpu", "resolve_conj", "resolve_neg", *["float"] * widen):
        tensor = getattr(tensor, method, lambda same=tensor: same)()
    return tensor
