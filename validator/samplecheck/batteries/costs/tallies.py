"""Tallies of the observed cost of a sampler's draws."""

from collections import Counter
from dataclasses import dataclass, field

import numpy as np

from samplecheck.arrays import Ints
from samplecheck.claims import Flips, Proposals


class Spent:
    """How many draws had each cost."""

    def __init__(self) -> None:
        self._draws: Counter[int] = Counter()

    def add(self, costs: Ints) -> None:
        values, draws = np.unique(costs, return_counts=True)
        self._draws.update(dict(zip(values.tolist(), draws.tolist(), strict=True)))

    @property
    def n(self) -> int:
        return self._draws.total()

    @property
    def table(self) -> tuple[Ints, Ints]:
        """The costs that were seen, and the number of draws at each."""
        return np.array(list(self._draws)), np.array(list(self._draws.values()))

    def histogram(self, cells: int) -> Ints:
        """The number of draws that cost 0, 1, 2 and so on. The last cell holds all the rest."""
        costs, draws = self.table
        return np.bincount(np.minimum(costs, cells - 1), draws, cells).astype(np.int64)


@dataclass
class Proposed:
    """How many proposals each draw took, beside the claim, for `acceptance_rate`."""

    claim: Proposals
    each: Spent = field(default_factory=Spent)


@dataclass
class Squeezed:
    """Of `n` proposals, `saved` were accepted without evaluating the density."""

    n: int = 0
    saved: int = 0


@dataclass
class Flipped:
    """The `total` flips of `n` draws made in bulk, and in `each` those of draws made singly."""

    claim: Flips
    n: int = 0
    total: int = 0
    each: Spent = field(default_factory=Spent)
