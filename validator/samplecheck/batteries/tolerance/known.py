"""Counts the draws in sets whose probability the target gives: a scalar law, or labels."""

from abc import abstractmethod
from collections.abc import Callable
from typing import Self

import numpy as np

from samplecheck.arrays import Array, Ints
from samplecheck.batteries.scalars.cells import Cells
from samplecheck.batteries.tolerance.shares import Shares
from samplecheck.draws import unboxed_rows
from samplecheck.sampling.block import Block
from samplecheck.targets import Finite
from samplecheck.wording import brief

PROBABILITIES = "The probabilities"


class Counter:
    """Counts blocks in its sets, and gives their `Shares`."""

    n: int = 0
    counts: Ints

    @abstractmethod
    def add(self, block: Block) -> None: ...

    @abstractmethod
    def shares(self) -> list[Shares]: ...

    def merge(self, later: Self) -> None:
        self.n, self.counts = self.n + later.n, self.counts + later.counts

    def doubts(self, tolerance: float) -> list[str]:
        """Sentences on what the sets leave untested."""
        return []


class Below(Counter):
    """The values up to each edge of the target's cells. `read` takes them from a block."""

    def __init__(self, cells: Cells, read: Callable[[Block], Array], name: str = "") -> None:
        self._read, self._name, self._edges = read, name, cells.edges
        self._expected, self._caveats = cells.below[1:-1], cells.caveats
        self._room = np.array([cells.less[1:-1], cells.more[1:-1]])
        self._unseen = float(cells.spread.max())
        # Fractions may lie between whole numbers, where the distribution function is flat.
        self._is_whole = bool(cells.axis.integer)
        self.counts = np.zeros((1 + self._is_whole, len(cells.edges)), np.int64)

    def add(self, block: Block) -> None:
        values = np.sort(self._read(block))
        self.n += len(values)
        self.counts[0] += np.searchsorted(values, self._edges, side="right")
        if self._is_whole:
            self.counts[1] += np.searchsorted(values, self._edges + 1)

    def shares(self) -> list[Shares]:
        counts = self.counts[:1] if (self.counts == self.counts[0]).all() else self.counts
        size, copies = len(self._edges), len(counts)
        return [
            Shares(
                self.n,
                np.tile(counts.ravel(), (2, 1)),
                np.tile(self._expected, copies),
                self._spell,
                np.tile(self._room, copies),
                unseen=self._unseen,
                run=lambda k: slice(k // size * size, (k // size + 1) * size),
            )
        ]

    def doubts(self, tolerance: float) -> list[str]:
        return list(self._caveats)

    def _spell(self, k: int) -> str:
        is_open, k = divmod(k, len(self._edges))
        edge = f"{self._edges[k] + is_open}" if self._is_whole else f"{self._edges[k]:.6g}"
        where = f"{'below' if is_open else 'at or below'} {edge}"
        return f"have {self._name} {where}" if self._name else f"lie {where}"


class Labels(Counter):
    """The draws that are each member of a finite target, and those that are none."""

    def __init__(self, target: Finite) -> None:
        self._target = target
        self.counts = np.zeros(len(target.members) + 1, np.int64)

    def add(self, block: Block) -> None:
        places = self._target.index(unboxed_rows(block.rows))
        self.n += len(places)
        self.counts += np.bincount(places % len(self.counts), minlength=len(self.counts))

    def shares(self) -> list[Shares]:
        expected, counts = np.append(self._target.probabilities, 0), np.tile(self.counts, (2, 1))
        return [Shares(self.n, counts, expected, self._spell, what=PROBABILITIES)]

    def doubts(self, tolerance: float) -> list[str]:
        return too_rare(float(self._target.probabilities.max()), tolerance)

    def _spell(self, k: int) -> str:
        members = self._target.members
        return f"are {brief(members[k])}" if k < len(members) else "are none of the target's values"


def too_rare(largest: float, tolerance: float) -> list[str]:
    return [
        f"No label is likelier than {largest:.2g}, so this tolerance would excuse the loss of any."
    ] * (largest <= tolerance)
