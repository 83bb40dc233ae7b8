"""Type aliases for arrays."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Array: TypeAlias = NDArray[Any]
Bools: TypeAlias = NDArray[np.bool_]
Floats: TypeAlias = NDArray[np.float64]
Ints: TypeAlias = NDArray[np.int64]
Words: TypeAlias = NDArray[np.uint64]


def as_rows(draws: Any) -> Array:
    """Convert draws to a new array with one row per draw."""
    from samplecheck import draws as door  # which imports the names above

    return door.as_rows(draws)
