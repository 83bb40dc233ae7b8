"""Whether draws come from a chain, and how many of them may count as independent.

Only the draws are read, and never the truth. One short chain says little about its own effective
sample size, so the fits are pooled; but one that is plainly slower than the rest is thinned more.
"""

from dataclasses import dataclass

import numpy as np
from scipy import special

from samplecheck.arrays import Floats
from samplecheck.thinning import effective_sizes, rank_series, spacing

# The draws of a fit are cut into so many batches, whose means vary too much in a chain.
BATCHES = 2 ** np.arange(1, 9)
# Independent draws are taken for a chain at most so often, which costs only a note.
MISTAKEN = 1e-4
# Even a random walk, which never forgets its start, seems to have so many effective draws.
POOLED_FLOOR, OWN_FLOOR = 1.5, 3.0


@dataclass(frozen=True)
class Mixing:
    """What the draws of one fit show, with a row for each quantity.

    `inflation` is the variance of batch means over what independent draws would give, for the
    ranks and the folded ranks and each of `BATCHES`; NaN where there is none. `effective` is the
    fit's own effective sample size, 0 where the draws are all the same.
    """

    draws: int
    inflation: Floats
    effective: Floats

    @classmethod
    def of(cls, draws: Floats) -> "Mixing":
        series = rank_series(draws)
        return cls(draws.shape[1], _inflation(series), effective_sizes(series))


class PooledMixing:
    """The `Mixing` of all fits so far."""

    def __init__(self) -> None:
        self._sums = self._shares = self._counts = np.zeros(1)
        self._effective: list[Floats] = []

    def add(self, mixing: Mixing) -> None:
        inflation = np.nan_to_num(mixing.inflation)
        self._sums = self._sums + inflation
        self._shares = self._shares + inflation / mixing.draws
        self._counts = self._counts + np.isfinite(mixing.inflation)
        self._effective.append(mixing.effective.astype(np.float32))

    @property
    def is_chain(self) -> bool:
        pvalues = special.chdtrc(self._counts * (BATCHES - 1), self._sums * (BATCHES - 1))
        return bool((pvalues[self._counts > 0] < MISTAKEN / pvalues.size).any())

    def independent(self) -> Floats:
        """How many draws of a chain may be kept: a row for each fit, a column for each quantity."""
        share = (self._shares / self._counts.clip(min=1)).max(axis=(1, 2))
        with np.errstate(divide="ignore"):
            pooled = (1 / share - POOLED_FLOOR) / spacing(1 / share)
        kept = np.minimum(pooled, np.array(self._effective) - OWN_FLOOR)
        # What no fit ever moves has no chain to thin: those fits say that it is known.
        return np.where(share > 0, kept.clip(min=1), np.inf)


def _inflation(series: Floats) -> Floats:
    """Its mean is exactly 1 if every order of the draws is as likely as any other."""
    n = series.shape[2]
    inflation = np.full((*series.shape[:2], len(BATCHES)), np.nan)
    for k, batches in enumerate(BATCHES[n >= 2 * BATCHES].tolist()):
        edges = np.arange(batches + 1) * n // batches
        between = np.add.reduceat(series, edges[:-1], axis=2) ** 2 @ (1 / (edges[1:] - edges[:-1]))
        inflation[:, :, k] = between / (batches - 1) * (n - 1) / n
    return inflation
