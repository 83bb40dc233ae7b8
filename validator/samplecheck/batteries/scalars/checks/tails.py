"""Tails that are too heavy, too light or missing, by exact binomial probabilities.

The Kolmogorov–Smirnov test is blind there.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache, partial

import numpy as np
from scipy import special

from samplecheck.arrays import Floats, Ints
from samplecheck.batteries.common.bounds import binomial_pvalue
from samplecheck.batteries.scalars.cells import Cells
from samplecheck.batteries.scalars.checks.places import place, tallied
from samplecheck.batteries.scalars.tallies.counts import Counts
from samplecheck.finding import Figure, Finding, Series

LARGEST_TAIL = 0.05
# Shares of the check's alpha: for nested tails, for each extreme draw, for each of three empty
# tails, and for a few wild draws together, whose p-value is tiny if it matters at all.
NESTED, EXTREME, EMPTY, WILD = 0.39, 0.1, 0.13, 0.02
WILD_RANKS = np.array([1, 2, 3, 5, 8])


@dataclass(frozen=True)
class Tail:
    """One tail that was tested, of which `tails` reports the worst."""

    pvalue: float
    where: str
    observed: int
    expected: float


def tails(tally: Counts) -> Finding | None:
    if not tally.n:
        return None
    worst = min(*_extremes(tally), *_wild(tally), *_nested(tally), key=lambda tail: tail.pvalue)
    state = "too heavy" if worst.observed > worst.expected else "too light"
    if not worst.observed:
        state = "missing"
    cause = f"A tail is {state}: " if worst.pvalue < 1e-3 else ""
    return Finding(
        cause + tallied(worst.observed, tally.n, worst.where, worst.expected),
        min(1.0, worst.pvalue),
        statistic=worst.observed,
        observed=worst.observed,
        expected=worst.expected,
        figure=partial(_figure, tally.cells, tally.cumulative),
    )


def _extremes(tally: Counts) -> Iterator[Tail]:
    """Each extreme draw gives two p-values: for lying so far out, and for lying no farther."""
    cells, n, end = tally.cells, tally.n, len(tally.cells)
    lowest, highest = np.flatnonzero(tally.counts)[[0, -1]]
    for cell, tail in ((lowest, (0, lowest + 1)), (highest, (highest, end))):
        mass, _, most = cells.between(*tail)
        pvalue = n * float(most) / EXTREME
        yield Tail(pvalue, place(cells, *tail), tally.counts[cell], n * float(mass))
    empty = [(0, lowest), (highest + 1, end)]
    masses, least, _ = cells.between(*np.transpose(empty))
    places = [place(cells, *tail) if tail[0] < tail[1] else "" for tail in empty]
    for where, mass, chance in (
        *zip(places, masses, least, strict=True),
        (" or ".join(places), masses.sum(), 2 * least.min()),
    ):
        if chance > 0:
            yield Tail(np.exp(n * np.log1p(-chance)) / EMPTY, where, 0, n * mass)


def _wild(tally: Counts) -> Iterator[Tail]:
    """The few most extreme draws together, leaving out any on the very end of the support."""
    cells, end = tally.cells, len(tally.cells)
    first, last = np.flatnonzero(cells.possible)[[0, -1]] + np.array([1, 0])
    passed = tally.cumulative
    upper = passed.searchsorted(passed[last] - WILD_RANKS, side="right") - 1
    lower = passed.searchsorted(passed[first] + WILD_RANKS)
    for inner, is_lower in ((lower[lower < end], True), (upper[upper > 0], False)):
        if not len(inner):
            continue
        tail = (np.zeros_like(inner), inner) if is_lower else (inner, np.full_like(inner, end))
        mass, _, most = cells.between(*tail)
        most = np.maximum(most - cells.on_end[inner], mass)
        pvalues = special.gammainc(WILD_RANKS[: len(inner)], -tally.n * np.log1p(-most))
        i = int(pvalues.argmin())
        start, stop, expected = tail[0][i], tail[1][i], tally.n * mass[i]
        pvalue = 2 * len(WILD_RANKS) * pvalues[i] / WILD
        yield Tail(pvalue, place(cells, start, stop), passed[stop] - passed[start], expected)


def _nested(tally: Counts) -> Iterator[Tail]:
    cells, n = tally.cells, tally.n
    starts, ends = _ladder(cells)
    mass, least, most = cells.between(starts, ends)
    tried = np.flatnonzero(n * mass > 0.01)
    if len(tried):
        observed = tally.cumulative[ends] - tally.cumulative[starts]
        pvalues = binomial_pvalue(observed[tried], n, least[tried], most[tried])
        i = tried[np.argmin(pvalues)]
        where = place(cells, starts[i], ends[i])
        yield Tail(len(tried) * pvalues.min() / NESTED, where, observed[i], n * mass[i])


@lru_cache(maxsize=16)
def _ladder(cells: Cells) -> tuple[Ints, Ints]:
    """The boundaries of nested tails on both sides, each about half of the last."""
    lower, upper = _rungs(cells.below), len(cells) - _rungs(cells.above[::-1])
    starts = np.concatenate([np.zeros_like(lower), upper])
    return starts, np.concatenate([lower, np.full_like(upper, len(cells))])


def _rungs(tail: Floats) -> Ints:
    rungs = np.unique(np.searchsorted(tail, LARGEST_TAIL / 2.0 ** np.arange(48), side="right") - 1)
    return rungs[tail[rungs] > 0]


def _figure(cells: Cells, cumulative: Ints, threshold: float) -> Figure:
    starts, ends = _ladder(cells)
    expected = cumulative[-1] * cells.between(starts, ends)[0]
    observed = (cumulative[ends] - cumulative[starts]).clip(0.1)
    shown = (expected > 0.1) | (observed >= 1)
    sides = {"lower tail": shown & (starts == 0), "upper tail": shown & (starts > 0)}
    reach = [0.1, float(expected.max(initial=10))]
    return Figure(
        "Draws in nested tails",
        "expected",
        "observed (none is shown at 0.1)",
        [
            Series("expected", "guide", reach, reach),
            *(
                Series(side, "points", expected[rows].tolist(), observed[rows].tolist())
                for side, rows in sides.items()
            ),
        ],
        xlog=True,
        ylog=True,
    )
