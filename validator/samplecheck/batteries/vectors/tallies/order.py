"""The first draws in their order, for tests of independence that need no distribution function."""

import numpy as np

from samplecheck.arrays import Array, Floats, Words
from samplecheck.draws import NUMERIC, Encoding, columns, coordinate_names, draw_size
from samplecheck.errors import UsageError

MIN_DRAWS = 128
MAX_NUMBERS = 2**21
MAX_DRAWS = 2**19
MIXER = np.uint64(0x9E3779B97F4A7C15)


class DrawOrder:
    """Keeps the first draws in order: `kept` has a row for each coordinate. `n` counts all.

    No value has a larger chance than `likeliest`.
    """

    def __init__(self, likeliest: float = 1.0) -> None:
        self.n, self.likeliest = 0, likeliest
        self.names: list[str] = []
        self._blocks: list[Floats] = []
        self._encoding: Encoding | None = None

    @property
    def kept(self) -> Floats:
        if len(self._blocks) > 1:
            self._blocks = [np.hstack(self._blocks)]
        return self._blocks[0] if self._blocks else np.empty((0, 0))

    def add(self, draws: Array) -> None:
        self.n += len(draws)
        if len(draws) and not self.names:
            draws = self._fit(draws)
        most = min(MAX_DRAWS, max(MIN_DRAWS, MAX_NUMBERS // max(1, len(self.names))))
        room = most - sum(block.shape[1] for block in self._blocks)
        if len(draws := draws[: max(0, room)]):
            self._blocks.append(self._encoding(draws) if self._encoding else columns(draws))

    def _fit(self, draws: Array) -> Array:
        """Fit the encoding, and return the draws that it did not use: only those stay exact."""
        if draws.dtype.kind in NUMERIC and (draws.dtype.kind in "fc" or abs(draws).max() < 2**53):
            self.names = coordinate_names(draws)
            return draws
        spent = max(1, min(len(draws) // 4, 2**16 // draw_size(draws)))
        try:
            self._encoding = Encoding.fit(draws[:spent])
        except UsageError:  # too few of many labels
            self._encoding = Encoding.fit(draws[: (spent := len(draws))])
        self.names = self._encoding.names
        return draws[spent:]


def digests(x: Floats) -> Words:
    """A hash of each draw, from its columns."""
    words = np.zeros(x.shape[1], np.uint64)
    for row in x:
        words = mixed(words ^ row.view(np.uint64))
    return words


def mixed(words: Words) -> Words:
    words = (words ^ (words >> np.uint64(32))) * MIXER
    return (words ^ (words >> np.uint64(29))) * MIXER
