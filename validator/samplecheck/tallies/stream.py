"""All that is kept of a scalar sampler's blocks as they stream past."""

from dataclasses import dataclass, field
from typing import NamedTuple

from samplecheck.arrays import Array, Ints
from samplecheck.cells import Cells
from samplecheck.cells.scores import LARGEST
from samplecheck.tallies.counts import Counts
from samplecheck.tallies.lags import Lags
from samplecheck.tallies.sieve import Sieve, Sifted

MAX_KEPT_BLOCKS = 512
OPENING = 128


class Call(NamedTuple):
    """The cells of the first draws of one block, and that of its last."""

    opening: Ints
    last: int


@dataclass(frozen=True, eq=False)
class Calls:
    """The ends of each of the first blocks."""

    ends: list[Call]
    cells: Cells


@dataclass(eq=False)
class Batches:
    """The size of each of the first blocks, and the sum of its scores."""

    lags: Lags
    sizes: list[int] = field(default_factory=list)
    totals: list[float] = field(default_factory=list)

    def add(self, scores: Array) -> None:
        before = self.lags.total
        self.lags.add(scores)
        self._keep([len(scores)], [self.lags.total - before])

    def merge(self, other: "Batches") -> None:
        self.lags.merge(other.lags)
        self._keep(other.sizes, other.totals)

    def _keep(self, sizes: list[int], totals: list[float]) -> None:
        room = MAX_KEPT_BLOCKS - len(self.sizes)
        self.sizes += sizes[:room]
        self.totals += totals[:room]


@dataclass(frozen=True, eq=False)
class Parcel:
    """A stream without its cells: all that travels back from a worker."""

    counts: Ints
    strays: int
    first_stray: float | None
    batches: tuple[Batches, ...]
    calls: list[Call]
    sieve: Sieve


class Stream:
    def __init__(self, cells: Cells, sieve: Sieve) -> None:
        self.sieve = sieve
        self.counts = Counts.over(cells)
        self.batches = tuple(Batches(Lags("", aspect, LARGEST)) for aspect in ("value", "size"))
        self.calls: list[Call] = []

    @property
    def tallies(self) -> list[object]:
        lags = [batches.lags for batches in self.batches]
        return [self.counts, *lags, *self.batches, Calls(self.calls, self.counts.cells)]

    @property
    def sifted(self) -> Sifted:
        return Sifted(self.sieve, self.counts.cells)

    def add(self, draws: Array) -> Ints:
        """Tally one block, and give each draw's cell."""
        found = self.counts.add(draws)
        scores = self.counts.cells.scores
        if self.sieve.kept.any():
            self.sieve.add(draws, found)
        for batches, table in zip(self.batches, (scores.value, scores.size), strict=True):
            batches.add(table.take(found, mode="clip"))
        if len(self.calls) < MAX_KEPT_BLOCKS:
            self.calls.append(Call(found[:OPENING].copy(), int(found[-1])))
        return found

    def parcel(self) -> Parcel:
        counted = self.counts.counts, self.counts.strays, self.counts.first_stray
        return Parcel(*counted, self.batches, self.calls, self.sieve)

    def merge(self, later: Parcel) -> None:
        self.counts.merge(later.counts, later.strays, later.first_stray)
        for mine, theirs in zip(self.batches, later.batches, strict=True):
            mine.merge(theirs)
        self.sieve.merge(later.sieve)
        self.calls += later.calls[: MAX_KEPT_BLOCKS - len(self.calls)]
