"""Score tests of location, scale, skewness and kurtosis, on the normal scores of the cells.

For a normal target, they are the most powerful tests of a small shift or stretch.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.polynomial.hermite_e import hermevander

from samplecheck.arrays import Floats
from samplecheck.batteries.common.bounds import bernstein_pvalue, beyond
from samplecheck.batteries.scalars.cells import Cells
from samplecheck.batteries.scalars.tallies.counts import Counts
from samplecheck.finding import Finding


class Moment(NamedTuple):
    """A score for each cell, with its mean and variance under the target, for `scores`."""

    scores: Floats
    mean: float
    room: float
    variance: float
    bound: float


def scores(tally: Counts) -> Finding | None:
    """Test the mean Hermite polynomials of orders 1 to 4, by Bernstein's inequality."""
    moments = _moments(tally.cells)
    if not tally.n or moments[0].variance < 1e-12:
        return None
    n = tally.n
    means = [float((tally.counts * moment.scores).sum()) / n for moment in moments]
    _, expected, room, variance, bound = map(np.array, zip(*moments, strict=True))
    deviations = n * beyond(means, expected - room, expected + room)
    pvalues = bernstein_pvalue(deviations, n * variance, bound)
    z = deviations / np.sqrt(n * variance.clip(1e-300))
    # A gross error shows in all orders, and then the lowest describes it best.
    order = int(np.argmax(np.abs(z) >= min(0.999 * np.abs(z).max(), 20)))
    return Finding(
        _diagnosis(order, means[order] - expected[order], variance[order], z[order]),
        min(1.0, len(moments) * float(pvalues.min())),
        statistic=z[order],
        observed=means[order],
        expected=expected[order],
    )


@lru_cache(maxsize=16)
def _moments(cells: Cells) -> list[Moment]:
    return [_moment(cells, column) for column in hermevander(cells.scores.normal, 4).T[1:]]


def _moment(cells: Cells, score: Floats) -> Moment:
    mean, room = cells.mean(score)
    variance = sum(cells.mean((score - mean) ** 2))
    bound = np.abs(score - mean)[cells.possible].max() + room
    return Moment(score, mean, room, variance, bound)


def _diagnosis(order: int, error: float, variance: float, z: float) -> str:
    size, is_high = abs(error), error > 0
    spread = np.sqrt(max(1 + error, 0)) - 1
    claims = (
        f"lie {'high' if is_high else 'low'}, by a shift of about {size / variance**0.5:.2g}"
        " standard deviations",
        f"are {'wider' if is_high else 'narrower'} than the target, in scale by about"
        f" {abs(spread):.2%}",
        f"are skewed to the {'right' if is_high else 'left'} of the target, by {size:.2g}",
        f"have {'heavier' if is_high else 'lighter'} tails than the target, by {size:.2g} in"
        " kurtosis",
    )
    return f"The draws {claims[order]} (z = {z:.1f})."
