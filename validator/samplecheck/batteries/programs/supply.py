"""A running program as a source of draws, with read-ahead to detect their printed precision."""

from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from samplecheck.arrays import Array
from samplecheck.draws.formats import Format, joined
from samplecheck.kinds.program import Output, Request
from samplecheck.sampling import plan
from samplecheck.sampling.block import Block
from samplecheck.sampling.claim import Claim
from samplecheck.sampling.run import Run
from samplecheck.sampling.sources import Source

# The minimum number of rows, and the maximum number of values, to read ahead.
FIRST_ROWS, MAX_NUMBERS = 2**13, 2**19
# The number of distinct values that is enough to show a column's full precision.
MIN_DISTINCT = 64


class Supply(Source):
    """A running program as a source. Its `first` draws are read ahead, and serve as the pilot.

    `formats` has the printed decimals and digits of each column. `short` is the number of draws,
    once the program has ended without giving all that were requested.
    """

    def __init__(self, output: Output, request: Request, whole: bool) -> None:
        self._output, self._wanted, self._count = output, request.n, 0
        self.short: int | None = None
        self.first = self._read_ahead(settled=whole)
        self._printed = output.printed()
        self.formats = [Format(*column.rounding()) for column in self._printed]
        self._single = bool(self._printed) and all(
            column.narrowed(np.zeros(1)).dtype == np.float32 for column in self._printed
        )
        self.first = self._unread = self._narrowed(self.first)

    def pilot(self, claims: Sequence[Claim], run: Run) -> Block:
        return Block(self.first, origin="program", formats=self.formats)

    def blocks(self, requests: Iterable[plan.Request], run: Run) -> Iterator[Block]:
        for _, start, size in requests:
            yield Block(self._take(size), start=start, origin="program", formats=self.formats)

    def _take(self, n: int) -> Array:
        """The next n draws, or all that are left."""
        rows, self._unread = self._unread[:n], self._unread[n:]
        if len(rows) == n:
            return rows
        return joined([rows, self._narrowed(self._read(n - len(rows)))])

    def _read(self, n: int) -> Array:
        rows = self._output.take(n)
        self._count += len(rows)
        if len(rows) < n and self._count < self._wanted:
            self.short = self._count
        return rows

    def _read_ahead(self, settled: bool) -> Array:
        """Read the first rows, continuing until every column has enough distinct values.

        A format such as %g prints 0 or 0.5 with few digits, which would hide its precision.
        """
        rows = self._read(1)
        most = min(self._wanted, max(2, MAX_NUMBERS // rows.size))
        size = min(FIRST_ROWS, most)
        while len(rows) < size and self.short is None:
            rows = joined([rows, self._read(size - len(rows))])
            if not (settled or self._output.exact or _vary(rows)):
                size = min(2 * size, most)
        return rows

    def _narrowed(self, rows: Array) -> Array:
        with np.errstate(all="ignore"):
            return rows.astype(np.float32) if self._single else rows


def _vary(rows: Array) -> bool:
    return all(len(np.unique(column)) >= MIN_DISTINCT for column in rows.reshape(len(rows), -1).T)
