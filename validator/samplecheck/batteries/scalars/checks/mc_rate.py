"""The error of Monte Carlo integration with the draws must fall as σ / √m, with no bias.

The integrand is a bounded score, since the mean of a Cauchy never converges. Consecutive runs of
m draws are the replicates. Testing the level at each m bounds the slope too.
"""

from functools import partial

import numpy as np

from samplecheck.arrays import Floats
from samplecheck.batteries.common.bounds import bernstein_pvalue, beyond
from samplecheck.batteries.scalars.cells.scores import LARGEST
from samplecheck.batteries.scalars.tallies.prefix import CellSequence
from samplecheck.finding import Figure, Finding, Series

SPAN = 2**18
MIN_REPLICATES = 32
SIZES = 4 ** np.arange(1, 7)
# Squared errors are capped at this many variances, to bound them.
CAP = 36


def mc_rate(tally: CellSequence) -> Finding | None:
    table = tally.cells.scores.value.astype(float)
    scores = table[tally.found[:SPAN]]
    n, mean, sizes = len(scores), scores.mean(), SIZES[len(scores) >= MIN_REPLICATES * SIZES]
    squares = (scores - mean) ** 2
    if len(sizes) < 2 or not (variance := squares.mean()):
        return None
    truth, room = tally.cells.mean(table[:-1])
    claimed = sum(tally.cells.mean((table[:-1] - truth) ** 2))
    bias = float(beyond(mean, truth - room, truth + room))
    kurtosis = (squares * squares).mean() / variance**2
    pvalues, errors = [float(bernstein_pvalue(n * bias, n * claimed, 2 * LARGEST))], []
    for m in sizes:
        means = scores[: n // m * m].reshape(-1, m).mean(axis=1)
        pvalues.append(_level(m * (means - mean) ** 2 / variance, 3 + (kurtosis - 3) / m))
        errors.append(np.sqrt(np.mean((means - mean + bias) ** 2) / variance))
    slope = np.polyfit(np.log(sizes), np.log(np.maximum(errors, 1e-9)), 1)[0]
    return Finding(
        f"The error of a mean of m draws falls as m^{slope:.2f}, against m^-0.5. At m ="
        f" {sizes[-1]:,} it is {errors[-1] * sizes[-1] ** 0.5:.3g} times σ/√m, and the bias is"
        f" {bias / variance**0.5:.2g} σ.",
        min(1.0, len(pvalues) * min(pvalues)),
        statistic=slope,
        observed=slope,
        expected=-0.5,
        n=n,
        figure=partial(_figure, sizes.tolist(), errors),
    )


def _level(squared_errors: Floats, second_moment: float) -> float:
    """Each has mean 1. Being positive, their sum has a sub-Gaussian lower tail."""
    replicates = len(squared_errors)
    surplus = max(np.minimum(squared_errors, CAP).sum() - replicates, 0)
    shortfall = max(replicates - 1 - squared_errors.sum(), 0)
    too_large = float(bernstein_pvalue(surplus, replicates * (second_moment - 1), CAP))
    return min(too_large, 2 * np.exp(-(shortfall**2) / (2 * replicates * second_moment)))


def _figure(sizes: list[int], errors: list[float], threshold: float) -> Figure:
    return Figure(
        "Error against the number of draws",
        "draws in a mean",
        "root mean square error / σ",
        [
            Series("slope −1/2", "guide", sizes, [m**-0.5 for m in sizes]),
            Series("measured", "points", sizes, errors),
        ],
        xlog=True,
        ylog=True,
    )
