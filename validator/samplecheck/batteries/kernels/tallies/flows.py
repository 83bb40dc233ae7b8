"""How chains flow between the cells of each view, from starts whose density is at most p.

The starts have the density min(p, cq), which is p on the region G = {p ≤ cq}. A kernel that keeps
p cannot raise that above p anywhere. So no function that is at least 0, and is 0 outside G, has a
greater mean after some steps than at the start.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import special

from samplecheck.arrays import Bools, Floats, Ints
from samplecheck.batteries.kernels.tallies.chains import noise
from samplecheck.batteries.kernels.tallies.pairs import edges_at
from samplecheck.targets.density.network import count_below

LEVELS = special.ndtr(np.linspace(-2.8, 2.8, 15))
CELLS = len(LEVELS) + 1
MAX_REGRESSED = 64  # coordinates


def _functions() -> tuple[Floats, list[tuple[str, int, int]]]:
    """Each function's value in each cell, and its shape with the edges that bound it."""
    cell, last = np.arange(CELLS), CELLS - 1
    z = 0.4 * (cell - last / 2)
    found = {("below", k, k): cell <= k for k in range(last)}
    found |= {("above", k, k): cell > k for k in range(last)}
    for k in range(last // 2):
        found["between", k, last - 1 - k] = (cell > k) & (cell < last - k)
        found["outside", k, last - 1 - k] = (cell <= k) | (cell >= last - k)
    found |= {("between", k, k + 2): (cell > k) & (cell <= k + 2) for k in range(last - 2)}
    # Ramps see a shift or a change of scale sooner than any one cut does.
    ramps = [
        (("below", 6, 6), (-z).clip(0)),
        (("above", 8, 8), z.clip(0)),
        (("outside", 3, 11), (z * z - 1).clip(0)),
        (("between", 5, 9), (2 - z * z).clip(0)),
    ]
    table = np.array([*found.values(), *(ramp / ramp.max() for _, ramp in ramps)], float)
    table = np.round(table * 64) / 64  # so that sums are exact, in any order
    return table, [*found, *(key for key, _ in ramps)]


FUNCTIONS, SHAPES = _functions()


class Grid:
    """Cuts each view of a state into cells, at the quantiles of a `pilot` with a row for each.

    The first `coordinates` views make up the state. Some weighted sums of them are added.
    """

    def __init__(self, names: list[str], coordinates: int, pilot: Floats) -> None:
        self.coordinates, self._centre = coordinates, np.median(pilot[:coordinates], axis=1)
        sums = _sums(names[:coordinates], pilot[:coordinates])
        self.names = [*names, *sums]
        self._axes = np.array([*sums.values()]).reshape(len(sums), coordinates)
        seen = self._viewed(pilot)
        self.edges = [edges_at(LEVELS, *view) for view in zip(seen, noise(seen), strict=True)]

    def cells(self, seen: Floats, inside: Bools) -> Ints:
        """Each state's cell in each view. Outside G, the cells are numbered from `CELLS` on."""
        views = zip(self.edges, self._viewed(seen), strict=True)
        cells = np.array([count_below(edges, values) for edges, values in views])
        return cells + CELLS * (~inside).astype(np.int64)

    def _viewed(self, seen: Floats) -> Floats:
        # Not BLAS, whose last digits depend on its threads.
        centred = seen[: self.coordinates] - self._centre[:, None]
        return np.vstack([seen, np.einsum("ij,jk->ik", self._axes, centred)])


def _sums(names: list[str], x: Floats) -> dict[str, Floats]:
    """A wrong conditional shows most in what the other coordinates leave unexplained."""
    x = x.clip(*np.quantile(x, [0.002, 0.998], axis=1, keepdims=True))
    spread = x.std(axis=1)
    used = np.flatnonzero(spread > 1e-12 * abs(x).max(axis=1))
    if len(used) < 2:
        return {}
    sums = {"the sum of the standardised coordinates": np.ones(len(used))}
    if len(used) <= min(MAX_REGRESSED, x.shape[1] / 16):
        correlations = np.corrcoef(x[used]) + 1e-9 * np.eye(len(used))
        sums["the widest principal axis"] = np.linalg.eigh(correlations)[1][:, -1]
        given_earlier = np.linalg.inv(np.linalg.cholesky(correlations))
        given_others = given_earlier.T @ given_earlier
        for place, k in enumerate(used):
            if given_others[place, place] > 1.1:
                sums[f"the residual of {names[k]} given the others"] = given_others[place]
            if given_earlier[place, place] ** 2 > 1.1 and place < len(used) - 1:
                sums[f"the residual of {names[k]} given those before it"] = given_earlier[place]
    axes = np.zeros((len(sums), len(x)))
    axes[:, used] = np.array([*sums.values()]) / spread[used]
    return dict(zip(sums, axes, strict=True))


@dataclass(frozen=True, eq=False)
class Flows:
    """`counts[h, v, i, j]` chains went from cell i to cell j of view v in `horizons[h]` steps.

    `missed` is the share of a pilot run's states that lie outside G. If too little was tested for
    a pass, that `warns`, unless another test stands in.
    """

    grid: Grid
    horizons: tuple[int, ...]
    counts: Ints
    missed: float
    note: str = ""
    warns: bool = True

    @classmethod
    def empty(cls, grid: Grid, horizons: tuple[int, ...], missed: float, note: str) -> "Flows":
        shape = len(horizons), len(grid.names), 2 * CELLS, 2 * CELLS
        return cls(grid, horizons, np.zeros(shape, np.int64), missed, note)

    def plus(self, counts: Ints) -> "Flows":
        return replace(self, counts=self.counts + counts)

    @property
    def n(self) -> int:
        return int(self.counts[0, 0].sum())

    @property
    def outside(self) -> float:
        """The largest share of the pilot, of the starts or of the ends that is not in G."""
        flows = self.counts[-1, 0] / max(self.n, 1)
        return max(self.missed, flows[CELLS:].sum(), flows[:, CELLS:].sum())

    @cached_property
    def gains(self) -> "Gains":
        """Of the functions that are 0 outside G, which are what is tested."""
        return Gains.of(self.counts, np.hstack([FUNCTIONS, 0 * FUNCTIONS]))

    @cached_property
    def plain_gains(self) -> "Gains":
        """Of the functions on the whole space, which are easier to tell of."""
        return Gains.of(self.counts, np.hstack([FUNCTIONS, FUNCTIONS]))


@dataclass(frozen=True, eq=False)
class Gains:
    """Sums of the changes in each function, and of their squares, by horizon, view and function."""

    total: Floats
    squares: Floats

    @classmethod
    def of(cls, counts: Ints, functions: Floats) -> "Gains":
        before, after = counts.sum(axis=3), counts.sum(axis=2)
        crossed = ((counts @ functions.T) * functions.T).sum(axis=2)
        squares = (before + after) @ functions.T**2 - 2 * crossed
        return cls((after - before) @ functions.T, squares.clip(min=0))

    @property
    def errors(self) -> Floats:
        """By how many standard errors each function's mean rose."""
        return self.total / np.sqrt(self.squares + 1)


def flow_counts(before: Ints, after: Ints) -> Ints:
    """For each view, how many chains went from each cell to each."""
    size = 2 * CELLS
    pairs = (np.arange(len(before))[:, None] * size + before) * size + after
    return np.bincount(pairs.ravel(), minlength=len(before) * size**2).reshape(-1, size, size)
