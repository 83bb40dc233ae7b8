"""Tests that neighbouring seeds give unrelated streams (see Matsumoto et al. 2007)."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from samplecheck.arrays import Array
from samplecheck.batteries.prngs.blocks import BLOCK, Block, Span, WordTally
from samplecheck.batteries.prngs.checks import birthdays, bits, collisions, serial, tuples
from samplecheck.batteries.prngs.checks.nulls import least_likely
from samplecheck.finding import Finding

# The checks that are repeated on the words from neighbouring seeds.
CHECKS: tuple[tuple[Callable[[Span], Iterator[WordTally]], Callable[[Any], Finding]], ...] = (
    (bits.frequency_tallies, bits.frequency),
    (bits.pair_tallies, bits.pairs),
    (collisions.tallies, collisions.collisions),
    (serial.tallies, serial.serial),
    (tuples.tuple_tallies, tuples.chi_square),
    (lambda span: birthdays.tallies(birthdays.SMALL, span), birthdays.birthday_spacings),
)


@dataclass(frozen=True, eq=False)
class Neighbours:
    """The first words from each of `seeds`, with one row of `streams` per seed."""

    seeds: Sequence[int]
    streams: Array
    span: Span
    rng: np.random.Generator


def seeding(tally: Neighbours) -> Finding:
    first = tally.seeds[0]
    findings = [*_identical_streams(tally)] + [
        replace(finding, detail=f"In the {what} of the seeds from {first} up: {finding.detail}")
        for what, words in _sequences(tally).items()
        for finding in _judge(words, tally)
    ]
    return replace(least_likely(findings), n=tally.streams.size, figure=None)


def _identical_streams(tally: Neighbours) -> Iterator[Finding]:
    """Report the first two seeds with identical streams. The chance of that underflows to 0."""
    seen: dict[bytes, int] = {}
    for seed, stream in zip(tally.seeds, tally.streams, strict=True):
        if (twin := seen.setdefault(stream.tobytes(), seed)) != seed:
            yield Finding(f"The seeds {twin} and {seed} give the same stream.", 0.0)
            return


def _sequences(tally: Neighbours) -> dict[str, Array]:
    """Arrange the seeds' words into sequences that should each be independent and uniform."""
    return {
        "first outputs": tally.streams[:, 0],
        "first 16 outputs, interleaved,": tally.streams[:, :16].T.ravel(),
        "interleaved streams": tally.streams.T.ravel(),
    }


def _judge(words: Array, neighbours: Neighbours) -> Iterator[Finding]:
    """Run each of `CHECKS` for which there are enough words."""
    span = neighbours.span
    blocks = [
        Block(words[k : k + BLOCK], span, neighbours.rng) for k in range(0, len(words), BLOCK)
    ]
    for tallies, judge in CHECKS:
        for tally in (tally for tally in tallies(span) if tally.needs <= len(words)):
            for block in blocks:
                tally.feed(block)
            yield judge(tally)
