"""How many draws fell in each cell of the target."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from samplecheck.arrays import Array, Ints
from samplecheck.batteries.scalars.cells import Cells, divide, precision_for
from samplecheck.draws import as_numbers
from samplecheck.draws.formats import EXACT, Format
from samplecheck.targets import ScalarTarget


@dataclass(eq=False)
class Counts:
    """The number of draws in each cell. `most` is their number at the last look.

    The first draws, and the `format` that they were printed in, settle the rounding and the cells.
    Impossible draws are in no cell: they are counted in `strays`, and the first is kept. Only
    an array, whose draws are in memory anyway, keeps its `values`.
    """

    target: ScalarTarget
    most: int
    label: str = ""
    format: Format = EXACT
    cells: Cells = field(init=False, repr=False)
    counts: Ints = field(init=False, repr=False)
    n: int = field(init=False, default=0)
    strays: int = field(init=False, default=0)
    first_stray: float | None = field(init=False, default=None)
    values: Array | None = field(init=False, default=None, repr=False)

    @classmethod
    def over(cls, cells: Cells) -> "Counts":
        tally = cls(cells.target, 0)
        tally._start(cells)
        return tally

    def blank(self, label: str = "") -> "Counts":
        return Counts(self.target, self.most, label, self.format)

    def add(self, values: ArrayLike) -> Ints:
        """Count the draws, and give each one's cell."""
        draws = self.target.folded(as_numbers(values))
        if not hasattr(self, "cells"):
            rounding = precision_for(self.target, draws, *self.format)
            self._start(divide(self.target, self.most, rounding))
        found = self.cells.locate(draws)
        counts = np.bincount(found, minlength=len(self.cells) + 1)
        if counts[-1] and not self.strays:
            self.first_stray = draws[np.argmax(found)].item()
        self._gain(counts[:-1], int(counts[-1]))
        return found

    def merge(self, counts: Ints, strays: int, first_stray: float | None) -> None:
        """Add later draws that were counted elsewhere, over the same cells."""
        if not self.strays:
            self.first_stray = first_stray
        self._gain(counts, strays)

    @cached_property
    def cumulative(self) -> Ints:
        """The number of draws up to each boundary."""
        return np.append(0, np.cumsum(self.counts))

    def _start(self, cells: Cells) -> None:
        self.cells, self.counts = cells, np.zeros(len(cells), dtype=np.int64)

    def _gain(self, counts: Ints, strays: int) -> None:
        vars(self).pop("cumulative", None)
        self.counts += counts
        self.strays += strays
        self.n += int(counts.sum())
