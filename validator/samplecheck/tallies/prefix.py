"""The first draws of a sampler, for checks that need the draws themselves."""

from dataclasses import dataclass

from samplecheck.arrays import Array, Ints
from samplecheck.cells import Cells


@dataclass(frozen=True, eq=False)
class Prefix:
    """What a plugin's check reads: `values` are the first draws, in order."""

    values: Array


@dataclass(frozen=True, eq=False)
class Located:
    """The first draws, with the cell that each was `found` in."""

    values: Array
    found: Ints
    cells: Cells


@dataclass(frozen=True, eq=False)
class Succession:
    """The cells of the first draws, where their order matters. Slow checks read only `span`."""

    found: Ints
    cells: Cells
    span: int
