"""P-values for the two-sample permutation tests.

If two samples of n come from one distribution, every way to split the 2n draws between them is
equally likely, whatever that distribution is and however many ties it has.
"""

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import gammaln

from samplecheck.arrays import Floats


def fair_signs_pvalue(score: float, tests: int) -> float:
    """P-value for the largest of `tests` scores Σ D / √(Σ D²), where each D is symmetric.

    It is the bound of Hoeffding (1963), with a Bonferroni correction.
    """
    return min(1.0, 2 * tests * float(np.exp(-(score**2) / 2)))


def log_choose(n: ArrayLike, k: ArrayLike) -> Floats:
    return gammaln(np.add(n, 1.0)) - gammaln(np.add(k, 1.0)) - gammaln(np.subtract(n, k) + 1.0)


def split_pvalue(more: ArrayLike, fewer: ArrayLike, n: int) -> Floats:
    """One-sided Fisher's exact test, for two samples of n draws.

    The chance that a given sample holds at least `more` of `more + fewer` marked draws.
    """
    return hypergeometric_tail(more, n, np.add(more, fewer), 2 * n)


def hypergeometric_tail(count: ArrayLike, drawn: ArrayLike, marked: ArrayLike, n: int) -> Floats:
    """A tight upper bound on P(at least `count` marked items among `drawn` out of n).

    It bounds the tail by a geometric series, because scipy's `sf` is too slow to call this often.
    """
    k, drawn, marked = (np.asarray(number, float) for number in (count, drawn, marked))
    first = log_choose(marked, k) + log_choose(n - marked, drawn - k) - log_choose(n, drawn)
    ratio = (marked - k) * (drawn - k) / ((k + 1) * (n - marked - drawn + k + 1))
    falling = ratio < 1
    return np.where(falling, np.exp(first) / np.where(falling, 1 - ratio, 1), 1.0).clip(max=1)
