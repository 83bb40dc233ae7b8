"""The battery for generators: which checks there are, and what each reads of the stream.

The trial reads one unbroken stream in blocks, and then the streams of neighbouring seeds. Each
check keeps its tally beside it, in `checks/`, and `RATIONS` says which blocks that tally reads.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial

from samplecheck.batteries.prngs.blocks import BLOCK, Span, WordTally
from samplecheck.batteries.prngs.checks import (
    answers,
    birthdays,
    bits,
    collisions,
    differences,
    distances,
    gaps,
    hamming,
    length,
    linear,
    overlaps,
    period,
    residues,
    runs,
    seeding,
    serial,
    spectral,
    triples,
    tuples,
    waits,
)
from samplecheck.claims import KnownAnswer
from samplecheck.finding import Check

# The frequency of bits gets the most alpha: a slight bias is the one flaw that shows only slowly.
BATTERY = [
    Check("known-answer", KnownAnswer, answers.known_answer, weight=0),
    Check("bit-frequency", bits.BitCounts, bits.frequency, weight=8),
    Check("bit-pairs", bits.BitPairs, bits.pairs),
    Check("ks", tuples.Leading, tuples.ks),
    Check("chi-square", tuples.Tuples, tuples.chi_square),
    Check("serial", serial.LaggedProducts, serial.serial),
    Check("serial", serial.NearChanges, serial.near_serial),
    Check("period", period.Returns, period.period, weight=0.01),
    Check("seed-overlap", overlaps.Overlaps, overlaps.overlaps),
    Check("collisions", collisions.Collisions, collisions.collisions),
    Check("birthday-spacings", birthdays.Spacings, birthdays.birthday_spacings),
    Check("gaps", gaps.Gaps, gaps.gaps),
    Check("waits", waits.Waits, waits.waits),
    Check("runs", runs.Runs, runs.runs),
    Check("hamming-weight", hamming.Weights, hamming.hamming_weight),
    Check("hamming-distance", distances.Distances, distances.hamming_distance),
    Check("modulo-3", residues.Residues, residues.modulo_3),
    Check("linear-complexity", linear.BitSequence, linear.linear_complexity, severity="warn"),
    Check("linear-complexity", linear.BitSequence, linear.small_linear_state, weight=0.01),
    Check("matrix-rank", linear.BitMatrix, linear.matrix_rank, severity="warn"),
    Check("spectral", spectral.Search, spectral.spectral, severity="warn"),
    Check("triples", triples.Triples, triples.triples, severity="warn"),
    Check("differences", differences.Differences, differences.differences, severity="warn"),
    Check("seeding", seeding.Neighbours, seeding.seeding),
    Check("length", length.Shortfall, length.length, weight=0),
]


@dataclass(frozen=True)
class Ration:
    """A group of tallies, and how much of the stream they read.

    Each reads the words that it needs, and then one `stretch` of words out of `every`. Costly
    tallies wait until `after` words have been read, so short runs and early failures skip them.
    """

    tallies: Callable[[Span], Iterator[WordTally]]
    every: int = 1
    after: int = 0
    stretch: int = BLOCK


RATIONS = [
    Ration(bits.frequency_tallies),
    Ration(bits.pair_tallies, every=16),
    Ration(tuples.leading_tallies, every=4),
    Ration(tuples.tuple_tallies, every=16),
    Ration(tuples.fine_tallies),
    Ration(serial.tallies, every=16),
    Ration(serial.near_tallies, every=64),
    Ration(period.tallies),
    Ration(collisions.tallies),
    Ration(partial(collisions.large_tallies, collisions.WORD, 2**23, 2**26)),
    Ration(partial(collisions.large_tallies, collisions.WORD, 2**24, 2**30)),
    Ration(partial(collisions.large_tallies, collisions.TUPLES, 2**23, 2**30)),
    Ration(partial(birthdays.tallies, birthdays.LINE), every=16),
    Ration(partial(birthdays.tallies, birthdays.SMALL), every=64),
    Ration(partial(birthdays.tallies, birthdays.MEDIUM), every=64),
    Ration(partial(birthdays.tallies, birthdays.LARGE), every=64),
    Ration(partial(birthdays.tallies, birthdays.MORE_LARGE), every=64, after=2**27),
    Ration(gaps.tallies, every=8),
    Ration(gaps.long_tallies, after=2**27),
    Ration(partial(waits.tallies, "low"), every=4, stretch=2**22),
    Ration(partial(waits.tallies, "high"), every=4, stretch=2**22, after=2**27),
    Ration(runs.tallies, every=4),
    Ration(hamming.tallies, every=2),
    Ration(partial(distances.tallies, range(8)), every=2),
    Ration(partial(distances.tallies, range(8, 16)), every=32),
    Ration(partial(distances.tallies, range(16, 32))),
    Ration(residues.tallies),
    Ration(differences.tallies),
    Ration(linear.short_sequences),
    Ration(partial(linear.long_sequences, 19_937)),
    Ration(partial(linear.long_sequences, 44_497), after=2**22),
    Ration(partial(linear.matrices, 256)),
    Ration(partial(linear.matrices, 1024), after=2**22),
    Ration(spectral.near_searches),
    Ration(spectral.far_searches, after=2**22),
    Ration(spectral.phased_searches),
    Ration(partial(triples.tallies, 64, 2**11), after=2**18),
    Ration(partial(triples.tallies, 512, 2**12), after=2**22),
    Ration(partial(triples.tallies, 2048, 2**15), after=2**27),
]
