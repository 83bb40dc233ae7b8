"""The trial of a generator: one unbroken stream, and the streams of neighbouring seeds."""

from collections.abc import Iterator

import numpy as np

from samplecheck.batteries.prngs import BATTERY, RATIONS
from samplecheck.batteries.prngs.blocks import BLOCK, Span, WordTally
from samplecheck.batteries.prngs.checks import overlaps
from samplecheck.batteries.prngs.checks.bits import BitCounts
from samplecheck.batteries.prngs.checks.collisions import Collisions
from samplecheck.batteries.prngs.checks.length import Shortfall
from samplecheck.batteries.prngs.checks.nulls import least_fair
from samplecheck.batteries.prngs.checks.period import Returns
from samplecheck.batteries.prngs.checks.seeding import Neighbours
from samplecheck.batteries.prngs.feed import Feed, Reading
from samplecheck.batteries.prngs.reader import WordReader
from samplecheck.errors import SubjectError
from samplecheck.kinds.prng import Prng, Stream, modulus_of
from samplecheck.sampling.run import Look, Run, schedule

QUICK, STANDARD, DEEP = 2**20, 2**26, 2**32
WORDS_OF_A_NEIGHBOUR = 2**10
# If a bit's p-value is below SUSPICIOUS at the last look, the count continues to twice the length,
# using the reserved share RESERVE of alpha. That reliably catches a borderline bias.
SUSPICIOUS, RESERVE = 1e-3, 1 / 64


def looks(prng: Prng, run: Run) -> Iterator[Look]:
    """Read the stream in growing amounts, and yield the tallies that are ready at each look."""
    last = run.settings.size(QUICK, STANDARD, DEEP)
    feed = Feed(prng, last, run)
    readings, unspent = _readings(feed.read.span, last), 1 - RESERVE
    seeds = 64 if last <= QUICK else 256 if last <= STANDARD else 4096
    # Test seeding only after a single stream several times as long has passed.
    seeding_at = min(last, max(QUICK, 4 * seeds * WORDS_OF_A_NEIGHBOUR))
    for planned, share in schedule(BLOCK, last):
        if not (n := feed(readings, planned)):
            raise SubjectError("The stream is empty.")
        tallies = _ready(readings, n)
        if n == seeding_at and not isinstance(prng, Stream):
            tallies.append(neighbours := _neighbours(prng, seeds, run))
            readings += map(Reading, overlaps.tallies(neighbours) if n < last else ())
            feed.lose_place()
        if n < planned or n == last:
            break
        yield Look(n, share, tallies)
        unspent -= share
    yield Look(n, unspent, [*tallies, *_shortfall(readings, n, last)])
    further = [reading for reading in readings if _reads_on(reading.tally, last)]
    if further and not run.settings.draws and feed(further, 2 * last) > n:
        yield Look(feed.read.position, RESERVE, _ready(further, n))


def _readings(span: Span, last: int) -> list[Reading]:
    """Make the tallies that `last` words are enough for.

    The quick level's tallies are always included, so that a shorter run reports what it missed.
    """
    readings = (
        Reading(tally, max(tally.needs, ration.after), ration.every, ration.stretch)
        for ration in RATIONS
        for tally in ration.tallies(span)
    )
    return [reading for reading in readings if reading.needs <= max(last, QUICK)]


def _reads_on(tally: WordTally, last: int) -> bool:
    """Whether a tally should continue past the last look.

    A suspicious bit count does. At the deep level so do the searches for cycles, since many cycles
    close just after 2^32 words.
    """
    if isinstance(tally, Returns) or (isinstance(tally, Collisions) and tally.range > 2**48):
        return last == DEEP
    return isinstance(tally, BitCounts) and least_fair(tally.ones, tally.read)[1] < SUSPICIOUS


def _ready(readings: list[Reading], n: int) -> list[object]:
    return [reading.tally for reading in readings if reading.needs <= n]


def _shortfall(readings: list[Reading], n: int, last: int) -> Iterator[Shortfall]:
    """Yield a `Shortfall` if the stream ended early or some check had too few words."""
    starved: dict[str, int] = {}
    for reading in readings:
        if reading.needs > n:
            name = next(check.name for check in BATTERY if isinstance(reading.tally, check.reads))
            starved[name] = max(reading.needs, starved.get(name, 0))
    if starved or n < last:
        yield Shortfall(n, last, starved)


def _neighbours(prng: Prng, count: int, run: Run) -> Neighbours:
    """Read the first words from consecutive seeds, and from seeds a power of two away.

    All seeds are below 2^31.
    """
    rng = run.rng("seeding")
    first = int(rng.integers(1, 2**30))
    far = (first + 2**k for k in range(31) if 2**k >= count)
    seeds, streams = [*range(first, first + count), *far], []
    for seed in seeds:
        streams.append(WordReader(prng, seed)(WORDS_OF_A_NEIGHBOUR))
        run.tick()
    return Neighbours(seeds, np.array(streams), Span(modulus_of(prng)), rng)
