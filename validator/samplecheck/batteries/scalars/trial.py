"""The trial of a sampler, or an array, whose target is a law on the real line."""

from collections.abc import Callable, Generator, Iterator
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import chain, pairwise

import numpy as np
from numpy.typing import ArrayLike

from samplecheck.arrays import Array
from samplecheck.batteries.scalars.cells import Cells, divide, precision_for
from samplecheck.batteries.scalars.tallies.prefix import BinnedDraws, CellSequence, Opening, Prefix
from samplecheck.batteries.scalars.tallies.stream import ChunkTally, Stream
from samplecheck.batteries.scalars.tallies.subsample import Subsample
from samplecheck.draws import Precision, as_numbers, scalar_draws
from samplecheck.kinds import Rng, Sampler
from samplecheck.sampling.run import Look, Run, call, schedule
from samplecheck.targets import ScalarTarget

SIZES = (2**18, 2**22, 2**28)
# The first blocks are small, so that a slow sampler soon reaches a look.
SMALL_BLOCK, BLOCK = 2**13, 2**16
# Draws that one worker tallies at a time. Chunks grow, since each costs a journey.
CHUNK, LARGEST_CHUNK, CHUNKS_IN_A_LOOK = 2**22, 2**26, 16
# Tallies of order cost as much as all the rest. Past the standard size, they take some blocks only.
ALL_IN_ORDER, ORDER_EVERY = 2**22, 8
PREFIX, SPAN, ARRAY_SPAN = 2**20, 2**16, 2**22
# Draws that are sorted to find ties.
SORTED, ARRAY_SORTED = 2**18, 2**20


@dataclass(frozen=True)
class Blocks:
    """A sampler's draws. Each block has its own seed, so any stretch can be drawn anywhere."""

    draw: Callable[[Rng, int], ArrayLike]
    run: Run
    last: int
    unordered: bool = field(default=False, kw_only=True)

    @property
    def subsampled(self) -> int:
        """The number of draws that the subsample is taken from."""
        return min(self.last, ALL_IN_ORDER)

    def block(self, start: int, size: int) -> Array:
        """The draws from number `start` on. A stream that has ended may give fewer than `size`."""
        rng = self.run.rng("draws", start // SMALL_BLOCK)
        draws = scalar_draws(call("draw", self.draw, rng, size), size)
        if self.unordered:
            return draws[self.run.rng("order", start // SMALL_BLOCK).permutation(size)]
        return draws

    def precision(self, target: ScalarTarget, first: Array) -> Precision:
        return precision_for(target, first)

    def between(self, start: int, end: int) -> Iterator[Array]:
        while start < end:
            size = min(SMALL_BLOCK if start < BLOCK else BLOCK, end - start)
            if not len(draws := self.block(start, size)):
                return
            yield draws
            start += len(draws)
            if start < end:
                self.run.tick(start / self.last)


def looks(sampler: Sampler, run: Run) -> Iterator[Look]:
    blocks = Blocks(sampler.draw, run, run.settings.size(*SIZES), unordered=sampler.unordered)
    return block_looks(blocks, sampler.target)


def block_looks(blocks: Blocks, target: ScalarTarget) -> Iterator[Look]:
    """If the blocks end early, the last look is taken there."""
    run, shares = blocks.run, dict(schedule(SMALL_BLOCK, blocks.last))
    if (stream := (yield from _first_looks(blocks, target, shares))) is None:
        return
    later = [n for n in shares if n >= PREFIX]
    portable = replace(blocks, run=replace(run, spread=map, progress=None))
    tallied = run.spread(partial(_tally, portable, stream.counts.cells), _chunks(later))
    for chunk_tally, (_, n) in zip(tallied, _chunks(later), strict=True):
        stream.merge(chunk_tally)
        if (came := stream.counts.n + stream.counts.strays) < n:
            yield Look(came, shares[blocks.last], [*stream.tallies, stream.tie_sample])
            return
        if n in shares:
            yield Look(
                n, shares[n], stream.tallies + [stream.tie_sample] * (n == blocks.subsampled)
            )
        if n < blocks.last:
            run.tick(n / blocks.last)


def array_looks(
    values: ArrayLike,
    target: ScalarTarget,
    run: Run,
    *,
    decimals: int | None = None,
    digits: int | None = None,
) -> Iterator[Look]:
    """One look at all the draws."""
    draws = as_numbers(values)
    precision = precision_for(target, draws, decimals, digits)
    cells = divide(target, len(draws), precision, run.settings.timeout)
    stream = Stream(cells, Subsample.over(cells, len(draws), ARRAY_SORTED))
    stream.counts.values = draws
    found = np.concatenate([stream.add(draws[i : i + BLOCK]) for i in range(0, len(draws), BLOCK)])
    tallies = [Prefix(draws), BinnedDraws(draws, found, cells), stream.tie_sample]
    yield Look(len(draws), 1.0, [*stream.tallies, CellSequence(found, cells, ARRAY_SPAN), *tallies])


def _first_looks(
    blocks: Blocks, target: ScalarTarget, shares: dict[int, float]
) -> Generator[Look, None, Stream | None]:
    """The looks up to the end of the prefix, whose draws are kept. None if the draws end first."""
    sizes = [n for n in shares if n <= PREFIX]
    first = next(blocks.between(0, sizes[0]))
    precision = blocks.precision(target, first)
    cells = divide(target, blocks.last, precision, blocks.run.settings.timeout)
    stream = Stream(cells, Subsample.over(cells, blocks.subsampled, SORTED))
    values, found, n = np.empty(sizes[-1], first.dtype), np.empty(sizes[-1], np.int64), 0

    def kept() -> list[object]:
        prefix = BinnedDraws(values[:n], found[:n], cells)
        return [prefix, CellSequence(prefix.found, cells, SPAN), Prefix(prefix.values)]

    for draws in chain([first], blocks.between(sizes[0], sizes[-1])):
        start, n = n, n + len(draws)
        values = values.astype(np.result_type(values, draws), copy=False)
        values[start:n], found[start:n] = draws, stream.add(draws)
        if n in (sizes[0], sizes[-1]):
            ties = [stream.tie_sample] * (n in (sizes[0], blocks.subsampled))
            yield Look(n, shares[n], [*stream.tallies, *kept(), *ties])
        elif n in shares:
            yield Look(n, shares[n], [*stream.tallies, Opening(values[:n])])
    if n == sizes[-1]:
        return stream
    yield Look(n, shares[blocks.last], [*stream.tallies, *kept(), stream.tie_sample])
    return None


def _chunks(sizes: list[int]) -> Iterator[tuple[int, int]]:
    for start, end in pairwise(sizes):
        size = min(max(CHUNK, start // CHUNKS_IN_A_LOOK), LARGEST_CHUNK)
        for first in range(start, end, size):
            yield first, min(first + size, end)


def _tally(blocks: Blocks, cells: Cells, chunk: tuple[int, int]) -> ChunkTally:
    is_early = chunk[0] < ALL_IN_ORDER
    stream = Stream(
        cells, Subsample(Subsample.over(cells, blocks.subsampled, SORTED).kept & is_early)
    )
    every = 1 if is_early else ORDER_EVERY
    for k, draws in enumerate(blocks.between(*chunk)):
        (stream.counts if k % every else stream).add(draws)
    return stream.chunk_tally()
