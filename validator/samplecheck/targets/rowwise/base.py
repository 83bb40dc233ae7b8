"""What a law for each row can say about a batch of draws."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from samplecheck.arrays import Array, Bools, Floats
from samplecheck.draws import Rounding
from samplecheck.errors import SubjectError


class Ranks(NamedTuple):
    """The rank of each draw. But for rounding, it would lie somewhere from `low` to `high`.

    Where rounding does not matter, all three are one array.
    """

    value: Floats
    low: Floats
    high: Floats

    @property
    def is_sharp(self) -> bool:
        return self.low is self.high

    @property
    def width(self) -> Floats:
        return self.high - self.low


@dataclass(eq=False)
class Placed:
    """Where each number of a batch lies within its own law. All arrays are flat.

    Args:
        possible: Which draws their law allows. The others have ranks from 0 to 1.
        ranks: By the name of the order in which they were taken.
        tail: At least the probability of lying so far out, on the side where the draw lies.
        parameters: Numbers that describe each law, by name.
        sums: Terms whose totals a test of tokens reads, by name.
        unresolved: How many draws underflowed, or lie where their law cannot be computed.
        is_fine: Which draws have a value of next to no probability, as far as is known.
        masses: The probability of each whole number that is exact, under a law that rises and
            falls once. For other draws it is 1.
    """

    possible: Bools
    ranks: dict[str, Ranks]
    tail: Floats
    parameters: dict[str, Array] = field(default_factory=dict)
    sums: dict[str, Floats] = field(default_factory=dict)
    unresolved: int = 0
    is_fine: Bools | None = None
    masses: Floats | None = None

    @classmethod
    def side_by_side(cls, parts: Sequence["Placed"]) -> "Placed":
        """The columns of a batch as one batch, row after row."""

        def joined(arrays: Sequence[Array]) -> Array:
            return np.stack(arrays, axis=1).ravel()

        def ranks(views: Sequence[Ranks]) -> Ranks:
            if all(view.is_sharp for view in views):
                return Ranks(*[joined([view.value for view in views])] * 3)
            return Ranks(*map(joined, zip(*views, strict=True)))

        first = parts[0]
        shared = [name for name in first.parameters if all(name in p.parameters for p in parts)]
        return cls(
            joined([part.possible for part in parts]),
            {name: ranks([part.ranks[name] for part in parts]) for name in first.ranks},
            joined([part.tail for part in parts]),
            {name: joined([part.parameters[name] for part in parts]) for name in shared},
            {name: joined([part.sums[name] for part in parts]) for name in first.sums},
            sum(part.unresolved for part in parts),
            masses=joined([np.ones(len(p.tail)) if p.masses is None else p.masses for p in parts]),
        )


@dataclass
class Resolution:
    """How finely the draws of a run are placed.

    Bounding a rank costs two more evaluations of the law. So it is done for a few draws only, until
    one of those is uncertain by more than `negligible`. From then on the run `is_coarse`. Draws
    that equal a `watched` value are always bounded.
    """

    rounding: Rounding
    negligible: float = 0.0
    is_coarse: bool = False
    watched: Sequence[float] = ()


class RowLaw(ABC):
    """A law for each entry of an array of this `shape`, or of one that it broadcasts to."""

    name: str
    shape: tuple[int, ...]
    discrete: bool
    #: How many numbers each member holds.
    size: int = 1

    @abstractmethod
    def place(self, draws: Array, rng: np.random.Generator, resolution: Resolution) -> Placed:
        """The draws have a shape that `aligned` gives."""

    @abstractmethod
    def member(self, shape: tuple[int, ...], entry: int) -> str:
        """The law of one entry of the flattened draws, in brief."""

    @abstractmethod
    def possible_values(self, shape: tuple[int, ...]) -> Array:
        """For each entry of flattened draws, some value within its support."""

    def aligned(self, draws: Array) -> Array:
        """The draws in a shape that the law broadcasts to. A last axis of 1 does not matter."""
        for shape in (draws.shape, draws.shape[:-1] * (draws.shape[-1] == 1), (*draws.shape, 1)):
            if shape and self._covers(shape):
                return draws.reshape(shape)
        hint = ""
        if self.shape == draws.shape[:1]:
            hint = " For several draws from each row's law, give its parameters a last axis of 1."
        raise SubjectError(
            f"The draws have the shape {draws.shape}, but their target is a batch of laws of the "
            f"shape {self.shape}.{hint}"
        )

    def _covers(self, shape: tuple[int, ...]) -> bool:
        if len(self.shape) > len(shape):
            return False
        return all(a in (1, b) for a, b in zip(self.shape[::-1], shape[::-1], strict=False))


def flat(values: Array, shape: tuple[int, ...]) -> Array:
    """One value for each entry of an array of this shape."""
    return values.ravel() if values.shape == shape else np.broadcast_to(values, shape).ravel()
