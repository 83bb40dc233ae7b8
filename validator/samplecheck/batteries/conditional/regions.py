"""Regions in which the draws are tested apart: runs of bands on one axis, and corners of two."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import combinations
from typing import NamedTuple

import numpy as np

from samplecheck.arrays import Array, Ints
from samplecheck.batteries.conditional.axes import COORDINATE, PLACE, ROW, Axis, runs
from samplecheck.wording import capitalised

CORNER_BANDS, MAX_CORNER_AXES = 8, 5


@dataclass(frozen=True, eq=False)
class Grid:
    """The cells of no axis, one or two. A corner's axes are coarser: `edges` are their bands'."""

    axes: tuple[Axis, ...]
    edges: tuple[Ints, ...]

    @classmethod
    def of(cls, *axes: Axis) -> "Grid":
        counts = [len(axis) if len(axes) == 1 else min(len(axis), CORNER_BANDS) for axis in axes]
        edges = (len(a) * np.arange(k + 1) // k for a, k in zip(axes, counts, strict=True))
        return cls(axes, tuple(edges))

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(len(edges) - 1 for edges in self.edges)

    @property
    def size(self) -> int:
        return int(np.prod(self.shape))

    @property
    def runs(self) -> list[tuple[Ints, Ints]]:
        return [runs(size, axis.ordered) for size, axis in zip(self.shape, self.axes, strict=True)]

    def cells(self, bands: Mapping[str, Array], n: int) -> Ints:
        if len(self.axes) < 2:
            return bands[self.axes[0].name].astype(np.int64) if self.axes else np.zeros(n, np.int64)
        first, second = (
            np.arange(len(edges) - 1).repeat(np.diff(edges)).take(bands[axis.name])
            for axis, edges in zip(self.axes, self.edges, strict=True)
        )
        return np.asarray(first * self.shape[1] + second)

    def over_runs(self, table: Array) -> Array:
        """From a row for each cell to a row for each region: a run of bands on every axis."""
        table = table.reshape(*self.shape, -1)
        for k, (starts, ends) in enumerate(self.runs):
            running = np.cumulative_sum(table, axis=k, include_initial=True)
            table = running.take(ends, axis=k) - running.take(starts, axis=k)
        return table.reshape(-1, table.shape[-1])

    def slices(self, region: int) -> list[slice]:
        """The cells of a region, on each axis."""
        places = np.unravel_index(region, [len(starts) for starts, _ in self.runs] or [1])
        return [
            slice(starts[i], ends[i]) for (starts, ends), i in zip(self.runs, places, strict=False)
        ]

    def region(self, number: int) -> "Region":
        spans = zip(self.axes, self.edges, self.slices(number), strict=True)
        return Region(tuple((axis, int(at[s.start]), int(at[s.stop])) for axis, at, s in spans))


class Region(NamedTuple):
    """A run of bands on each of some axes. With none, it is everywhere."""

    spans: tuple[tuple[Axis, int, int], ...]

    def sentence(self, clause: str) -> str:
        where = [axis.words(start, end) for axis, start, end in self.spans]
        where[1:] = [
            later.removeprefix("where " * where[0].startswith("where")) for later in where[1:]
        ]
        if not where:
            return capitalised(clause)
        return f"{capitalised(' and '.join(where))}, {clause}"


def grids_for(axes: Sequence[Axis]) -> list[Grid]:
    paired = [
        a for a in axes if a.name not in (ROW, PLACE) and (a.ordered or len(a) <= CORNER_BANDS)
    ]
    corners = combinations(paired[:MAX_CORNER_AXES], 2)
    return [Grid.of(), *map(Grid.of, axes), *(Grid.of(*pair) for pair in corners)]


def share_of_alpha(grid: Grid, grids: Sequence[Grid]) -> float:
    """The whole, the single axes and the corners get equal parts."""
    kinds = [len(other.axes) for other in grids]
    return 1 / len(set(kinds)) / kinds.count(len(grid.axes))


@dataclass(eq=False)
class Regions:
    """Sorts entries into the cells of the grids, and shows an input of the pilot from a region."""

    axes: Sequence[Axis]
    pilot: Mapping[str, Array]
    describe: Callable[[int], str] | None
    grids: list[Grid] = field(init=False)

    def __post_init__(self) -> None:
        self.grids = grids_for(self.axes)

    def cells(self, features: Mapping[str, Array], n: int) -> list[Ints]:
        # A law's parameter may be one number for a whole call.
        bands = {
            a.name: a.band(features.get(a.name, self.pilot[a.name][:1].repeat(n)))
            for a in self.axes
        }
        return [grid.cells(bands, n) for grid in self.grids]

    def example(self, region: Region) -> str:
        if not (
            self.describe and any(axis.name not in (PLACE, COORDINATE) for axis, *_ in region.spans)
        ):
            return ""
        inside = np.ones(len(next(iter(self.pilot.values()))), bool)
        for axis, start, end in region.spans:
            bands = axis.band(self.pilot[axis.name])
            inside &= (start <= bands) & (bands < end)
        found = np.flatnonzero(inside)
        return f" One such input is {self.describe(int(found[0]))}." if found.size else ""


#: Gives the regions for draws of a shape, with more features than their inputs have.
RegionsFor = Callable[[tuple[int, ...], dict[str, Array]], Regions]
