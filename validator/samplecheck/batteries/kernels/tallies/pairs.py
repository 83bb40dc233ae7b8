"""Where independent chains were, beside where they are: sums over the two states of each."""

from collections.abc import Sequence

import numpy as np
from scipy import special

from samplecheck.arrays import Floats, Ints
from samplecheck.batteries.vectors.tallies.moments import gram, squared_differences

MAX_VIEWS, LAST_VIEWS = 24, 9
LEVELS = special.ndtr(np.linspace(-3.1, 3.1, 63))
# Scores are whole multiples of 1 / UNIT and are kept as whole numbers, so their sums are exact in
# any order: how many threads multiply the matrices changes nothing.
UNIT = 32


class Scores:
    """Bounded functions of a state: 1, and for each view its normal score and that score's size.

    They are fitted to a `pilot`, which has a row for each view. A poor fit costs only power.
    The first `crossed` scores are multiplied by each other, and all are also read alone.
    """

    def __init__(self, names: list[str], pilot: Floats, noise: Floats) -> None:
        wanted = np.arange(len(names))
        if len(names) > MAX_VIEWS:  # the last views tie the coordinates together, so they stay
            spaced = np.linspace(0, len(names) - 1, MAX_VIEWS - LAST_VIEWS).astype(int)
            wanted = np.union1d(spaced, wanted[-LAST_VIEWS:])
        others = np.setdiff1d(np.arange(len(names)), wanted)
        cells = {k: _cells(pilot[k], noise[k]) for k in (*wanted, *others)}
        self._cells = {k: (edges, table) for k, (edges, table) in cells.items() if len(edges)}
        self.views = [names[k] for k in self._cells]
        self.crossed = 1 + 2 * sum(k in self._cells for k in wanted)
        self.bounds = np.concatenate(
            [[UNIT], *(abs(t).max(axis=1) for _, t in self._cells.values())]
        )

    def __call__(self, seen: Floats) -> Floats:
        """A row for each score, from a row for each view."""
        scores = np.full((len(self.bounds), seen.shape[1]), float(UNIT))
        for place, (k, (edges, table)) in enumerate(self._cells.items()):
            scores[2 * place + 1 : 2 * place + 3] = table.take(edges.searchsorted(seen[k]), axis=1)
        return scores

    @property
    def pairs(self) -> tuple[Ints, Ints]:
        """The rows of each product that is read: among the crossed, then of 1 and the others."""
        first, second = (rows[1:] for rows in np.triu_indices(self.crossed))
        alone = np.arange(self.crossed, len(self.bounds))
        return np.append(first, 0 * alone), np.append(second, alone)

    def name(self, row: int) -> str:
        view = self.views[(row - 1) // 2]
        return view if row % 2 else f"the spread of {view}"


def edges_at(levels: Floats, pilot: Floats, noise: float) -> Floats:
    """An edge near each quantile, halfway between two values that are over `noise` apart."""
    values = np.sort(pilot[np.isfinite(pilot)])
    gaps = np.flatnonzero(np.diff(values) > noise)
    if not len(gaps):
        return np.full(len(levels), values[0] if len(values) else 0.0)
    places = levels * len(values)
    after = gaps.searchsorted(places).clip(max=len(gaps) - 1)
    before, after = gaps[(after - 1).clip(min=0)], gaps[after]
    nearest = np.where(places - before < after - places, before, after)
    return values[nearest] / 2 + values[nearest + 1] / 2


def _cells(pilot: Floats, noise: float) -> tuple[Floats, Floats]:
    """Edges halfway between values that are over `noise` apart, and the scores of the cells."""
    values = np.sort(pilot[np.isfinite(pilot)])
    gaps = np.flatnonzero(np.diff(values) > noise)
    if not len(gaps):
        return np.empty(0), np.empty((2, 0))
    nearest = gaps.searchsorted(LEVELS * len(values))
    gaps = gaps[np.unique(np.concatenate([nearest, nearest[[0, -1]] - 1]).clip(0, len(gaps) - 1))]
    below = np.concatenate([[0], gaps + 1, [len(values)]]) / len(values)
    normal = special.ndtri((below[1:] + below[:-1]) / 2).clip(-3.3, 3.3)
    table = np.round(UNIT * np.array([normal, abs(normal) - 0.8]))
    return values[gaps] / 2 + values[gaps + 1] / 2, table


class Changes:
    """The change in each of the scores' `pairs`. Its mean is 0 if the kernel keeps its target."""

    def __init__(self, scores: Scores, label: str, note: str = "") -> None:
        self.scores, self.label, self.note, self.n = scores, label, note, 0
        self.total, self.squares = np.zeros((2, len(scores.pairs[0])))

    @property
    def errors(self) -> Floats:
        """How many standard errors each sum lies from 0."""
        return self.total / np.sqrt(self.squares.clip(min=1))

    def add(self, before: Floats, after: Floats) -> None:
        k = self.scores.crossed
        alone = UNIT * (after[k:] - before[k:])
        self.total += _listed(gram(after[:k]) - gram(before[:k]), alone.sum(axis=1))
        self.squares += _listed(squared_differences(after[:k], before[:k]), (alone**2).sum(axis=1))
        self.n += before.shape[1]


class Reversals:
    """Sums that change sign when time is reversed, and their squares, over independent units.

    Pair (a, b) is a(x) b(y) − b(x) a(y) for a step from x to y; pair (a, a) counts rises less
    falls. A unit is the `together` rows that one call of the step moved. The `changes` of the same
    chains show whether the target is kept all the same.
    """

    def __init__(self, scores: Scores, together: int, changes: Sequence[Changes] = ()) -> None:
        self.scores, self.together, self.changes, self.n = scores, together, changes, 0
        self.total, self.squares = np.zeros((2, len(scores.pairs[0])))

    def add(self, before: Floats, after: Floats) -> None:
        self.n += before.shape[1]
        for start in range(0, before.shape[1], self.together):
            rows = slice(start, start + self.together)
            turning = _turning(before[:, rows], after[:, rows], self.scores.crossed)
            self.total += turning
            self.squares += turning**2


def _turning(before: Floats, after: Floats, k: int) -> Floats:
    forward, change = before[:k] @ after[:k].T, after - before
    crossed = forward - forward.T + np.diag(np.sign(change[:k]).sum(axis=1))
    return _listed(crossed, change[k:].sum(axis=1))


def _listed(crossed: Floats, alone: Floats) -> Floats:
    """In the order of `Scores.pairs`."""
    return np.append(crossed[np.triu_indices(len(crossed))][1:], alone)
