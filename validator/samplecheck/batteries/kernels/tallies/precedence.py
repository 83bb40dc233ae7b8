"""Which of two states came first, summed over single steps from starts of a known density q.

Write w = q / p. Under detailed balance, given the unordered pair, x came first with probability
w(x) / (w(x) + w(y)). So any function that changes sign when x and y are swapped has mean 0, once it
is weighted by the chance that the pair came the other way round.
"""

from dataclasses import dataclass

import numpy as np

from samplecheck.arrays import Floats, Ints
from samplecheck.batteries.kernels.tallies.chains import noise

MAX_CROSSED, LAST_VIEWS = 16, 2


class Directions:
    """The functions: whether a view rose or fell, and whether its distance from the middle did.

    Some are also taken with the side of another view on which the step lies, which shows a
    rotation, or an error in one part of the space. `pilot` has a row for each view.
    """

    def __init__(self, names: list[str], pilot: Floats) -> None:
        self._names, self._noise = names, np.tile(noise(pilot), 2)[:, None]
        self._middle = np.median(pilot, axis=1, keepdims=True)
        last = len(names) - LAST_VIEWS
        spaced = np.linspace(0, last - 1, min(last, MAX_CROSSED - LAST_VIEWS)).astype(int)
        self._sides = np.append(spaced, np.arange(last, len(names)))
        self._crossed = np.append(self._sides, self._sides + len(names))

    def sums(self, before: Floats, after: Floats, weights: Floats, together: int) -> Floats:
        """A row for each call of `together` steps, and a column for each function."""
        x, y = before - self._middle, after - self._middle
        changes = np.vstack([y - x, abs(y) - abs(x)])
        rises = np.sign(changes) * (abs(changes) > self._noise) * weights
        rises = rises.reshape(len(rises), -1, together).swapaxes(0, 1)
        sides = np.sign(x + y)[self._sides].T.reshape(len(rises), together, -1)
        crossed = rises[:, self._crossed] @ sides
        return np.hstack([rises.sum(axis=2), crossed.reshape(len(rises), -1)])

    @property
    def plain(self) -> Ints:
        """The functions of one coordinate, which are the easiest to act on."""
        coordinates = np.arange(len(self._names) - LAST_VIEWS)
        return np.append(coordinates, coordinates + len(self._names))

    def spell(self, function: int, rises: bool) -> str:
        views, where = len(self._names), ""
        if function >= 2 * views:
            row, side = divmod(function - 2 * views, len(self._sides))
            function = int(self._crossed[row])
            other = self._names[self._sides[side]]
            where = f" where {other} is high, or the reverse where it is low"
        name = self._names[function % views]
        if function < views:
            return f"{name} {'rises' if rises else 'falls'} too often{where}"
        return f"{name} moves {'away from' if rises else 'towards'} its middle too often{where}"


@dataclass
class Precedence:
    """Sums of the chosen `functions` over independent calls, each scaled into [−1, 1].

    Of the n steps, those whose order is in real doubt add up to `informative`. The sums of a
    screen only choose functions; others are `confirming` those on fresh calls. An earlier test may
    have shown that the kernel `keeps_target`.
    """

    directions: Directions
    functions: Ints | None = None
    n: int = 0
    informative: float = 0.0
    total: Floats | float = 0.0
    squares: Floats | float = 0.0
    note: str = ""
    keeps_target: bool = False

    @property
    def confirming(self) -> bool:
        return self.functions is not None

    @property
    def errors(self) -> Floats:
        """How many standard errors each sum lies from 0."""
        return np.atleast_1d(self.total / np.sqrt(np.maximum(self.squares, 1e-300)))

    def suspects(self, count: int) -> Ints:
        """The functions that depart most, and then the plain one that does."""
        errors, plain = abs(self.errors), self.directions.plain
        worst = np.argsort(-errors, kind="stable")[:count]
        return np.array(list(dict.fromkeys([*worst, plain[errors[plain].argmax()]])))

    def add(self, before: Floats, after: Floats, backwards: Floats, together: int) -> None:
        """`backwards` is the chance, for each pair, that its second state would have come first."""
        sums = self.directions.sums(before, after, backwards, together) / together
        sums = sums if self.functions is None else sums[:, self.functions]
        self.total += sums.sum(axis=0)
        self.squares += (sums**2).sum(axis=0)
        moved = (before != after).any(axis=0)
        self.informative += float((4 * backwards * (1 - backwards))[moved].sum())
        self.n += before.shape[1]

    def merge(self, other: "Precedence") -> None:
        self.n, self.informative = self.n + other.n, self.informative + other.informative
        self.total, self.squares = self.total + other.total, self.squares + other.squares
