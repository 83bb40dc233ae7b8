"""Tests for bias in the low digits of integers, which a histogram over a huge range cannot see.

Where the target's masses are smooth, each remainder and each low bit is all but equally likely.
"""

import math
from collections.abc import Iterator
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from samplecheck.arrays import Floats, Ints
from samplecheck.batteries.common.bounds import binomial_pvalue
from samplecheck.batteries.scalars.cells import Cells
from samplecheck.batteries.scalars.tallies.prefix import BinnedDraws
from samplecheck.finding import Finding
from samplecheck.wording import amount

# Remainders are counted once for each key, and then added up for its divisors.
MODULI = {
    256: (2, 4, 8, 16, 256),
    9009: (3, 7, 9, 11, 13),
    1000: (5, 10, 100, 1000),
    7429: (17, 19, 23),
    899: (29, 31),
}
BITS_OF_BYTES = (np.arange(256)[:, None] >> np.arange(8)) & 1
# The bits of the uniforms that libraries scale to a range.
SOURCE_BITS = (15, 16, 23, 24, 31, 32, 48, 52, 53, 63, 64)
PHASE_BITS = 14


class Smooth(NamedTuple):
    """The draws where the masses are smooth. `unevenness` bounds the variation of those masses."""

    values: Ints
    unevenness: float


class Pattern(NamedTuple):
    """`counts` of equally likely classes, which alternate in runs of `stride` integers."""

    counts: Ints
    stride: int
    name: str


def digits(tally: BinnedDraws) -> Finding | None:
    """Binomial tests of the draws' remainders and bits, with a Bonferroni correction."""
    if not (smooth := _smooth(tally)):
        return None
    values, unevenness, n = *smooth, len(smooth.values)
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


def scaled_bits(tally: BinnedDraws) -> Finding | None:
    """Test for the bias of ⌊mU⌋ where U has only b bits.

    That favours some values, which recur with the frequency 2^b / m.
    """
    if not (smooth := _smooth(tally)):
        return None
    starts, ends = tally.cells.target.pieces(True)
    if not np.isfinite([float(starts.min()), float(ends.max())]).all():
        return None
    size = int(ends.max()) - int(starts.min()) + 1
    frequencies = {b: Fraction(2**b, size) % 1 for b in SOURCE_BITS if 2**b < 1024 * size}
    ripples = [(*_ripple(smooth, turns), bits) for bits, turns in frequencies.items() if turns]
    if not ripples:
        return None
    pvalue, height, bits = min(ripples, key=lambda ripple: (ripple[0], -ripple[1]))
    return Finding(
        f"In the low digits, the chances of neighbouring values ripple by {2 * height:.1%}, as when"
        f" a uniform of {bits} bits is scaled to {size:,} values and rounded.",
        min(1.0, len(ripples) * pvalue),
        statistic=height,
        observed=height,
        expected=0,
        n=len(smooth.values),
    )


def _smooth(tally: BinnedDraws) -> Smooth | None:
    cells = tally.cells
    if not cells.axis.integer or cells.jagged or (cells.caveats and not cells.target.gapless):
        return None
    density = _smooth_density(cells, tally.values.dtype.kind != "f")
    if not density.any():
        return None
    values = tally.values[np.append(density > 0, False)[tally.found]].astype(np.int64)
    unevenness = 4 * np.abs(np.diff(density)).sum() / cells.masses[density > 0].sum()
    return Smooth(values, unevenness) if len(values) else None


def _smooth_density(cells: Cells, held_in_integers: bool) -> Floats:
    """The mass per integer in each cell that holds several exact integers, and 0 elsewhere."""
    widths = np.pad(np.diff(cells.edges), 1)
    is_exact = np.pad((cells.axis.blur(cells.edges) == 0) | held_in_integers, 1)
    # Where the target's own arithmetic rounds, a narrow cell may hold a single true value.
    is_wide = widths > 1 + 64 * np.pad(cells.axis.blur(cells.edges), (0, 1))
    return np.where(is_wide & is_exact[:-1] & is_exact[1:], cells.masses / widths.clip(1), 0)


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
    """Test a pattern's most extreme class. The result sorts by p-value, then by simplicity."""
    classes, room = len(pattern.counts), pattern.stride * unevenness
    extremes = [int(pattern.counts.argmax()), int(pattern.counts.argmin())]
    pvalues = binomial_pvalue(pattern.counts[extremes], n, 1 / classes - room, 1 / classes + room)
    worst = extremes[int(pvalues.argmin())]
    what = pattern.name.format(worst)
    if (classes, pattern.stride) == (2, 1):
        what = "are odd" if worst else "are even"
    pvalue = classes * float(pvalues.min())
    return pvalue, classes * pattern.stride, int(pattern.counts[worst]), n / classes, what


def _ripple(smooth: Smooth, turns: Fraction) -> tuple[float, float]:
    """Test the mean of exp(2πi · turns · x). Return its p-value and its magnitude.

    The real and imaginary parts each get a bound of Hoeffding (1963). By summation by parts, smooth
    masses give a mean of at most their variation over sin(π · turns).
    """
    phases = smooth.values.view(np.uint64) * np.uint64(int(turns * 2**64)) >> (64 - PHASE_BITS)
    counts = np.bincount(phases.view(np.int64), minlength=2**PHASE_BITS)
    mean = counts @ np.exp(2j * np.pi * np.arange(len(counts)) / len(counts)) / counts.sum()
    room = smooth.unevenness / math.sin(math.pi * min(turns, 1 - turns)) + 2 * np.pi / len(counts)
    excess = max(abs(mean.real) - room, abs(mean.imag) - room, 0)
    return 4 * math.exp(-counts.sum() * excess**2 / 2), abs(mean)
