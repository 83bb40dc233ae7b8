"""Kolmogorov–Smirnov: the largest gap between the draws' and the target's distribution functions.

A stream is compared at the edges of its cells, which include both sides of each atom. The
Dvoretzky–Kiefer–Wolfowitz bound holds there for any target.
"""

import math
from functools import partial

import numpy as np
from scipy import stats

from samplecheck.arrays import Array, Floats
from samplecheck.cells import Cells
from samplecheck.checks.bounds import beyond, dkw_gap
from samplecheck.checks.scalars.wording import place
from samplecheck.finding import Figure, Finding, Series
from samplecheck.tallies.counts import Counts

FEWEST_DRAWS = 50


def ks(tally: Counts) -> Finding | None:
    if not (n := tally.n):
        return None
    cells, observed = tally.cells, tally.cumulative / tally.n
    gaps = np.abs(beyond(observed, cells.below - cells.less, cells.below + cells.more))
    at = 1 + int(np.argmax(gaps[1:]))
    statistic = float(gaps[at])
    pvalue = min(1.0, 2 * math.exp(-2 * n * statistic**2))
    if tally.values is not None and _is_continuous(cells, n):
        statistic, pvalue = _exact(tally.values, cells)
    detail = (
        f"The distribution functions differ by up to {statistic:.3g}: {observed[at]:.3%} of the"
        f" draws lie {place(cells, 0, at)}, against {cells.below[at]:.3%} of the target."
    )
    if not statistic:
        detail = "The distribution functions do not differ."
    return Finding(
        f"Too few draws to judge: {n}. {detail}" if n < FEWEST_DRAWS else detail,
        pvalue,
        statistic=statistic,
        observed=observed[at],
        expected=cells.below[at],
        doubt=n < FEWEST_DRAWS,
        excludes=partial(_excluded_gap, cells, n),
        figure=partial(_figure, cells.below, observed, at, n),
    )


def _is_continuous(cells: Cells, n: int) -> bool:
    """Whether atoms, rounding and the target's errors are too small for n draws to show."""
    room = max(cells.less.max(), cells.more.max())
    has_atoms = cells.target.discrete or cells.atomic.any()
    return not has_atoms and not cells.caveats and room < 0.005 / math.sqrt(n) + 0.1 / n


def _exact(values: Array, cells: Cells) -> tuple[float, float]:
    """The classic statistic. The target is asked only in the cells where the largest gap may be."""
    ordered = np.sort(values[~np.isnan(values)].astype(float))
    n = len(ordered)
    passed = np.concatenate([[0], np.searchsorted(ordered, cells.edges, side="right"), [n]])
    gap = np.abs(passed / n - cells.below).max()
    may_be = np.maximum(passed[1:] / n - cells.below[:-1], cells.below[1:] - passed[:-1] / n)
    ranks = np.flatnonzero(np.repeat(may_be >= gap, np.diff(passed)))
    below = cells.target.cdf(ordered[ranks])
    gap = np.nanmax([gap, *np.maximum((ranks + 1) / n - below, below - ranks / n)])
    return float(gap), float(np.clip(stats.kstwo.sf(gap, n), 0, 1))


def _excluded_gap(cells: Cells, n: int, threshold: float) -> float:
    unseen = np.max(np.where(cells.atomic, 0, cells.masses) + cells.less[:-1] + cells.more[1:])
    return dkw_gap(n, threshold) + dkw_gap(n, 0.01) + float(unseen)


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
