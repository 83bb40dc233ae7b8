"""Checks of the number of proposals per draw: its mean against c, and its geometric law."""

import math
from collections.abc import Callable

import numpy as np

from samplecheck.arrays import Ints
from samplecheck.batteries.common.bounds import bernstein_pvalue
from samplecheck.batteries.costs.figure import cost_figure
from samplecheck.batteries.costs.tallies import Proposed, Squeezed
from samplecheck.finding import Figure, Finding

# The geometric law is tested after STEPS groups of rejections, for each group size in WIDTHS.
STEPS = np.arange(12)
WIDTHS = (1, 8, 64, 512)
BARS = 48


def acceptance_rate(tally: Proposed) -> Finding:
    """Test the acceptance rate against the claim, and that proposals per draw are geometric."""
    costs, draws = tally.each.table
    n, total, claimed = tally.each.n, float(costs @ draws.astype(float)), tally.claim.rate
    rate = n / total
    pvalue, shape = _geometric_law(costs, draws)
    detail = f"{n:,} of {total:,.0f} proposals were accepted, a rate of {rate:.5g}"
    if claimed is None:
        detail += ". The densities' constants are unknown, so no rate is expected."
        statistic, mean_pvalue = None, 1.0
    else:
        formula = "1/c" if tally.claim.mass == 1 else "mass/c"
        detail += f", where {formula} = {claimed:.5g} was claimed."
        error = claimed * math.sqrt(max(1 - claimed, 0) / n)
        statistic = (rate - claimed) / error if error else None
        mean_pvalue = _rate_pvalue(n, total, claimed)
    if pvalue < min(mean_pvalue, 0.01):
        detail += shape
    return Finding(
        detail,
        min(1.0, 2 * min(pvalue, mean_pvalue)),
        statistic=statistic,
        observed=rate,
        expected=claimed,
        n=n,
        figure=_figure(costs, draws, min(claimed or rate, 1.0)),
    )


def squeeze_share(tally: Squeezed) -> Finding:
    """Report the share of proposals that the squeeze accepted. This never fails."""
    share = tally.saved / tally.n
    detail = f"The squeeze kept {share:.1%} of {tally.n:,} proposals without evaluating f."
    return Finding(detail, observed=share, n=tally.n)


def _rate_pvalue(n: int, total: float, rate: float) -> float:
    """Exact two-sided test of the rate, from the negative binomial law of the rejections."""
    from scipy.stats import nbinom

    if rate > 1 + 1e-12:
        return 0.0
    law = (n, min(rate, 1.0))
    return 2 * float(min(nbinom.cdf(total - n, *law), nbinom.sf(total - n - 1, *law)))


def _geometric_law(costs: Ints, draws: Ints) -> tuple[float, str]:
    """Test that the costs are geometric, at any rate. Return a p-value and a description.

    The test uses memorylessness. Take the m draws that need more than k proposals, and the t
    proposals that they make after those. Every split of t among them is equally likely, so the
    number that need more than one is hypergeometric. That is a sum of independent Bernoulli
    variables, so Bernstein's inequality applies. Counting proposals in groups keeps the law
    geometric, and gives the test power at large c.
    """
    width, step = (grid.ravel() for grid in np.meshgrid(WIDTHS, STEPS))
    left = np.maximum(-(-costs // width[:, None]) - step[:, None], 0).astype(float)
    m, t, going = (left > 0) @ draws.astype(float), left @ draws, (left > 1) @ draws
    share = (t - m) / np.maximum(t - 1, 1)
    variance = m * share * (1 - share) * np.maximum(t - 1 - m, 0) / np.maximum(t - 2, 1)
    pvalues = np.where(m > 1, bernstein_pvalue(going - m * share, variance, 1), 1)
    k = int(pvalues.argmin())
    shape = (
        f" Of {m[k]:,.0f} draws that took {step[k] * width[k] + 1:,} or more proposals, "
        f"{going[k]:,} took more than {(step[k] + 1) * width[k]:,}, "
        f"where a geometric law gives {m[k] * share[k]:,.1f}."
    )
    return float(len(pvalues) * pvalues[k]), shape


def _figure(costs: Ints, draws: Ints, rate: float) -> Callable[[float], Figure]:
    width = math.ceil(8 / rate / BARS)
    bars = np.minimum((costs - 1) // width, BARS)
    observed = np.bincount(bars, draws, BARS + 1)[:BARS] / draws.sum()
    edges = np.arange(BARS + 1.0) * width
    return cost_figure("proposals", "geometric", edges[1:], observed, -np.diff((1 - rate) ** edges))
