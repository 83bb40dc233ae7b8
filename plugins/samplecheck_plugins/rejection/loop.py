"""The loop that every kind of rejection shares: propose until enough are kept."""

from abc import ABC, abstractmethod
from collections.abc import Iterator

import numpy as np

import samplecheck as sc
from samplecheck.arrays import Array, Bools, Ints
from samplecheck_plugins.sources import BLOCK

# Give up after this many rejections in a row. At a rate of 1e-6, that is 1 draw in 2e7.
PATIENCE = 2**24
# While the acceptance rate is above 1 / THRIFT, propose no more than the draws still needed.
THRIFT = 16


class Loop(ABC):
    @abstractmethod
    def attempt(self, rng: sc.Rng, n: int) -> tuple[Array, Bools]:
        """n proposals, and which of them are kept."""

    def draw(self, rng: sc.Rng, n: int) -> Array:
        return np.concatenate([y.take(kept, axis=0) for y, kept in self._rounds(rng, n)])

    def count(self, rng: sc.Rng, n: int) -> Ints:
        """Make n draws, and give the number of proposals that each one took."""
        places: list[Array] = []
        proposed = 0
        for y, kept in self._rounds(rng, n):
            places.append(proposed + kept)
            proposed += len(y)
        return np.diff(np.concatenate(places), prepend=-1)

    def _rounds(self, rng: sc.Rng, n: int) -> Iterator[tuple[Array, Ints]]:
        """Yield batches of proposals with the accepted indices: at least one, to give the shape."""
        missing, proposed, drought = n, 0, 0
        while True:
            cost = proposed // (n - missing + 1)
            y, keep = self.attempt(rng, min(missing * (cost if cost > THRIFT else 1), BLOCK))
            kept = np.flatnonzero(keep)[:missing]
            yield y, kept
            missing, proposed = missing - len(kept), proposed + len(y)
            drought = 0 if len(kept) else drought + len(y)
            if not missing:
                return
            if drought >= PATIENCE or not len(y):
                raise RuntimeError(
                    f"none of {drought:,} proposals in a row was accepted: the density is 0 or NaN "
                    "wherever they fall, or c is far too large"
                )
