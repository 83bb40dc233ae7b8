"""What a snapshot holds: some whole draws, and the counts of a longer run."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from samplecheck.arrays import Array, Bools, Floats, Ints
from samplecheck.draws.formats import Format
from samplecheck.targets.snapshots.parts import Path


@dataclass(eq=False)
class Histogram:
    """The values at one path, counted.

    Args:
        kinds: How many were of each kind.
        edges: Increasing numbers, which were chosen without a look at the draws counted.
        below: How many of the numbers were less than each edge.
        atoms: For each cell, from below the first edge to above the last, whether it was drawn
            tightly around one value.
        labels: How often each label came. Any that are left out came after the edges were chosen.
        finite: How many of the numbers were finite. `mean`, `sd`, `low` and `high` are of those.
    """

    kinds: Counter[str] = field(default_factory=Counter)
    edges: Floats = field(default_factory=lambda: np.empty(0))
    below: Ints = field(default_factory=lambda: np.empty(0, np.int64))
    atoms: Bools = field(default_factory=lambda: np.zeros(1, bool))
    labels: Counter[str] = field(default_factory=Counter)
    finite: int = 0
    mean: float = 0.0
    sd: float = 0.0
    low: float = 0.0
    high: float = 0.0


@dataclass(frozen=True, eq=False)
class Contents:
    """A recording of n draws.

    Args:
        n: How many draws were made.
        rows: The first of them, as plain rows.
        histograms: The counts of a run that was longer than `rows`, by path.
        formats: How each column was printed, where the draws were text.
        origin: Whether a function, a program or an array gave them.
    """

    n: int
    rows: Array
    histograms: Mapping[Path, Histogram] = field(default_factory=dict)
    formats: Sequence[Format] = ()
    origin: str = "function"
