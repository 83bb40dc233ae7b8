"""Names for the array types, and the array helpers that several layers share."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Array: TypeAlias = NDArray[Any]
Bools: TypeAlias = NDArray[np.bool_]
Floats: TypeAlias = NDArray[np.float64]
Ints: TypeAlias = NDArray[np.int64]
Words: TypeAlias = NDArray[np.uint64]


def as_rows(draws: Any) -> Array:
    """A new array with one draw a row. Values that numpy would mangle are kept as objects."""
    try:
        rows = np.array(draws)
    except ValueError:  # tuples of several lengths
        return np.fromiter(draws, dtype=object)
    if rows.dtype.kind in "US" and isinstance(draws, list | tuple):
        return np.array(draws, dtype=object)  # ("a", 1) must not become ("a", "1")
    return rows
