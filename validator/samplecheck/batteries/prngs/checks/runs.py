"""Runs up and down: each pattern of rises and falls comes as often as it should."""

from collections.abc import Iterator
from functools import cache

import numpy as np

from samplecheck.arrays import Floats
from samplecheck.batteries.prngs.blocks import ENDS, Block, Field, Span, WordTally
from samplecheck.batteries.prngs.checks.nulls import misfit
from samplecheck.finding import Finding
from samplecheck.wording import amount

STEPS = 7


class Runs(WordTally):
    """Counts of the up-down patterns in disjoint groups of words.

    A tie counts as a fall, and the expected probabilities allow for that.
    """

    needs = 2**10

    def __init__(self, field: Field) -> None:
        self.field = field
        self.counts = np.zeros(2**STEPS, dtype=np.int64)

    def add(self, block: Block) -> None:
        values = block.bits(self.field.end, self.field.bits).astype(np.uint8)
        groups = np.packbits(values[1:] > values[:-1], bitorder="little")[: len(block) // 8]
        self.counts += np.bincount(groups & (2**STEPS - 1), minlength=len(self.counts))


def tallies(span: Span) -> Iterator[Runs]:
    return (Runs(Field(end, min(8, span.width(end)), 1)) for end in ENDS)


@cache
def pattern_probabilities(values: int) -> Floats:
    """The exact probability of each up-down pattern, for draws uniform on `values` values.

    It is a recursion over the pattern and the last value. A pattern's bit k is 1 if step k rises.
    """
    ends = np.full((1, values), 1 / values)
    for _ in range(STEPS):
        falls = np.cumsum(ends[:, ::-1], axis=1)[:, ::-1]
        rises = np.pad(np.cumsum(ends[:, :-1], axis=1), ((0, 0), (1, 0)))
        ends = np.vstack([falls, rises]) / values
    return ends.sum(axis=1)


def runs(tally: Runs) -> Finding:
    probabilities, n = pattern_probabilities(2**tally.field.bits), int(tally.counts.sum())
    pattern, pvalue = misfit(tally.counts, probabilities)
    steps = "-".join("up" if pattern >> step & 1 else "down" for step in range(STEPS))
    return Finding(
        f"Judged by {tally.field}, {tally.counts[pattern]:,} of {n:,} groups of {STEPS + 1} words "
        f"go {steps}, where {amount(n * probabilities[pattern])} were expected.",
        pvalue,
        observed=tally.counts[pattern],
        expected=n * probabilities[pattern],
    )
