"""The one test of a mean: do independent replicates have the expectation that is claimed?"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from samplecheck.arrays import Bools, Floats, Ints
from samplecheck.batteries.means.betting import betting_pvalue, binomial_pvalue
from samplecheck.batteries.means.margin import grid_step, margin, unseen_reach
from samplecheck.batteries.means.summary import Summary

BITS, FEW = 42, 4  # the precision of a search, and the entries up to which it takes wide steps
MAX_Z = 38.0  # its tail is the smallest float
# A bias is taken to fall like n^-0.6, or like n^-0.25 where the batches show that there is one.
FADING, SLOW_FADING = 0.6, 0.25
DRIFT_Z = 4.0
# Smaller batches that are this skewed leave the margin as it is. Less skew narrows it this far.
USUAL_SKEW, MIN_REACH = 1.2, 0.45
# Student's test at this level, whatever alpha is, says that a mean is far from its claim.
FAR = 1e-6


@dataclass(frozen=True, eq=False)
class MeanTest:
    """Tests each entry of a summary against claimed limits, and gives its confidence interval.

    Args:
        summary: The replicates.
        bounds: `(low, high)`, numbers or one for each entry, which the caller knows to hold every
            replicate. With finite bounds or booleans, the test is exact.
        bias: How far the replicates' expectation may lie above the value that is claimed, or
            below it if negative.
        likely_bias: The part of `bias` that needs no excuse.
        drifts: The entries whose bias is still seen to fade.
        terms: How many draws make one replicate.
        reach: Scales the margin for unseen values below and above, where more is known of them.
        spacing: The replicates seem to be multiples of this, as counts in other units are.
    """

    summary: Summary
    bounds: tuple[ArrayLike, ArrayLike] | None = None
    bias: ArrayLike = 0.0
    drifts: ArrayLike = False
    likely_bias: ArrayLike = 0.0
    terms: float = 1.0
    reach: tuple[ArrayLike, ArrayLike] = (1.0, 1.0)
    spacing: float = 0.0

    @classmethod
    @np.errstate(all="ignore")
    def fading(cls, small: Summary, large: Summary, ratio: float, order: float = FADING) -> Self:
        """A test of the limit that a statistic approaches as its batch grows.

        `large` has its values on batches `ratio` times the size of those in `small`: best 16 or
        more. The bias that is left follows from their difference, as in Richardson extrapolation.
        """
        gap = np.nan_to_num(small.mean - large.mean, posinf=0, neginf=0)
        drifts = abs(gap) > DRIFT_Z * np.hypot(small.standard_error, large.standard_error)
        bias = gap / (ratio ** np.where(drifts, min(order, SLOW_FADING), order) - 1)
        return cls(
            large, bias=bias, drifts=drifts, likely_bias=gap / (ratio ** min(order, 0.5) - 1)
        )

    @property
    def estimate(self) -> Floats:
        return self.summary.mean - self._each(self.likely_bias)

    @property
    def step(self) -> Floats:
        """How far one rare draw may move a replicate, where all that were seen agree."""
        return grid_step(self.summary, self.spacing) / np.sqrt(self.terms)

    @property
    def is_exact(self) -> bool:
        return bool(np.isfinite(self._ends).all())

    @np.errstate(all="ignore")
    def pvalues(self, low: ArrayLike, high: ArrayLike | None = None) -> Floats:
        """For each entry, that its mean is `low`, or lies from `low` to `high`. NaN gives 0.

        Limits may be infinite. To join the entries, multiply the smallest by their number.
        """
        low, high = self._each(low), self._each(low if high is None else high)
        above = self.summary.mean > high
        pvalues = np.where(np.isfinite(self.summary.mean), 1.0, 0.0)
        for side, at, limit in ((self, self.summary.mean < low, low), (-self, above, -high)):
            if at.any():
                pvalues[at] = side.take(np.flatnonzero(at))._at_least(limit[at])
        return np.minimum(1, np.where(np.isfinite(low) & np.isfinite(high), 2, 1) * pvalues)

    @np.errstate(all="ignore")
    def interval(self, alpha: float) -> tuple[Floats, Floats]:
        """For each entry, the means that `pvalues` would not reject at `alpha`."""
        return -(-self)._upper(alpha / 2), self._upper(alpha / 2)

    @np.errstate(all="ignore")
    def is_far(self, low: ArrayLike, high: ArrayLike | None = None) -> Bools:
        """The entries that Student's test would reject. If `pvalues` does not, they deserve `warn`.

        Either a long tail or a bias that still `drifts` excuses them. Exact tests need no excuse.
        """
        summary = self.summary
        high = np.add(low if high is None else high, np.maximum(self.likely_bias, 0))
        low = np.add(low, np.minimum(self.likely_bias, 0))
        gap = summary.mean - np.clip(summary.mean, low, high)
        t = -special.stdtrit(max(summary.n - 1, 1), FAR / 2 / len(gap))
        return (abs(gap) > t * summary.standard_error) & (summary.sd > 0) & (not self.is_exact)

    def take(self, entries: Ints) -> "MeanTest":
        """The test of some of the entries."""

        def some(values: ArrayLike) -> Floats:
            return self._each(values)[entries]

        return replace(
            self,
            summary=self.summary.take(entries),
            bounds=(some(self._ends[0]), some(self._ends[1])),
            bias=some(self.bias),
            drifts=some(self.drifts) > 0,
            likely_bias=some(self.likely_bias),
            reach=(some(self.reach[0]), some(self.reach[1])),
        )

    def __neg__(self) -> "MeanTest":
        low, high = self._ends
        bias, reach = -self._each(self.bias), (self.reach[1], self.reach[0])
        return replace(self, summary=-self.summary, bounds=(-high, -low), bias=bias, reach=reach)

    @property
    def _ends(self) -> tuple[Floats, Floats]:
        low, high = self.bounds or ((0, 1) if self.summary.is_boolean else (-np.inf, np.inf))
        return self._each(low), self._each(high)

    def _each(self, values: ArrayLike) -> Floats:
        return np.broadcast_to(np.asarray(values, float), self.summary.mean.shape)

    def _at_least(self, claimed: Floats) -> Floats:
        """One-sided p-values."""
        summary, claimed = self.summary, claimed + np.minimum(self.bias, 0)
        if self.is_exact:
            return self._exact(claimed)
        reach, gap = unseen_reach(summary, self.step, self.reach[1]), claimed - summary.mean
        z = bisect(lambda z: margin(summary, reach, z) < gap, 0 * gap, 0 * gap + MAX_Z)
        return np.where(gap > 0, special.ndtr(-z), 1.0)

    def _exact(self, claimed: Floats) -> Floats:
        low, high = self._ends
        if self.summary.is_boolean and (high - low == 1).all():
            return binomial_pvalue(self.summary, claimed, low)
        return betting_pvalue(self.summary, claimed, low, high)

    def _upper(self, alpha: float) -> Floats:
        summary = self.summary
        if self.is_exact:
            upper = bisect(lambda mean: self._exact(mean) > alpha, summary.mean, self._ends[1])
        else:
            upper = summary.mean + margin(
                summary, unseen_reach(summary, self.step, self.reach[1]), -special.ndtri(alpha)
            )
        return np.minimum(upper, self._ends[1]) - np.minimum(self.bias, 0)


def reach_from(smaller: Summary) -> tuple[Floats, Floats]:
    """The `reach` for a statistic's values, from those on batches a quarter as large.

    These show a long tail that the whole batches hide, or else that there is none.
    """
    below, above = (
        np.where(smaller.sd > 0, np.maximum((skew.clip(0) / USUAL_SKEW) ** 2, MIN_REACH), 1)
        for skew in (-smaller.skew, smaller.skew)
    )
    return below, above


def bisect(is_below: Callable[[Floats], Bools], low: Floats, high: Floats) -> Floats:
    """For each entry, the point at which `is_below` turns false."""
    low, high = np.broadcast_arrays(low, high)
    # With few entries a call costs the same for many points, so each round tries more.
    bits = 6 if low.size <= FEW else 1
    shares = (np.arange(1, 2**bits) / 2**bits).reshape(-1, *[1] * low.ndim)
    width = high - low
    for _ in range(BITS // bits):
        passed = np.count_nonzero(is_below(low + width * shares), axis=0)
        width = width / 2**bits
        low = low + width * passed
    return low + width / 2
