"""Hands one stream to the tallies, which share the cores.

The generator is read in the caller's thread. Each tally gets its blocks in order, in one thread at
a time, and shares nothing that it writes. So no finding depends on the number of threads.
"""

import os
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from dataclasses import dataclass

from samplecheck.batteries.prngs.blocks import BLOCK, Block, WordTally
from samplecheck.batteries.prngs.reader import WordReader
from samplecheck.kinds.prng import Prng
from samplecheck.sampling.run import Run

# Every tally reads this much before it starts to skip blocks.
DENSE = 2**18
# Blocks go to the threads BATCH at a time. Reading waits for a tally that is BACKLOG behind.
BATCH, BACKLOG = 8, 64
# More threads than this would only wait for the interpreter's lock.
MAX_THREADS = 4


@dataclass(frozen=True)
class Reading:
    """A tally with its ration of the stream. It is judged once `needs` words have come."""

    tally: WordTally
    needs: int = 1
    every: int = 1
    stretch: int = BLOCK

    def wants(self, position: int) -> bool:
        return position < max(DENSE, self.tally.needs) or position // self.stretch % self.every == 0


class Backlog:
    """The blocks that wait for one tally, while a thread may be adding earlier ones."""

    def __init__(self, tally: WordTally, pool: Executor) -> None:
        self.blocks: list[Block] = []
        self._tally, self._pool = tally, pool
        self._adding: Future[None] | None = None

    def send(self, patience: int = 0) -> None:
        """Pass the blocks on, unless the tally is busy and fewer than `patience` are waiting."""
        busy = self._adding and not self._adding.done()
        if self.blocks and not (busy and len(self.blocks) < patience):
            self.wait()
            self._adding, self.blocks = self._pool.submit(self._add, self.blocks), []

    def wait(self) -> None:
        if self._adding:
            self._adding.result()

    def _add(self, blocks: list[Block]) -> None:
        for block in blocks:
            self._tally.feed(block)


class Feed:
    """Reads the stream a block at a time, for the tallies that want each."""

    def __init__(self, prng: Prng, last: int, run: Run) -> None:
        self._prng, self._last, self._run = prng, last, run
        self._rng, self._ended, self._lost = run.rng("dither"), False, False
        self.read = WordReader(prng, run.settings.seed)

    def __call__(self, readings: list[Reading], n: int) -> int:
        """Go on to word n, or to the end of the stream, and return the position."""
        if self._lost:
            self._find_place()
        readings = [reading for reading in readings if not reading.tally.full]
        with ThreadPoolExecutor(threads(), "samplecheck-tally") as pool:
            backlogs = [Backlog(reading.tally, pool) for reading in readings]
            while (position := self.read.position) < n and not self._ended:
                block = self._next_block(min(BLOCK, n - position))
                for reading, backlog in zip(readings, backlogs, strict=True):
                    if len(block) and reading.wants(position):
                        backlog.blocks.append(block)
                    if position // BLOCK % BATCH == BATCH - 1:
                        backlog.send(patience=BACKLOG)
            for backlog in backlogs:
                backlog.send()
            for backlog in backlogs:
                backlog.wait()
        return self.read.position

    def lose_place(self) -> None:
        """After other seeds have been read: a generator may keep its state in a global."""
        self._lost = True

    def _next_block(self, size: int) -> Block:
        self._run.tick(min(1, self.read.position / self._last))
        block = Block(self.read(size), self.read.span, self._rng)
        self._ended = len(block) < size
        return block

    def _find_place(self) -> None:
        position, self._lost = self.read.position, False
        self.read = WordReader(self._prng, self._run.settings.seed)
        self([], position)


def threads() -> int:
    """One for each core that this process may use."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return min(cores or 1, MAX_THREADS)
