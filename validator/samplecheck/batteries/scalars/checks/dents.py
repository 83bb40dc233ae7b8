"""A scan statistic (see Kulldorff 1997) for an excess or a hole too narrow for the KS test."""

from functools import lru_cache

import numpy as np

from samplecheck.arrays import Floats, Ints
from samplecheck.batteries.common.bounds import binomial_pvalue, deviance
from samplecheck.batteries.scalars.cells import Cells
from samplecheck.batteries.scalars.checks.places import place, tallied
from samplecheck.batteries.scalars.tallies.counts import Counts
from samplecheck.finding import Finding

# Exact tails are slow, so only the windows that look worst get them.
SHORTLIST = 4
ORDINARY = 2**2


def dents(tally: Counts) -> Finding | None:
    """Binomial tests of the counts in runs of 1, 2, 4, … cells, with a Bonferroni correction."""
    starts, ends, mass, least, most = _windows(tally.cells)
    if not (n := tally.n) or not len(starts):
        return None
    cumulative = tally.cumulative
    observed = cumulative[ends] - cumulative[starts]
    shortlist = _most_surprising(observed, np.minimum(np.maximum(observed, n * least), n * most))
    pvalues = binomial_pvalue(observed[shortlist], n, least[shortlist], most[shortlist])
    i = shortlist[np.argmin(pvalues)]
    return Finding(
        tallied(observed[i], n, place(tally.cells, starts[i], ends[i]), n * mass[i]),
        min(1.0, len(starts) * float(pvalues.min())),
        statistic=observed[i],
        observed=observed[i],
        expected=n * mass[i],
    )


def _most_surprising(observed: Ints, expected: Floats) -> Ints:
    """The indices of the windows with the largest deviance, the worst first.

    Pearson's term is a cheap first filter, since the deviance is at most twice as large.
    """
    odd = np.flatnonzero((observed - expected) ** 2 > ORDINARY * expected)
    odd = odd if len(odd) else np.arange(len(observed))
    surprise = deviance(observed[odd], expected[odd])
    worst = np.sort(np.argpartition(-surprise, min(SHORTLIST, len(odd)) - 1)[:SHORTLIST])
    return odd[worst[np.argsort(-surprise[worst], kind="stable")]]


@lru_cache(maxsize=16)
def _windows(cells: Cells) -> tuple[Ints, Ints, Floats, Floats, Floats]:
    """Runs of possible cells, which overlap by half, with their probabilities."""
    possible = np.flatnonzero(cells.possible)
    starts, ends = [possible], [possible + 1]
    for width in 2 ** np.arange(1, (len(possible) // 8).bit_length()):
        first = np.arange(0, len(possible) - width + 1, width // 2)
        starts.append(possible[first])
        ends.append(possible[first + width - 1] + 1)
    start, end = np.concatenate(starts), np.concatenate(ends)
    return start, end, *cells.between(start, end)
