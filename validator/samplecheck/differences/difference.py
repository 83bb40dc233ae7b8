"""One way in which two samples differ, and the evidence for it."""

import math
from dataclasses import dataclass
from enum import IntEnum
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from samplecheck.arrays import Floats


class Tier(IntEnum):
    """A difference in a higher tier is told first, whatever the evidence for the others."""

    LAST_RESORT = 0
    DERIVED = 1
    PLAIN = 2
    BROKEN = 3


class Evidence(NamedTuple):
    """`z` is the gap in standard errors. Noise gives it with a chance below exp(−surprise)."""

    z: float
    surprise: float

    def best_of(self, count: int) -> "Evidence":
        """The evidence that is left if this was the best of so many tries (Bonferroni)."""
        return Evidence(self.z, self.surprise - math.log(max(count, 1)))


@dataclass(frozen=True)
class Difference:
    """A statement about the variables in `names`, without its capital letter and full stop.

    `plainness` weighs the evidence when differences compete: a mean has 1. `remark` may follow the
    text, and `trait`, such as "too wide", is what other variables may have in common with these.
    """

    text: str
    names: tuple[str, ...]
    evidence: Evidence
    plainness: float = 1.0
    tier: Tier = Tier.PLAIN
    trait: str = ""
    remark: str = ""
    #: Values are missing, pile up, or should not occur: it is no matter of degree.
    is_absolute: bool = False

    @property
    def rank(self) -> tuple[int, float]:
        return self.tier, self.plainness * abs(self.evidence.z)


def count_scores(k: ArrayLike, n: int, j: ArrayLike, m: int) -> Floats:
    """The signed root of the G statistic, for k of our n draws against j of their m.

    Wilks (1935), "The likelihood test of independence in contingency tables".
    """
    ours, theirs = np.asarray(k, float), np.asarray(j, float)
    share = (ours + theirs) / (n + m)
    half = sum(
        special.kl_div(count, size * share) + special.kl_div(size - count, size * (1 - share))
        for count, size in ((ours, n), (theirs, m))
    )
    return np.sign(ours * m - theirs * n) * np.sqrt(2 * np.maximum(half, 0))


def of_score(z: float) -> Evidence:
    """Chernoff's bound, for one of the `count_scores`."""
    return Evidence(float(z), float(z) ** 2 / 2 - math.log(2))


def of_terms(gap: float, ours: Floats, theirs: Floats) -> Evidence:
    """For a `gap` between two estimates, each of which errs like the mean of its terms.

    Bennett's inequality (1962) keeps a few large terms from passing for evidence. The variance is
    the pooled one or Welch's, whichever is larger.
    """
    n, m = len(ours), len(theirs)
    both = np.concatenate([ours, theirs])
    variance = max(both.var() * (1 / n + 1 / m), ours.var() / n + theirs.var() / m)
    if not (variance > 0 and math.isfinite(variance) and gap):
        return Evidence(0.0, 0.0)
    reach = float(abs(both - both.mean()).max()) / min(n, m)
    u = reach * abs(gap) / variance
    surprise = variance / reach**2 * ((1 + u) * math.log1p(u) - u)
    return Evidence(float(gap / math.sqrt(variance)), float(surprise) - math.log(2))
