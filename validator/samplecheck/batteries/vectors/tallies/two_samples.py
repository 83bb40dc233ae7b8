"""One number of each draw, counted beside the same number of as many exact draws."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from samplecheck.arrays import Array, Bools, Floats, Ints

EXTREMES = 1024  # kept whole at each end, so that tails are compared as far as the draws reach
MAX_ATOMS = 4096
FLOAT32_ROOM = 2.0**-10  # the least width of a cell, relative to its values
LARGEST = np.finfo(float).max


@dataclass(frozen=True)
class Slack:
    """How far apart two values may be and still count as the same."""

    absolute: float = 1e-9
    relative: float = 0.0

    def at(self, values: Floats) -> Floats:
        return np.maximum(self.absolute, self.relative * np.abs(values).clip(max=LARGEST))


@dataclass(frozen=True, eq=False)
class Cuts:
    """Cell k reaches from edge k − 1 to edge k. `atoms` marks the cells that hold one value.

    `names` are given where the values only number the categories, and have no order.
    """

    edges: Floats
    atoms: Bools
    rounding: Slack
    names: Sequence[str] = ()
    #: The values that hold over 2% of the pilot, and their shares.
    lumps: Floats = field(default_factory=lambda: np.zeros((2, 0)))

    @classmethod
    def fit(cls, pilot: Array, cells: int, rounding: Slack) -> "Cuts":
        """Cut at the quantiles of a pilot sample, but never through a cluster of near ties."""
        values = np.sort(pilot[np.isfinite(pilot)].astype(float))
        values = values if len(values) else np.zeros(1)
        slack = rounding.at(values)
        starts = np.flatnonzero(np.append(True, np.diff(values) > slack[1:]))
        ends = np.append(starts[1:], len(values)) - 1
        # Where rounding is coarse, near ties may form a chain that is no single value.
        tight = values[ends] - values[starts] <= 2 * slack[starts]
        if tight.all() and len(starts) <= min(MAX_ATOMS, len(values) / 4 + 1):
            picked, is_atom = starts, tight
            fenced = is_atom
        else:
            picked = _ranks(len(values), cells)
            cluster = starts.searchsorted(picked, side="right") - 1
            fenced = (ends > starts)[cluster]
            is_atom = fenced & tight[cluster]
        above, below = values[picked] + 3 * slack[picked], values[picked] - 3 * slack[picked]
        edges = np.unique(np.concatenate([above, below[fenced], below[:1]]))
        atoms = np.zeros(len(edges) + 1, bool)
        atoms[edges.searchsorted(values[picked[is_atom]])] = True
        atoms[[0, -1]] = False
        heavy = np.unique(values[:: max(1, len(values) // 50)])
        shares = (values.searchsorted(heavy, "right") - values.searchsorted(heavy)) / len(values)
        return cls(edges, atoms, rounding, lumps=np.array([heavy, shares])[:, shares > 0.02])

    @classmethod
    def categories(cls, names: Sequence[str]) -> "Cuts":
        """A cell for the number of each name, and one for −1, which stands for all else."""
        edges = np.arange(-0.5, len(names) - 1, dtype=float)
        others = "values that the reference rarely or never gives"
        return cls(edges, np.ones(len(names) + 1, bool), Slack(), [others, *names])

    def spell(self, cell: int) -> str:
        if self.names:
            return f"are {self.names[cell]}"
        if self.atoms[cell]:
            return f"equal {self._near(cell):.{self.digits}g}"
        return f"lie {spell_interval(self._near(cell - 1), self._near(cell), self.digits)}"

    def spell_below(self, edge: int) -> str:
        return f"{'at or ' if self.atoms[edge] else ''}below {self._near(edge):.{self.digits}g}"

    @cached_property
    def marks(self) -> Array:
        """Each edge less and plus its rounding, in the narrowest type that tells them apart.

        Sorting is most of the work, and float32 sorts faster.
        """
        slack = self.rounding.at(self.edges)
        marks = np.array([self.edges - slack, self.edges + slack])
        size = abs(self.edges).clip(min=1e-30)
        is_roomy = np.diff(self.edges) > FLOAT32_ROOM * np.maximum(size[1:], size[:-1])
        is_smooth = not self.atoms.any() and is_roomy[1:].mean() > 0.95
        is_blurred = (slack > 8 * np.finfo(np.float32).eps * size).all()
        return (
            marks.astype(np.float32) if (is_smooth or is_blurred) and size.max() < 1e30 else marks
        )

    @cached_property
    def digits(self) -> int:
        """Enough to tell cells apart, where they are narrow and far from 0."""
        low, high = np.quantile(self.edges, [0.1, 0.9])
        narrow = 0 < 100 * (high - low) < abs(high) and len(self.edges) > 4
        return 4 + int(np.log10(abs(high) / (high - low))) if narrow else 6

    def _near(self, edge: int) -> float:
        """The value to show for an edge: that of an atom beside it, or else its own."""
        if not 0 <= edge < len(self.edges):
            return -np.inf if edge < 0 else np.inf
        for cell in (edge, edge + 1):
            if self.atoms[cell]:
                low, high = self.edges[cell - 1 : cell + 1]
                return 0.0 if low < 0 < high else float(low + high) / 2
        return float(self.edges[edge])


def spell_interval(low: float, high: float, digits: int = 6) -> str:
    if low == -np.inf or high == np.inf:
        return f"below {high:.{digits}g}" if low == -np.inf else f"above {low:.{digits}g}"
    return f"between {low:.{digits}g} and {high:.{digits}g}"


def _ranks(size: int, cells: int) -> Ints:
    """The ranks at which to cut: evenly spaced, and ever closer towards both ends."""
    tail = 2 ** np.arange((size // cells).bit_length()) - 1
    even = np.linspace(0, size - 1, cells + 1).astype(np.int64)
    return np.unique(np.concatenate([tail, even, size - 1 - tail]))


class TwoSamples:
    """Counts n values of the subject (row 0) and n of the target (row 1) in the same cells.

    A value within rounding of an edge is `possibly` below it, but not `surely`. Samples that
    `may_share_seeds` may be more alike than chance would have them. A view that `is_derived` from
    several coordinates is named in a failure only if none of those fails alone.
    """

    may_share_seeds = False
    other = "exact draws"  # what findings call the second sample

    def __init__(self, cuts: Cuts, label: str = "", *, is_derived: bool = False) -> None:
        self.cuts, self.label, self.is_derived, self.n = cuts, label, is_derived, 0
        self.surely, self.possibly = np.zeros((2, 2, len(cuts.edges)), np.int64)
        self.lowest = self.highest = np.empty((2, 0), np.float32)

    def blank(self, label: str = "") -> "TwoSamples":
        return TwoSamples(self.cuts, label, is_derived=self.is_derived)

    def add(self, values: Array, exact: Array) -> None:
        marks = self.cuts.marks
        both = np.array([values, exact], dtype=marks.dtype)
        both.sort(axis=1)
        for side, ordered in enumerate(both):
            self.surely[side] += ordered.searchsorted(marks[0])
            self.possibly[side] += ordered.searchsorted(marks[1], side="right")
        self.lowest = _merged(self.lowest, both[:, :EXTREMES])[:, :EXTREMES]
        self.highest = _merged(self.highest, both[:, -EXTREMES:])[:, -EXTREMES:]
        self.n += len(values)

    def cells(self) -> tuple[Ints, Ints]:
        """The least and the most that each cell may hold."""
        start, end = np.zeros((2, 1), np.int64), np.full((2, 1), self.n)
        least = np.hstack([self.surely, end]) - np.hstack([start, self.possibly])
        most = np.hstack([self.possibly, end]) - np.hstack([start, self.surely])
        return least.clip(min=0), most


def _merged(kept: Array, new: Array) -> Array:
    joined = np.concatenate([kept, new], axis=1)
    joined.sort()
    return joined
