"""Tests ranks against the uniform law, with tail bounds that hold at any number of fits."""

from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np
from scipy import special, stats

from samplecheck.arrays import Floats, Ints
from samplecheck.batteries.common.bounds import binomial_pvalue
from samplecheck.batteries.inference.ranks import CELLS

# The distribution function is tested at the ends of so many equal parts.
PARTS = 64
LEVELS = np.arange(1, PARTS) / PARTS
SCORES = special.ndtri((np.arange(CELLS) + 0.5) / CELLS)
TILTS = np.concatenate([-np.geomspace(60, 1e-3, 160), [0], np.geomspace(1e-3, 60, 160)])
TESTS = 3  # of the centre, the width and the distribution function
MISSED = 0.01


@dataclass(frozen=True)
class Uniformity:
    """The tests of each row of `counts`, which are the ranks of `n` fits."""

    counts: Ints
    n: int

    @cached_property
    def below(self) -> Ints:
        """How many ranks lie below each of `LEVELS`."""
        return self.counts.cumsum(axis=1)[:, CELLS // PARTS - 1 : -1 : CELLS // PARTS]

    @cached_property
    def pvalues(self) -> Floats:
        """For each row, with Bonferroni's rule over all. Only the least is sure to be tight."""
        least = np.minimum(self._chernoff(folded=False), self._chernoff(folded=True))
        for rows in (self.below.argmin(axis=0), self.below.argmax(axis=0)):
            tails = binomial_pvalue(self.below[rows, np.arange(len(LEVELS))], self.n, LEVELS)
            np.minimum.at(least, rows, len(LEVELS) * tails)
        return TESTS * len(least) * least

    def excludes(self, threshold: float) -> float:
        """The gap from uniform that the binomial tests alone catch 99 times in 100."""
        each = threshold / (TESTS * len(self.counts) * len(LEVELS))
        # The counts that fail at each level, and the chances that reach them. Both sides are alike.
        failing = np.ceil(stats.binom.isf(each / 2, self.n, LEVELS)) + 1
        chances = special.betaincinv(failing, (self.n - failing + 1).clip(min=1), 1 - MISSED)
        chances = np.where(failing <= self.n, chances, 1)
        # A gap that lies between two levels shows in full at neither.
        return float((chances - LEVELS).max() + 1 / PARTS)

    def departures(self, row: int) -> tuple[float, float]:
        """By how many standard errors the ranks are too high, and too far out given that."""
        shares = self.counts[row] / self.n
        shift, spread = shares @ SCORES, shares @ abs(SCORES)
        folded = np.mean(abs(SCORES + shift))
        scale = max(1.0, float(np.sqrt(shares @ (SCORES - shift) ** 2)))
        width = np.log(spread / folded) / np.sqrt(np.pi / 2 - 1)
        return float(np.sqrt(self.n) * shift / scale), float(np.sqrt(self.n) * width)

    def _chernoff(self, folded: bool) -> Floats:
        """Two-sided, for the sum of the ranks' normal scores, or of their sizes."""
        scores, cumulants = _cumulants(folded)
        exponents = np.outer(self.counts @ scores, TILTS) - self.n * cumulants
        return np.asarray(2 * np.exp(-exponents.max(axis=1)))


@cache
def _cumulants(folded: bool) -> tuple[Floats, Floats]:
    scores = abs(SCORES) if folded else SCORES
    return scores, special.logsumexp(np.outer(TILTS, scores), axis=1) - np.log(CELLS)
