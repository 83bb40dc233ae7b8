"""The sets whose weighted shares are tested: intervals of each view of a draw."""

from collections.abc import Sequence
from itertools import combinations, pairwise

import numpy as np
from scipy import special

from samplecheck.arrays import Floats, Ints
from samplecheck.targets.density.network import count_below
from samplecheck.wording import apart

MAX_PAIRED, MAX_NEIGHBOURS, MAX_SEARCHED = 6, 32, 1024  # columns
SUSPECTS = 4  # pairs


class Sets:
    """Cuts each view at its `edges`. A set is the cells from `first` to just before `last`.

    The sets are each lower part, each cell, and the middles that leave as many cells on each side.
    """

    def __init__(self, names: Sequence[str], edges: Sequence[Floats]) -> None:
        self.names, self.edges = list(names), list(edges)
        self._offsets = np.cumsum([0, *(len(cuts) + 1 for cuts in edges)])
        found = [(view, *span) for view, cuts in enumerate(edges) for span in _spans(len(cuts))]
        self.view, self.first, self.last = np.array(found, int).reshape(-1, 3).T

    def __len__(self) -> int:
        return len(self.view)

    def sums(self, seen: Floats, weights: Floats, groups: Ints, count: int) -> Floats:
        """The weight in each set, with a row for each of `count` groups."""
        cells = [
            np.bincount(
                groups * (len(cuts) + 1) + count_below(cuts, values),
                weights,
                count * (len(cuts) + 1),
            ).reshape(count, -1)
            for cuts, values in zip(self.edges, seen, strict=True)
        ]
        passed = [np.cumsum(np.pad(part, [(0, 0), (1, 0)]), axis=1) for part in cells]
        table, starts = (
            np.hstack([np.empty((count, 0)), *passed]),
            self._offsets[self.view] + self.view,
        )
        return table[:, starts + self.last] - table[:, starts + self.first]

    def between(self, lower: Sequence[Floats], upper: Sequence[Floats]) -> Floats:
        """Each set's probability, from that below each edge as its `lower` and its `upper` end."""
        starts = self._offsets[self.view] + self.view
        ends, beginnings = (np.concatenate([[0, *x, 1] for x in side]) for side in (upper, lower))
        return (ends[starts + self.last] - beginnings[starts + self.first]).clip(0, 1)

    def spell(self, k: int, is_upper: bool = False) -> str:
        """Ends "The share of the draws where …". `is_upper` asks for what a lower part leaves."""
        cuts, name = self.edges[self.view[k]], self.names[self.view[k]]
        if self.first[k] == 0:
            return f"{name} is {'above' if is_upper else 'at most'} {cuts[self.last[k] - 1]:.5g}"
        low, high = apart(cuts[self.first[k] - 1], cuts[self.last[k] - 1], 4)
        return f"{name} lies between {low} and {high}"


def _spans(edges: int) -> list[tuple[int, int]]:
    spans = [(0, k + 1) for k in range(edges)] + [(k, k + 1) for k in range(1, edges)]
    return list(dict.fromkeys(spans + [(k, edges + 1 - k) for k in range(1, (edges + 1) // 2)]))


def levels(views: int) -> Floats:
    """Where each of so many views is cut: evenly, and again in the tails."""
    parts = 64 if views <= 2 else 16 if views <= 32 else 8
    tails = special.ndtr([-2.6, 2.6] if parts == 64 else [-2.0, 2.0])
    return np.union1d(np.arange(1, parts) / parts, tails)


def edges_of(pilot: Floats, at: Floats) -> Floats:
    """Distinct edges on both sides of each quantile's value, if that is an atom, or else by it."""
    values, counts = np.unique(pilot[np.isfinite(pilot)], return_counts=True)
    if len(values) < 2:
        return np.empty(0)
    places = np.cumsum(counts).searchsorted(at * counts.sum()).clip(max=len(values) - 1)
    places = np.union1d(places, places[counts[places] > 2] - 1).clip(0, len(values) - 2)
    return np.unique(values[places] / 2 + values[places + 1] / 2)


class Projections:
    """Sums and differences of columns, which show how they depend on each other.

    Each column is centred and scaled as in the `pilot`, which has a row for each. Of many columns,
    neighbours are paired, and those whose correlation in the `draws` differs most from the pilot's.
    That is a choice among so many `candidates`.
    """

    def __init__(self, names: Sequence[str], pilot: Floats, draws: Floats | None = None) -> None:
        low, self._centre, high = np.nanquantile(np.nan_to_num(pilot), [0.16, 0.5, 0.84], axis=1)
        spread = np.where(high > low, (high - low) / 2, np.nan_to_num(pilot.std(axis=1)))
        self._used = np.flatnonzero(spread > 1e-12 * abs(self._centre))
        self._spread, size = spread[self._used, None], len(self._used)
        pairs = combinations(range(size), 2) if size <= MAX_PAIRED else pairwise(range(size))
        chosen = list(pairs)[:: max(-(-size // MAX_NEIGHBOURS), 1)]
        self.candidates = size * (size - 1) // 2 * (MAX_PAIRED < size <= MAX_SEARCHED)
        if self.candidates:
            others = 0 if draws is None else _correlations(draws[self._used])
            gaps = np.triu(abs(_correlations(pilot[self._used]) - others), 1)
            suspects = np.argsort(-gaps, axis=None, kind="stable")[:SUSPECTS]
            chosen = list(dict.fromkeys([*chosen, *(divmod(k, size) for k in suspects.tolist())]))
        self._first, self._second = np.array(chosen, int).reshape(-1, 2).T
        used = [names[k] for k in self._used.tolist()]
        self.names = [
            f"the {kind} of {used[i]} and {used[j]}, each standardised,"
            for kind in ("sum", "difference")
            for i, j in chosen
        ] + ["the sum of all columns, each standardised,"] * (size > 2)

    def __call__(self, x: Floats) -> Floats:
        return self._combined((x[self._used] - self._centre[self._used, None]) / self._spread, -1)

    def slack(self, of_columns: Floats) -> Floats:
        """How far rounding may move each projection, given how far it may move each column."""
        return self._combined(of_columns[self._used, None] / self._spread, 1)[:, 0]

    def _combined(self, z: Floats, sign: int) -> Floats:
        first, second = z[self._first], z[self._second]
        return np.vstack([first + second, first + sign * second, *[z.sum(axis=0)] * (len(z) > 2)])


def _correlations(x: Floats) -> Floats:
    """Of the ranks of each pair of rows, rounded so that threads do not change their order."""
    ranks = np.array([np.sort(row).searchsorted(row) for row in x], float)
    ranks -= ranks.mean(axis=1, keepdims=True)
    ranks /= np.linalg.norm(ranks, axis=1, keepdims=True).clip(min=1e-9)
    return np.round(ranks @ ranks.T, 3)
