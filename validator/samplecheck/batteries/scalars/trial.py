"""The tallies of draws whose target is a law on the real line."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np

from samplecheck.arrays import Array, Bools
from samplecheck.batteries.scalars.cells import Cells, divide, precision_for
from samplecheck.batteries.scalars.tallies.prefix import BinnedDraws, CellSequence, Opening, Prefix
from samplecheck.batteries.scalars.tallies.stream import ALL_IN_ORDER, ChunkTally, Stream
from samplecheck.batteries.scalars.tallies.subsample import Subsample
from samplecheck.draws import Rounding, scalar_draws
from samplecheck.sampling.block import Block
from samplecheck.sampling.claim import Tally
from samplecheck.sampling.plan import scalar_plan
from samplecheck.sampling.run import Run
from samplecheck.targets import ScalarTarget

PREFIX, SPAN, ARRAY_SPAN = 2**20, 2**16, 2**22
# Draws that are sorted to find ties.
SORTED, ARRAY_SORTED = 2**18, 2**20

# Turns a block into the numbers that are counted.
Reader = Callable[[Block], Array]


def numbers_in(block: Block) -> Array:
    return scalar_draws(block.rows, len(block))


class ScalarTallies(Tally):
    """The counts of cells and the tallies of order, and the first draws themselves.

    The first block shows the `rounding`, unless that is given. `stored` holds all the draws,
    where they are in memory anyway: then there is one look, at which every check reads them all.
    """

    _values: Array

    def __init__(
        self,
        target: ScalarTarget,
        run: Run,
        read: Reader = numbers_in,
        rounding: Rounding | None = None,
        stored: Array | None = None,
    ) -> None:
        self.plan = plan = scalar_plan(run, is_stored=stored is not None)
        self._target, self._timeout, self._read = target, run.settings.timeout, read
        self._rounding, self._stored, self._last = rounding, stored, plan.last
        self._first_look = min(plan.looks)
        self._prefix = max(n for n in plan.looks if n <= PREFIX) if stored is None else plan.last
        self._subsampled = min(plan.last, ALL_IN_ORDER) if stored is None else plan.last

    def add(self, block: Block) -> None:
        draws, start, end = self._read(block), block.start, block.start + len(block)
        if not start:
            self._begin(draws)
        found = self._stream.add(draws, start if self._stored is None else 0)
        if end <= self._prefix:
            self._found[start:end] = found
            if self._stored is None:
                self._values = self._values.astype(np.result_type(self._values, draws), copy=False)
                self._values[start:end] = draws

    def merge(self, later: "_Chunk") -> None:
        self._stream.merge(later.result())

    def _blanks(self) -> Callable[[], Tally]:
        return partial(_Chunk, self._stream.counts.cells, self._stream.subsample.kept, self._read)

    def _begin(self, first: Array) -> None:
        rounding = self._rounding or precision_for(self._target, first)
        cells = divide(self._target, self._last, rounding, self._timeout)
        room = SORTED if self._stored is None else ARRAY_SORTED
        self._stream = Stream(cells, Subsample.over(cells, self._subsampled, room))
        self._stream.counts.values = self._stored
        self._found = np.empty(self._prefix, np.int64)
        self._values = np.empty(self._prefix, first.dtype) if self._stored is None else self._stored

    def _readings(self, n: int, is_last: bool) -> Sequence[object]:
        """Checks of the draws themselves are slow, so they get only some of the looks."""
        readings, cells = self._stream.tallies, self._stream.counts.cells
        values, found = self._values[:n], self._found[:n]
        if n <= self._prefix and (is_last or n in (self._first_look, self._prefix)):
            span = SPAN if self._stored is None else ARRAY_SPAN
            kept = BinnedDraws(values, found, cells), CellSequence(found, cells, span)
            readings += [*kept, Prefix(values)]
        elif n <= self._prefix:
            readings.append(Opening(values))
        if n in (self._first_look, self._subsampled) or (is_last and n < self._last):
            readings.append(self._stream.tie_sample)
        return readings


class _Chunk(Tally):
    """Later draws, as a worker tallies them. The cells do not travel back with it."""

    def __init__(self, cells: Cells, kept: Bools, read: Reader) -> None:
        self._stream, self._read = Stream(cells, Subsample(kept)), read
        self._result: ChunkTally | None = None

    def add(self, block: Block) -> None:
        self._stream.add(self._read(block), block.start)

    def result(self) -> ChunkTally:
        return self._result or self._stream.chunk_tally()

    def __getstate__(self) -> dict[str, Any]:
        return {"_result": self.result()}
