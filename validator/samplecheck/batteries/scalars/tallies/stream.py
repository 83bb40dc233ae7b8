"""The running tallies of a scalar sampler's blocks of draws."""

from dataclasses import dataclass, field
from typing import NamedTuple

from samplecheck.arrays import Array, Ints
from samplecheck.batteries.scalars.cells import Cells
from samplecheck.batteries.scalars.cells.scores import LARGEST
from samplecheck.batteries.scalars.tallies.counts import Counts
from samplecheck.batteries.scalars.tallies.lags import Lags
from samplecheck.batteries.scalars.tallies.subsample import Subsample, TieSample
from samplecheck.sampling.plan import BLOCK

MAX_KEPT_BLOCKS = 512
OPENING = 128
# Tallies of order cost as much as all the rest. So after ALL_IN_ORDER draws, they read only one
# block in ORDER_EVERY.
ALL_IN_ORDER, ORDER_EVERY = 2**22, 8


class Call(NamedTuple):
    """The cells of the first draws of one block, and that of its last."""

    opening: Ints
    last: int


@dataclass(frozen=True, eq=False)
class Calls:
    """The cells of the first and last draws of each early block."""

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
class ChunkTally:
    """What a worker sends back: a `Stream`'s tallies, without the cell boundaries."""

    counts: Ints
    strays: int
    first_stray: float | None
    batches: tuple[Batches, ...]
    calls: list[Call]
    subsample: Subsample


class Stream:
    """The tallies that each block adds to. The trial hands them to the checks at each look."""

    def __init__(self, cells: Cells, subsample: Subsample) -> None:
        self.subsample = subsample
        self.counts = Counts.over(cells)
        self.batches = tuple(Batches(Lags("", aspect, LARGEST)) for aspect in ("value", "size"))
        self.calls: list[Call] = []

    @property
    def tallies(self) -> list[object]:
        lags = [batches.lags for batches in self.batches]
        return [self.counts, *lags, *self.batches, Calls(self.calls, self.counts.cells)]

    @property
    def tie_sample(self) -> TieSample:
        return TieSample(self.subsample, self.counts.cells)

    def add(self, draws: Array, start: int = 0) -> Ints:
        """Tally the block that begins with draw number `start`, and give each draw's cell."""
        found, is_early = self.counts.add(draws), start < ALL_IN_ORDER
        if not is_early and start // BLOCK % ORDER_EVERY:
            return found
        scores = self.counts.cells.scores
        if is_early and self.subsample.kept.any():
            self.subsample.add(draws, found)
        for batches, table in zip(self.batches, (scores.value, scores.size), strict=True):
            batches.add(table.take(found, mode="clip"))
        if len(self.calls) < MAX_KEPT_BLOCKS:
            self.calls.append(Call(found[:OPENING].copy(), int(found[-1])))
        return found

    def chunk_tally(self) -> ChunkTally:
        counted = self.counts.counts, self.counts.strays, self.counts.first_stray
        return ChunkTally(*counted, self.batches, self.calls, self.subsample)

    def merge(self, later: ChunkTally) -> None:
        self.counts.merge(later.counts, later.strays, later.first_stray)
        for mine, theirs in zip(self.batches, later.batches, strict=True):
            mine.merge(theirs)
        self.subsample.merge(later.subsample)
        self.calls += later.calls[: MAX_KEPT_BLOCKS - len(self.calls)]
