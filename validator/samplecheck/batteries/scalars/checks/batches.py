"""Whether whole calls look as stretches of one independent stream do."""

import numpy as np
from scipy import special

from samplecheck.batteries.common.bounds import binomial_pvalue
from samplecheck.batteries.scalars.checks.places import place
from samplecheck.batteries.scalars.tallies.stream import Batches, Calls
from samplecheck.finding import Finding
from samplecheck.wording import amount

MIN_BATCHES = 4
# A batch's sum is close to normal once its variance is this many times the largest squared term.
NORMAL_ENOUGH = 400
# What remains of its skewness is covered by this margin on the statistic.
MARGIN = 1.25


def batches(tally: Batches) -> Finding | None:
    """Antithetic and stratified calls vary too little, and a parameter drawn once too much."""
    lags = tally.lags
    variance = lags.squares / lags.n - (lags.total / lags.n) ** 2
    sizes, totals = np.array(tally.sizes), np.array(tally.totals)
    kept = sizes * variance >= NORMAL_ENOUGH * lags.bound**2
    if kept.sum() < MIN_BATCHES:
        return None
    sizes, totals, dof = sizes[kept], totals[kept], int(kept.sum()) - 1
    deviations = np.abs(totals - sizes * totals.sum() / sizes.sum())
    statistic = (deviations**2 / sizes).sum() / variance
    # Sums are whole numbers in steps of up to twice the bound, and may well agree exactly.
    rounded_up = ((deviations + lags.bound) ** 2 / sizes).sum() / variance
    too_even = special.chdtr(dof, MARGIN * rounded_up)
    too_uneven = special.chdtrc(dof, statistic / MARGIN)
    pvalue = min(1.0, 2 * min(too_even, too_uneven))
    cause = "antithetic or stratified" if too_even < too_uneven else "tied to each other"
    return Finding(
        f"The mean {lags.aspect} of a batch varies {statistic / dof:.3g} times as much as that of"
        f" independent draws, over {dof + 1} calls."
        + (f" The draws of one call may be {cause}." if pvalue < 1e-3 else ""),
        pvalue,
        statistic=statistic,
        observed=statistic / dof,
        expected=1,
    )


def ends_of_calls(tally: Calls) -> Finding | None:
    """A loop that is off by one leaves the first or last draw unset, which is too rare to tally."""
    cells, calls = tally.cells, len(tally.ends)
    if calls < MIN_BATCHES:
        return None
    ends = np.array([(opening[0], last) for opening, last in tally.ends])
    most, tests = np.append(cells.most, 1), []
    for name, found in zip(("first", "last"), ends.T, strict=True):
        seen, counts = np.unique(found, return_counts=True)
        # Each call's cell is tried, and is no evidence for itself.
        pvalues = binomial_pvalue(counts - 1, calls - 1, 0, most[seen])
        i = int(np.argmin(pvalues))
        tests.append((2 * calls * pvalues[i], name, int(seen[i]), int(counts[i])))
    pvalue, name, cell, count = min(tests)
    if cell == len(cells):
        return None
    expected = calls * cells.masses[cell]
    return Finding(
        f"In {count} of {calls} calls, the {name} draw lies {place(cells, cell, cell + 1)}, where"
        f" {amount(expected)} were expected.",
        min(1.0, pvalue),
        statistic=count,
        observed=count,
        expected=expected,
    )
