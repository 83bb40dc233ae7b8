"""The least and the greatest value of coordinates whose laws are known."""

from collections.abc import Callable

import numpy as np

from samplecheck.arrays import Array, Floats
from samplecheck.batteries.scalars.tallies.counts import Counts

FOLD = 64


class Extremes:
    """Keeps each coordinate's extremes, since two samples cannot show a few outliers.

    `ends` has a row of least and a row of greatest values. `usual` has those of a pilot, and
    `counts(k)` gives an empty tally for the law of coordinate k. `first` shows the precision.
    """

    def __init__(self, counts: Callable[[int], Counts], usual: Floats, label: str = "") -> None:
        self.counts, self.usual, self.label, self.n = counts, usual, label, 0
        self.first = self.ends = np.empty((0, usual.shape[1]))

    def blank(self, label: str = "") -> "Extremes":
        return Extremes(self.counts, self.usual, label)

    def add(self, rows: Array) -> None:
        ends = np.array([_by_column(np.minimum, rows), _by_column(np.maximum, rows)])
        if not self.n:
            self.first, self.ends = rows[:1024].copy(), ends
        self.ends = np.array([np.minimum(self.ends[0], ends[0]), np.maximum(self.ends[1], ends[1])])
        self.n += len(rows)


def _by_column(end: np.ufunc, rows: Array) -> Array:
    """numpy reduces short rows one at a time, so many are first laid side by side."""
    whole, width = len(rows) - len(rows) % FOLD, rows.shape[1]
    if not whole or not rows.flags.c_contiguous:
        return np.asarray(end.reduce(rows))
    folded = end.reduce(rows[:whole].reshape(-1, FOLD * width)).reshape(FOLD, width)
    return np.asarray(end.reduce(np.vstack([folded, rows[whole:]])))
