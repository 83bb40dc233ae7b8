"""Kolmogorov–Smirnov: the largest gap between the draws' and the target's distribution functions.

A stream is compared at the edges of its cells, which include both sides of each atom. The
Dvoretzky–Kiefer–Wolfowitz bound holds there for any target.
"""

import math
from functools import partial

import numpy as np
from scipy import stats

from samplecheck.arrays import Floats
from samplecheck.batteries.common.bounds import beyond, dkw_gap
from samplecheck.batteries.scalars.cells import Cells
from samplecheck.batteries.scalars.checks.places import place
from samplecheck.batteries.scalars.tallies.counts import Counts
from samplecheck.finding import Figure, Finding, Series

MIN_DRAWS = 50


def ks(tally: Counts) -> Finding | None:
    if not (n := tally.n):
        return None
    cells, observed = tally.cells, tally.cumulative / tally.n
    gaps = np.abs(beyond(observed, cells.below - cells.less, cells.below + cells.more))
    at = 1 + int(np.argmax(gaps[1:]))
    statistic = float(gaps[at])
    pvalue = min(1.0, 2 * math.exp(-2 * n * statistic**2))
    where, share, expected = place(cells, 0, at), observed[at], cells.below[at]
    if tally.values is not None and _is_continuous(cells, n):
        ordered = np.sort(tally.values[~np.isnan(tally.values)].astype(float, copy=False))
        where, share, expected = _exact_gap(ordered, cells)
        statistic = abs(share - expected)
        pvalue = float(np.clip(stats.kstwo.sf(statistic, len(ordered)), 0, 1))
    detail = (
        f"The distribution functions differ by up to {statistic:.3g}: {share:.3%} of the draws lie"
        f" {where}, against {expected:.3%} of the target."
    )
    if not statistic:
        detail = "The distribution functions do not differ."
    return Finding(
        f"Too few draws to judge: {n}. {detail}" if n < MIN_DRAWS else detail,
        pvalue,
        statistic=statistic,
        observed=share,
        expected=expected,
        doubt=n < MIN_DRAWS,
        excludes=partial(_excluded_gap, cells, n),
        figure=partial(_figure, cells.below, observed, at, n),
    )


def _is_continuous(cells: Cells, n: int) -> bool:
    """Whether atoms, rounding and the target's errors are too small for n draws to show."""
    is_one_blur = np.pad(~cells.axis.is_wide(cells.edges[:-1], cells.edges[1:]), 1)
    is_beyond_floats = np.abs(cells.boundaries[[1, -2]]) >= cells.axis.largest
    piles = (*cells.masses[is_one_blur[: len(cells)]], *cells.masses[[0, -1]][is_beyond_floats])
    steps = cells.axis.rounding.format.step(np.abs(cells.edges[1:])) / np.diff(cells.edges)
    room = max(cells.less.max(), cells.more.max(), *piles, *(cells.masses[1:-1] * steps / 2))
    has_atoms = cells.target.discrete or cells.atomic.any()
    return not has_atoms and not cells.caveats and room < 0.005 / math.sqrt(n) + 0.1 / n


def _exact_gap(ordered: Floats, cells: Cells) -> tuple[str, float, float]:
    """Where the classic statistic is reached, with the draws' and the target's share up to there.

    The target is asked only in the cells where that may be.
    """
    n = len(ordered)
    passed = np.concatenate([[0], np.searchsorted(ordered, cells.edges, side="right"), [n]])
    gap = np.abs(passed / n - cells.below).max()
    may_be = np.maximum(passed[1:] / n - cells.below[:-1], cells.below[1:] - passed[:-1] / n)
    ranks = np.flatnonzero(np.repeat(may_be >= gap - 1e-9, np.diff(passed)))
    below = cells.target.cdf(ordered[ranks])
    gaps = np.nan_to_num([below - ranks / n, (ranks + 1) / n - below])
    included, i = np.unravel_index(np.argmax(gaps), gaps.shape)
    where = f"{'at or below' if included else 'below'} {ordered[ranks[i]]:.10g}"
    return where, float((ranks[i] + included) / n), float(below[i])


def _excluded_gap(cells: Cells, n: int, threshold: float) -> float:
    return dkw_gap(n, threshold) + dkw_gap(n, 0.01) + float(cells.unseen.max())


def _figure(below: Floats, observed: Floats, worst: int, n: int, threshold: float) -> Figure:
    shown = np.union1d(np.searchsorted(below, np.linspace(0, 1, 120)), [worst])
    shown = shown.clip(max=len(below) - 1)
    band = dkw_gap(n, threshold)
    return Figure(
        "Gap between the distribution functions",
        "target's distribution function",
        "draws − target",
        [
            Series("allowed", "band", [0, 1], [-band, -band], [band, band]),
            Series("gap", "line", below[shown].tolist(), (observed - below)[shown].tolist()),
        ],
    )
