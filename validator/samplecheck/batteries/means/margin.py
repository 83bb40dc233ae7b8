"""How far the true mean may lie above that of replicates that have no bounds.

No such margin is exact (Bahadur and Savage, 1956), and Student's is far too narrow for skewed
replicates, since most samples miss the rare terms that carry the mean. A sample misses a part of
probability L / n with probability e^-L. So this margin joins Student's to what such a part adds,
if it lies as far out as the sample's own tail suggests.

The constants were set by simulation, so that log-normals up to σ = 3, Pareto laws from index 1.5
and gammas from shape 0.01 stay near alpha from 256 replicates on. See benchmarks/means.py.
"""

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from samplecheck.arrays import Array, Bools, Floats
from samplecheck.batteries.means.summary import Summary
from samplecheck.draws.floats import last_bits

# Where unseen mass may lie, in distances of the largest replicate from the mean.
LIGHT_REACH, HEAVY_REACH = 1.8, 3.8
# The dispersions between which a tail turns from light to heavy. An exponential's is 1.
LIGHT, HEAVY = 1.03, 1.35
SKEW_PER_DISPERSION = 2.3
# The reach grows exponentially once the mean rests on fewer replicates than this.
MIN_EFFECTIVE_SIZE = 130
MIN_REPEATS = 3


def margin(summary: Summary, reach: Floats, z: ArrayLike) -> Floats:
    """The margin that is exceeded as seldom as a standard normal exceeds z."""
    n, dof = summary.n, max(summary.n - 1, 1)
    unseen = -special.log_ndtr(np.negative(z)) / n
    # Student's quantile, or a little more (Wallace, 1959), and Cornish and Fisher's term for skew.
    t = np.sqrt(dof * np.expm1(np.minimum(np.square(z) / (dof - 0.5), 600)))
    skew = 2 / 3 * np.maximum(summary.skew, 0) * summary.sd * unseen
    return np.hypot(t * summary.standard_error + skew, reach * unseen)


def unseen_reach(summary: Summary, step: Floats, scale: ArrayLike = 1.0) -> Floats:
    """How far above the mean lie the values that the sample may have missed: a `step` at least.

    `scale` is how much longer than a light tail other evidence shows the tail to be.
    """
    if (n := summary.n) < 2:
        return np.full(len(step), np.inf)
    dispersion = _dispersion(summary)
    heaviness = np.clip((dispersion - LIGHT) / (HEAVY - LIGHT), 0, 1)
    effective_size = n / (1 + dispersion**2)
    extra = (
        HEAVY_REACH - LIGHT_REACH + np.expm1(np.minimum(MIN_EFFECTIVE_SIZE / effective_size, 50))
    )
    # Counts that span a few steps are skewed because they are rare, and have no long tail.
    steps = np.maximum((summary.max - summary.min) / step, 1)
    factor = np.minimum(LIGHT_REACH + heaviness * extra, LIGHT_REACH * steps)
    factor = np.maximum(factor * np.minimum(scale, 1), np.multiply(LIGHT_REACH, scale))
    # A sample with one far outlier has been lucky, and has missed less than most.
    farthest = np.minimum(summary.max - summary.mean, summary.sd * max(np.sqrt(n) / 4, 4))
    return np.maximum(factor * farthest, LIGHT_REACH * step)


def _dispersion(summary: Summary) -> Floats:
    """The coefficient of variation from the minimum, or what the skewness implies if that is more.

    The largest replicate is left out, since it alone may make any tail look heavy.
    """
    n, rest = summary.n, max(summary.n - 1, 1)
    top, bottom = (
        (summary.max - summary.mean) / summary.sd,
        (summary.mean - summary.min) / summary.sd,
    )
    mean = -top / rest
    variance = (n - top**2) / rest - mean**2
    skew = ((n * summary.skew - top**3) / rest - 3 * mean * variance - mean**3) / variance**1.5
    dispersion = np.fmax(np.sqrt(variance) / abs(mean + bottom), skew / SKEW_PER_DISPERSION)
    return np.where(variance > 1e-6, dispersion, np.sqrt(n))


def grid_step(summary: Summary, spacing: float = 0.0) -> Floats:
    """The spacing of the grid on which the replicates may lie: a constant sample shows no other.

    It is `spacing` where they fit that. Otherwise it is 1 for whole numbers, unless they are large
    enough to be narrow floats.
    """
    ends = np.nan_to_num([summary.min, summary.max])
    bits = np.where(ends == 0, np.inf, last_bits(ends)).min(axis=0)
    step = np.minimum(bits, np.maximum(1, abs(ends).max(axis=0) / 8))
    return np.where(_are_multiples(ends, spacing).all(axis=0), spacing, step) if spacing else step


def common_spacing(values: Array) -> float:
    """The gap between neighbouring values, if these recur and all are multiples of it. Else 0."""
    distinct, counts = np.unique(values[np.isfinite(values)].astype(float), return_counts=True)
    if np.count_nonzero(counts >= MIN_REPEATS) < 2 or len(distinct) > counts.sum() / 2:
        return 0.0
    gaps = np.diff(distinct)
    spacing = float(gaps[gaps > 1e-6 * gaps.max()].min())
    return spacing if _are_multiples(distinct, spacing).all() else 0.0


def _are_multiples(values: Floats, spacing: float) -> Bools:
    return abs(values / spacing - np.round(values / spacing)) < 1e-3
