"""Published outputs of a generator."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from numbers import Integral

from numpy.typing import ArrayLike

from samplecheck.errors import UsageError

FURTHEST = 2**24


@dataclass(frozen=True, eq=False)
class KnownAnswer:
    """`first(n)` gives the first n outputs from the state that `source` describes.

    `outputs` maps a position, counted from 1, to the value that was published for it.
    """

    first: Callable[[int], ArrayLike]
    outputs: Mapping[int, int | float]
    source: str = "the given state"

    def __post_init__(self) -> None:
        if not isinstance(self.outputs, Mapping) or not self.outputs:
            raise TypeError("outputs must map at least one position to its published value")
        for position in self.outputs:
            if not isinstance(position, Integral) or not 1 <= int(position) <= FURTHEST:
                raise UsageError(f"A position must be from 1 to 2^24, not {position!r}.")
