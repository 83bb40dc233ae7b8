"""Measures how much of a log-density is rounding error, at the law's own draws."""

import math

import numpy as np

from samplecheck.arrays import Floats
from samplecheck_plugins.adapters.laws.base import Law
from samplecheck_plugins.adapters.laws.supports import Declared

POINTS = 128
ORDER = 6
# Steps are this share of the distance over which the density changes.
STEP = 2.0**-6


def narrow_error(law: Law) -> Floats:
    """The median error of each batch member's `log_prob`, measured against a float64 copy."""
    if law.pilot is None or not law.is_narrow:
        return np.zeros(law.members)
    x = law.pilot[:POINTS].astype(float)
    wide = law.log_prob(x)
    gaps = np.nan_to_num(abs(law.log_prob(x, wide=False) - wide), nan=np.inf, posinf=np.inf)
    return np.median(np.where(np.isfinite(wide), gaps, 0).reshape(len(x), -1), axis=0)


def wide_error(law: Law, support: Declared) -> Floats:
    """Estimate the rounding noise in the float64 `log_prob` of each scalar batch member.

    It uses high-order finite differences, which vanish for a smooth function but not for noise.
    """
    if law.pilot is None:
        return np.zeros(law.members)
    x = law.pilot[:POINTS].astype(float)
    # The distance to the tenth neighbour follows the scale of each mode, and of a pole.
    reach = np.sort(abs(x[:, None] - x), axis=0)[min(10, len(x) - 1)] * 8
    step = STEP * np.minimum(reach, np.minimum(x - support.low, support.high - x))
    # A power of two keeps the points exactly equidistant.
    step = 2 ** np.floor(np.log2(step))
    step = np.where(step >= (1 if support.discrete else np.spacing(abs(x))), step, 0)
    points = np.concatenate([x + k * step for k in range(ORDER + 1)])
    logs = law.log_prob(points).astype(float).reshape(ORDER + 1, len(x), -1)
    differences = np.nan_to_num(abs(np.diff(logs, ORDER, axis=0)[0]), posinf=0)
    return np.quantile(differences, 0.75, axis=0) / math.sqrt(math.comb(2 * ORDER, ORDER))
