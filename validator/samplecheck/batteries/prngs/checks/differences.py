"""Tests that finite differences of words a power of two apart are uniform.

This catches generators modulo a power of two in which no bit depends on a higher one. There such a
step changes only the state's high bits, and each further order of difference zeroes as many low
bits again.
"""

from collections.abc import Iterator
from functools import cached_property

import numpy as np

from samplecheck.arrays import Ints
from samplecheck.batteries.prngs.blocks import Excerpts, Span
from samplecheck.batteries.prngs.checks.bits import count_ones
from samplecheck.batteries.prngs.checks.nulls import CLEAR, least_fair
from samplecheck.finding import Finding

ORDERS = 7
PLACES = 2**10
POWERS = range(10, 30)
MATTERS = (
    "The low bits follow a polynomial in the index, as in a generator modulo a power of two. On "
    "its own that rarely harms a simulation; it matters where words are taken a large power of two "
    "apart, as on a grid or in parallel streams cut from one."
)


class Differences(Excerpts):
    """Stretches of low bits that are `lag` words apart, enough for a difference of each order."""

    def __init__(self, span: Span, lag: int) -> None:
        super().__init__(span, PLACES, "low", count=ORDERS + 1, apart=lag)

    @cached_property
    def changes(self) -> Ints:
        """For each order, how often each bit of a difference is unlike the bit below it.

        Bits that the generator drops leave a small carry of either sign: a run of equal bits.
        """
        rows, changes = self.values.reshape(-1, PLACES), []
        for _ in range(ORDERS):
            rows = np.diff(rows, axis=0)
            changes.append(count_ones((rows ^ rows << 1).ravel())[: self.span.width("low")])
        return np.array(changes)


def tallies(span: Span) -> Iterator[Differences]:
    return (Differences(span, 2**power) for power in POWERS)


def differences(tally: Differences) -> Finding:
    places = PLACES * np.arange(ORDERS, 0, -1)
    worst, pvalue = least_fair(tally.changes.ravel(), places.repeat(tally.changes.shape[1]))
    row, bit = divmod(worst, tally.changes.shape[1])
    share = 1 - tally.changes[row, bit] / places[row]
    return Finding(
        f"In {share:.1%} of {places[row]:,} differences of order {row + 1} between words "
        f"2^{tally.apart.bit_length() - 1} apart, bit {bit} "
        f"{f'equals bit {bit - 1}' if bit else 'is 0'}, where 50% was expected."
        + (f" {MATTERS}" if pvalue < CLEAR else ""),
        pvalue,
        statistic=(2 * share - 1) * np.sqrt(places[row]),
        observed=share,
        expected=0.5,
        n=tally.needs,
    )
