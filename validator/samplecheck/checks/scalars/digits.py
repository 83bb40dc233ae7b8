"""Bias in the low digits of whole numbers, which no histogram over a huge range can see.

Where the target's masses are smooth, each remainder and each low bit is all but equally likely.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from samplecheck.arrays import Floats, Ints
from samplecheck.cells import Cells
from samplecheck.checks.bounds import binomial_pvalue
from samplecheck.checks.scalars.wording import amount
from samplecheck.finding import Finding
from samplecheck.tallies.prefix import Located

# Remainders are counted once for each key, and then added up for its divisors.
MODULI = {256: (2, 4, 8, 16, 256), 9009: (3, 7, 9, 11, 13), 1000: (5, 10, 100, 1000)}
BITS_OF_BYTES = (np.arange(256)[:, None] >> np.arange(8)) & 1


class Pattern(NamedTuple):
    """`counts` of equally likely classes, which take turns in runs of `stride` numbers."""

    counts: Ints
    stride: int
    name: str


def digits(tally: Located) -> Finding | None:
    cells = tally.cells
    if not cells.axis.integer or cells.caveats or not (density := _smooth_density(cells)).any():
        return None
    values = tally.values[np.append(density > 0, False)[tally.found]].astype(np.int64)
    if not (n := len(values)):
        return None
    # A class's probability is off by at most the variation of the masses, times its stride.
    unevenness = 4 * np.abs(np.diff(density)).sum() / cells.masses[density > 0].sum()
    patterns = [p for p in (*_remainders(values), *_bits(values)) if p.stride * unevenness < 0.1]
    if not patterns:
        return None
    pvalue, _, count, expected, what = min(_worst_class(p, n, unevenness) for p in patterns)
    return Finding(
        f"In the low digits, {count:,} of {n:,} draws {what}, where {amount(expected)} were"
        " expected.",
        min(1.0, len(patterns) * pvalue),
        statistic=(count - expected) / expected**0.5,
        observed=count,
        expected=expected,
        n=n,
    )


def _smooth_density(cells: Cells) -> Floats:
    """The mass of one number, in cells that hold several, all exactly represented."""
    widths = np.pad(np.diff(cells.edges), 1)
    is_exact = np.pad(cells.axis.blur(cells.edges) == 0, 1)
    return np.where((widths > 1) & is_exact[:-1] & is_exact[1:], cells.masses / widths.clip(1), 0)


def _remainders(values: Ints) -> Iterator[Pattern]:
    for multiple, moduli in MODULI.items():
        counts = np.bincount(values - values // multiple * multiple, minlength=multiple)
        for modulus in moduli:
            name = f"leave the remainder {{}} when divided by {modulus}"
            yield Pattern(counts.reshape(-1, modulus).sum(axis=0), 1, name)


def _bits(values: Ints) -> Iterator[Pattern]:
    for byte in range(8):
        ones = np.bincount((values >> 8 * byte) & 255, minlength=256) @ BITS_OF_BYTES
        for bit, count in enumerate(ones, start=8 * byte):
            yield Pattern(np.array([len(values) - count, count]), 2**bit, f"have {{}} as bit {bit}")


def _worst_class(pattern: Pattern, n: int, unevenness: float) -> tuple[float, int, int, float, str]:
    """Sorts by p-value, and then so that the simplest pattern comes first."""
    classes, room = len(pattern.counts), pattern.stride * unevenness
    extremes = [int(pattern.counts.argmax()), int(pattern.counts.argmin())]
    pvalues = binomial_pvalue(pattern.counts[extremes], n, 1 / classes - room, 1 / classes + room)
    worst = extremes[int(pvalues.argmin())]
    what = pattern.name.format(worst)
    if (classes, pattern.stride) == (2, 1):
        what = "are odd" if worst else "are even"
    pvalue = classes * float(pvalues.min())
    return pvalue, classes * pattern.stride, int(pattern.counts[worst]), n / classes, what
