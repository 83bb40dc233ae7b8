"""All the draws that fall in some of the cells.

Equal draws share a cell. So a sixteenth of the cells over four times the draws shows as many ties,
and leaves a quarter as much to sort.
"""

import math
from dataclasses import dataclass, field

import numpy as np

from samplecheck.arrays import Array, Bools, Ints
from samplecheck.batteries.scalars.cells import Cells

TAIL_DRAWS = 256  # so many draws at each end are all kept, since clipping piles them up


@dataclass(eq=False)
class Subsample:
    """The draws in the cells that `kept` marks, for `ties`. Impossible draws are its last entry."""

    kept: Bools
    n: int = 0
    values: list[Array] = field(default_factory=list)
    found: list[Ints] = field(default_factory=list)

    @classmethod
    def over(cls, cells: Cells, draws: int, room: int) -> "Subsample":
        """Evenly spaced cells, in which about `room` of so many draws will fall, and the tails."""
        is_chosen = np.arange(len(cells)) % math.ceil(draws / room) == 0
        is_chosen |= draws * np.minimum(cells.below[1:], cells.above[:-1]) < TAIL_DRAWS
        return cls(np.append(is_chosen & ~cells.atomic, False))

    def add(self, draws: Array, found: Ints) -> None:
        where = np.flatnonzero(self.kept.take(found, mode="clip"))
        self.merge(Subsample(self.kept, len(draws), [draws[where]], [found[where]]))

    def merge(self, later: "Subsample") -> None:
        self.n += later.n
        self.values += later.values
        self.found += later.found


@dataclass(frozen=True, eq=False)
class TieSample:
    """What `ties` reads: a subsample with its cells, at a look that can afford a sort."""

    subsample: Subsample
    cells: Cells
