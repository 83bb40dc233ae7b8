"""The base class of encoders."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import TYPE_CHECKING, TypeAlias

from samplecheck.arrays import Array, Floats
from samplecheck.draws.columns import Schema

if TYPE_CHECKING:
    from samplecheck.draws.encoding.numbers import Numbers


class Encoder(ABC):
    """Converts values to floats, with one row of output for each column of `schema`.

    It is fitted to a list of samples, of which the first is the pilot.
    """

    schema: Schema

    @abstractmethod
    def __call__(self, values: Array) -> Floats: ...

    @property
    def arrays(self) -> list[tuple[int, "Numbers"]]:
        return []


# Fits an encoder to samples of a part of the draws, which has the given name.
Fit: TypeAlias = Callable[[list[Array], str], Encoder]
