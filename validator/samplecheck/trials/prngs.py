"""The trial of a generator: one unbroken stream, and then the streams of neighbouring seeds."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from samplecheck.checks.prngs import BATTERY, RATIONS
from samplecheck.checks.prngs.length import Shortfall
from samplecheck.checks.prngs.seeding import Neighbours
from samplecheck.errors import SubjectError
from samplecheck.kinds.prng import Prng, Stream
from samplecheck.tallies.words import BLOCK, Block, Span, WordTally
from samplecheck.trials.run import Look, Run, schedule
from samplecheck.trials.words import WordReader

QUICK, STANDARD, DEEP = 2**20, 2**26, 2**32
# Every tally reads this much before it starts to skip blocks.
DENSE = 2**18
WORDS_OF_A_NEIGHBOUR = 2**10


@dataclass(frozen=True)
class Reading:
    """A tally with its ration of the stream."""

    tally: WordTally
    every: int
    needs: int

    def wants(self, position: int) -> bool:
        return position < max(DENSE, self.tally.needs) or position // BLOCK % self.every == 0

    @property
    def check(self) -> str:
        return next(check.name for check in BATTERY if isinstance(self.tally, check.reads))


def looks(prng: Prng, run: Run) -> Iterator[Look]:
    last = run.settings.size(QUICK, STANDARD, DEEP)
    read = WordReader(prng, run.settings.seed)
    readings, rng, unspent = _readings(read.span, last), run.rng("dither"), 1.0
    for n, share in schedule(BLOCK, last):
        while (position := read.position) < n:
            asked = min(BLOCK, n - position)
            _feed(readings, Block(read(asked), read.span, rng), position)
            if read.position < position + asked:
                break
            run.tick(read.position / last)
        if read.position < n or n == last:
            break
        yield Look(n, share, _ready(readings, n))
        unspent -= share
    if not read.position:
        raise SubjectError("The stream is empty.")
    neighbours = [] if isinstance(prng, Stream) else [_neighbours(prng, read.span, last, run)]
    tallies = [*_ready(readings, read.position), *_shortfall(readings, read.position, last)]
    yield Look(read.position, unspent, [*tallies, *neighbours])


def _readings(span: Span, last: int) -> list[Reading]:
    """What this size can feed. A size below the quick level's starves tallies, and is told so."""
    readings = (
        Reading(tally, ration.every, max(tally.needs, ration.after))
        for ration in RATIONS
        for tally in ration.tallies(span)
    )
    return [reading for reading in readings if reading.needs <= max(last, QUICK)]


def _feed(readings: list[Reading], block: Block, position: int) -> None:
    for reading in readings:
        if len(block) and reading.wants(position):
            reading.tally.feed(block)


def _ready(readings: list[Reading], n: int) -> list[object]:
    return [reading.tally for reading in readings if reading.needs <= n]


def _shortfall(readings: list[Reading], n: int, last: int) -> Iterator[Shortfall]:
    starved: dict[str, int] = {}
    for reading in readings:
        if reading.needs > n:
            starved[reading.check] = max(reading.needs, starved.get(reading.check, 0))
    if starved or n < last:
        yield Shortfall(n, last, starved)


def _neighbours(prng: Prng, span: Span, last: int, run: Run) -> Neighbours:
    """Comes last, and reads each stream in turn, so a generator may keep its state in a global."""
    count = 64 if last <= QUICK else 256 if last <= STANDARD else 4096
    rng = run.rng("seeding")
    first = int(rng.integers(1, 2**31 - count))
    streams = np.empty((count, WORDS_OF_A_NEIGHBOUR), dtype=span.dtype)
    for k in range(count):
        streams[k] = WordReader(prng, first + k)(WORDS_OF_A_NEIGHBOUR)
        run.tick()
    return Neighbours(first, streams, span, rng)
