"""Whether the means of whole calls vary as those of independent draws do.

Antithetic and stratified batches vary too little. A parameter drawn once a call varies too much.
"""

import numpy as np
from scipy import special

from samplecheck.finding import Finding
from samplecheck.tallies.stream import Batches

FEWEST_BATCHES = 4
# A batch's sum is close to normal once its variance is this many times the largest squared term.
NORMAL_ENOUGH = 400
# What remains of its skewness is covered by this margin on the statistic.
MARGIN = 1.25


def batches(tally: Batches) -> Finding | None:
    lags = tally.lags
    variance = lags.squares / lags.n - (lags.total / lags.n) ** 2
    sizes, totals = np.array(tally.sizes), np.array(tally.totals)
    kept = sizes * variance >= NORMAL_ENOUGH * lags.bound**2
    if kept.sum() < FEWEST_BATCHES:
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
