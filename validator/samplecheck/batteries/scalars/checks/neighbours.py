"""Dependence between neighbouring draws that no correlation shows."""

from collections.abc import Iterator

import numpy as np

from samplecheck.arrays import Array, Ints
from samplecheck.batteries.common.bounds import MIN_EXPECTED, bernstein_pvalue, chi_square_pvalue
from samplecheck.batteries.scalars.cells import Cells
from samplecheck.batteries.scalars.checks.chi_square import group_boundaries
from samplecheck.batteries.scalars.tallies.lags import LAGS
from samplecheck.batteries.scalars.tallies.prefix import CellSequence
from samplecheck.finding import Finding
from samplecheck.wording import amount

PAIR_LAGS = (1, 2, 3, 4)
COARSE, FINE = 8, 64
LONG_SPAN = 2**19


def tuples(tally: CellSequence) -> Finding | None:
    """Chi-square tests of independence, on tables of pairs and triples of nearby draws.

    They detect, for example, a magnitude that depends on the previous value.
    """
    fits = [(*fit, name) for name, table in _tables(tally) if (fit := _independence(table))]
    if not fits:
        return None
    pvalue, statistic, dof, name = min(fits)
    return Finding(
        f"In a table of {name}, the chi-square for independence is {amount(statistic)} on"
        f" {dof:,} degrees of freedom.",
        min(1.0, len(fits) * pvalue),
        statistic=statistic,
        observed=statistic,
        expected=dof,
    )


def echoes(tally: CellSequence) -> Finding | None:
    """Test how often a draw falls in the same cell as a recent one.

    The centred count at each lag is a martingale, so Bernstein's bound applies (Freedman 1975).
    """
    n = len(tally.found)
    if n <= 2 * len(LAGS):
        return None
    shares = np.bincount(tally.found) / n
    squares, cubes = float(shares @ shares), float((shares * shares) @ shares)
    chance, variance = (n * squares - 1) / (n - 1), squares - 2 * cubes + squares**2
    found = tally.found.astype(np.min_scalar_type(len(shares)))
    counts = np.array([np.count_nonzero(found[lag:] == found[:-lag]) for lag in LAGS])
    expected = (n - LAGS) * chance
    i = int(np.argmax(np.abs(counts - expected)))
    pvalue = bernstein_pvalue(max(abs(counts[i] - expected[i]) - 1, 0), n * max(variance, 0), 2)
    return Finding(
        f"At lag {LAGS[i]}, {counts[i]:,} of {n:,} draws repeat the earlier draw, or come very"
        f" close to it, where {amount(expected[i])} were expected.",
        min(1.0, len(LAGS) * float(pvalue)),
        statistic=counts[i],
        observed=counts[i],
        expected=expected[i],
        n=n,
    )


def _tables(tally: CellSequence) -> Iterator[tuple[str, Ints]]:
    long = tally.found[:LONG_SPAN]
    short = long[: tally.span]
    groups, size = _grouped(short, tally.cells, COARSE)
    for lag in PAIR_LAGS:
        yield f"pairs of draws at lag {lag}", _table(size, groups[:-lag], groups[lag:])
    groups, size = _grouped(long, tally.cells, FINE)
    yield "pairs of draws at lag 1", _table(size, groups[:-1], groups[1:])
    across = min(int((len(long) / (3 * 1.25 * MIN_EXPECTED)) ** (1 / 3)), 16)
    groups, size = _grouped(long[: len(long) // 3 * 3], tally.cells, max(across, 2))
    yield "triples of successive draws", _table(size, *groups.reshape(-1, 3).T)


def _grouped(found: Ints, cells: Cells, groups: int) -> tuple[Array, int]:
    sizes = np.diff(group_boundaries(cells, groups))
    group = np.repeat(np.arange(len(sizes), dtype=np.int32), sizes)
    return group.take(found, mode="clip"), len(sizes)


def _table(size: int, first: Array, *others: Array) -> Ints:
    for other in others:
        first = first * size + other
    order = 1 + len(others)
    return np.bincount(first, minlength=size**order).reshape((size,) * order)


def _independence(table: Ints) -> tuple[float, float, int] | None:
    """Chi-square against the product of the margins, over the groups that are large enough."""
    order, total = table.ndim, max(table.sum(), 1)
    large = total * (_margin(table, 0) / total) ** order >= MIN_EXPECTED
    if (size := int(large.sum())) < 2 or not (table := table[np.ix_(*[large] * order)]).any():
        return None
    expected = table.sum()
    for axis in range(order):
        expected = np.multiply.outer(expected, _margin(table, axis) / table.sum())
    if not expected.all():
        return None
    dof = size**order - order * (size - 1) - 1
    return chi_square_pvalue(table, expected, dof), ((table - expected) ** 2 / expected).sum(), dof


def _margin(table: Ints, axis: int) -> Ints:
    return np.moveaxis(table, axis, 0).reshape(len(table), -1).sum(axis=1)
