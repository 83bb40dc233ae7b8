"""Checks of the coin flips per draw against the optimal tree of Knuth and Yao (1976)."""

import math

import numpy as np

from samplecheck.arrays import Floats, Ints
from samplecheck.batteries.common.bounds import binomial_pvalue
from samplecheck.batteries.costs.figure import cost_figure
from samplecheck.batteries.costs.tallies import Flipped
from samplecheck.finding import Finding

TILTS = np.geomspace(1e-6, 1e3, 256)


def coin_flips(tally: Flipped) -> Finding:
    """Test the mean and the distribution of the number of flips per draw."""
    law, mean, observed = tally.claim.law, tally.claim.mean, tally.total / tally.n
    costs, seen = np.arange(len(law), dtype=float), tally.each.histogram(len(law))
    error = math.sqrt(law @ (costs - mean) ** 2 / tally.n)
    mean_pvalue = _mean_pvalue(law, observed, tally.n)
    law_pvalue, shape = _distribution(law, seen)
    detail = (
        f"{tally.n:,} draws took {tally.total:,} coin flips, {observed:.5g} each, "
        f"where a Knuth-Yao tree takes {mean:.5g}."
    )
    return Finding(
        detail + shape if law_pvalue < 0.01 else detail,
        min(1.0, 2 * min(mean_pvalue, law_pvalue)),
        statistic=(observed - mean) / error if error else None,
        observed=observed,
        expected=mean,
        n=tally.n,
        figure=cost_figure("coin flips", "Knuth-Yao", costs, seen / seen.sum(), law),
    )


def _mean_pvalue(law: Floats, observed: float, n: int) -> float:
    """Two-sided p-value for the mean: a Chernoff bound from the moment generating function."""
    from scipy.special import logsumexp

    costs = np.flatnonzero(law)
    tilts = np.append(TILTS, -TILTS)[:, None]
    exponents = logsumexp(tilts * (costs - observed) + np.log(law[costs]), axis=1)
    return 2 * math.exp(n * min(exponents.min(), 0))


def _distribution(law: Floats, seen: Ints) -> tuple[float, str]:
    """Exact binomial tests of the draws with k flips and with k or more, Bonferroni-corrected."""
    n, more = seen.sum(), law[::-1].cumsum()[::-1]
    counts, shares = np.append(seen, seen[::-1].cumsum()[::-1]), np.append(law, more)
    pvalues = binomial_pvalue(counts, n, shares * (1 - 1e-12), shares * (1 + 1e-12))
    k = int(pvalues.argmin())
    which = f"{k - len(law)} or more" if k >= len(law) else f"{k}"
    shape = (
        f" Of {n:,} draws made one at a time, {counts[k]:,} took {which} flips, "
        f"where {n * shares[k]:,.1f} were expected."
    )
    # Under the claim, a cell that the law rules out stays empty, and costs no share of alpha.
    return float(np.count_nonzero(shares) * pvalues[k]), shape
