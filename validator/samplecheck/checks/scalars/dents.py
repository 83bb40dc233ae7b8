"""A local excess or hole, too narrow for KS: a scan over runs of 1, 2, 4, … cells."""

from functools import lru_cache

import numpy as np

from samplecheck.arrays import Floats, Ints
from samplecheck.cells import Cells
from samplecheck.checks.bounds import binomial_pvalue, deviance
from samplecheck.checks.scalars.wording import place, tallied
from samplecheck.finding import Finding
from samplecheck.tallies.counts import Counts

# Exact tails are slow, so only the windows that look worst get them.
SHORTLIST = 4


def dents(tally: Counts) -> Finding | None:
    starts, ends, mass, least, most = _windows(tally.cells)
    if not (n := tally.n) or not len(starts):
        return None
    cumulative = tally.cumulative
    observed = cumulative[ends] - cumulative[starts]
    surprise = deviance(observed, observed.clip(n * least, n * most))
    shortlist = np.argpartition(-surprise, min(SHORTLIST, len(starts)) - 1)[:SHORTLIST]
    pvalues = binomial_pvalue(observed[shortlist], n, least[shortlist], most[shortlist])
    i = shortlist[np.lexsort((shortlist, -surprise[shortlist], pvalues))[0]]
    return Finding(
        tallied(observed[i], n, place(tally.cells, starts[i], ends[i]), n * mass[i]),
        min(1.0, len(starts) * float(pvalues.min())),
        statistic=observed[i],
        observed=observed[i],
        expected=n * mass[i],
    )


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
