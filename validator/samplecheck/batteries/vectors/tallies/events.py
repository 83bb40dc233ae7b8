"""Counts of named events. `spell(k)` ends the sentence "So many draws …" for event k."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Self

import numpy as np

from samplecheck.arrays import Array, Bools, Floats, Ints


class Frequencies:
    """Events of known chance. One draw has `tries[k]` chances at event k."""

    def __init__(
        self, chances: Floats, spell: Callable[[int], str], tries: Ints | int = 1, label: str = ""
    ) -> None:
        self.chances, self.spell, self.tries, self.label = chances, spell, tries, label
        self.n, self.counts = 0, np.zeros(len(chances), np.int64)

    def blank(self, label: str = "") -> "Frequencies":
        return Frequencies(self.chances, self.spell, self.tries, label)

    def add(self, events: Ints) -> None:
        """`events` has a row for each draw, with the numbers of the events that it shows."""
        self.counts += np.bincount(events.ravel(), minlength=len(self.counts))
        self.n += len(events)


class Events:
    """Events of unknown chance, counted in n draws (row 0) and in n exact draws (row 1)."""

    other = "exact draws"  # what findings call the second sample

    def __init__(
        self,
        count: Callable[[Array], Ints],
        spell: Callable[[int], str],
        label: str = "",
        note: str = "",
    ) -> None:
        self._count, self.spell, self.label, self.note = count, spell, label, note
        self.n, self.counts = 0, np.zeros((2, 1), np.int64)

    def blank(self, label: str = "") -> Self:
        return type(self)(self._count, self.spell, label, self.note)

    def add(self, draws: Array, exact: Array) -> None:
        self.counts = self.counts + np.array([self._count(draws), self._count(exact)])
        self.n += len(draws)


class Patterns(Events):
    """Events that tie coordinates together."""


class Octiles(Events):
    """The draws below each octile, for coordinates too many to have a tally each."""


@dataclass(frozen=True)
class Doubts:
    """What the precision of the draws left untested."""

    reasons: tuple[str, ...]


class Impossible:
    """The draws that the target cannot give, and the first of them. `rule` says what it can."""

    def __init__(self, label: str = "") -> None:
        self.label, self.rule, self.n, self.count = label, "", 0, 0
        self.first: tuple[int, object] | None = None

    def add(self, draws: Array, possible: Bools) -> None:
        wrong = np.flatnonzero(~possible)
        if len(wrong) and self.first is None:
            self.first = self.n + int(wrong[0]), draws[wrong[:1]].tolist()[0]
        self.count += len(wrong)
        self.n += len(draws)


class OnlyMarginals:
    """Marks a target that gives its marginals, but not how they depend on each other."""
