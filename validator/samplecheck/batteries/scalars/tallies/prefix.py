"""The first draws of a sampler, for checks that need the draws themselves."""

from dataclasses import dataclass

from samplecheck.arrays import Array, Ints
from samplecheck.batteries.scalars.cells import Cells


@dataclass(frozen=True, eq=False)
class Prefix:
    """What a plugin's `Check` reads, from any subject with a scalar target.

    Args:
        values: A sampler's first draws in order, up to 2^20, or the whole of an array.
    """

    values: Array


@dataclass(frozen=True, eq=False)
class Opening:
    """The draws so far, at the looks that have no `Prefix`. Only a diagnosis reads them."""

    values: Array


@dataclass(frozen=True, eq=False)
class BinnedDraws:
    """The first draws, with the cell that each was `found` in, for the checks of digits."""

    values: Array
    found: Ints
    cells: Cells


@dataclass(frozen=True, eq=False)
class CellSequence:
    """The first draws' cells, for the checks of order. Slow checks read the first `span`."""

    found: Ints
    cells: Cells
    span: int
