"""Neighbouring seeds give unrelated streams."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from samplecheck.arrays import Array
from samplecheck.checks.prngs import birthdays, bits, collisions, serial, tuples
from samplecheck.finding import Finding
from samplecheck.tallies.words import BLOCK, Block, Span, WordTally

# The checks that are run again on what the neighbours give.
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
    """The first words from successive seeds, a row for each, starting at the seed `first`."""

    first: int
    streams: Array
    span: Span
    rng: np.random.Generator


def seeding(tally: Neighbours) -> Finding:
    findings = [
        replace(finding, detail=f"{what}: {finding.detail}")
        for what, words in _sequences(tally).items()
        for finding in _judge(words, tally)
    ]
    worst = min(findings, key=lambda finding: finding.pvalue or 0)
    return replace(
        worst,
        detail=f"Seeds {tally.first} to {tally.first + len(tally.streams) - 1}, {worst.detail}",
        pvalue=min(1.0, len(findings) * (worst.pvalue or 0)),
        n=tally.streams.size,
        figure=None,
    )


def _sequences(tally: Neighbours) -> dict[str, Array]:
    """Each of these is a stream of independent, uniform words if the seeding is sound."""
    this, following = tally.streams[:-1], tally.streams[1:]
    differences = following - this
    differences[following < this] += tally.span.modulus % 2 ** (8 * this.itemsize)
    return {
        "first outputs": tally.streams[:, 0],
        "differences of first outputs": differences[:, 0],
        "streams interleaved": tally.streams.T.ravel(),
        "differences of streams": differences.T.ravel(),
    }


def _judge(words: Array, neighbours: Neighbours) -> Iterator[Finding]:
    span = neighbours.span
    blocks = [
        Block(words[k : k + BLOCK], span, neighbours.rng) for k in range(0, len(words), BLOCK)
    ]
    for tallies, judge in CHECKS:
        for tally in (tally for tally in tallies(span) if tally.needs <= len(words)):
            for block in blocks:
                tally.feed(block)
            finding = judge(tally)
            yield replace(finding, detail=": ".join(filter(None, [tally.label, finding.detail])))
