"""The alias method (Walker 1977; Vose 1991): finite distributions in constant time per draw."""

from typing import Any

import numpy as np

import samplecheck as sc
from samplecheck.arrays import Array, Floats, Ints
from samplecheck.claims import AliasTable
from samplecheck.targets.weights import Weights
from samplecheck_plugins.outcomes import Outcomes
from samplecheck_plugins.sources import in_blocks, uniforms


class Alias:
    """Draws from n weights by a table of n columns, each split between an outcome and a donor.

    ⌊nU⌋ picks the column, and the fraction that is left picks between the two. A probability is
    therefore met to about 2^-53, the step of U, and an outcome of weight 0 is never drawn.
    """

    def __init__(self, weights: Weights) -> None:
        self._outcomes = Outcomes(weights)
        self.table = self._build()
        donors = np.asarray(self.table.donors)
        columns = np.arange(len(donors))
        self._cuts = columns + np.asarray(self.table.thresholds)
        self._pairs = self._outcomes.values(np.column_stack([columns, donors]).ravel())

    def draw(self, rng: sc.Rng, n: int) -> Array:
        return in_blocks(self._draw_block, rng, n)

    def sampler(self, **keywords: Any) -> sc.Sampler:
        return sc.Sampler(self.draw, self._outcomes.target, tables=[self.table], **keywords)

    def _build(self) -> AliasTable:
        shares = self._outcomes.probabilities
        return AliasTable(self._outcomes.weights, *_build_table(len(shares) * shares))

    def _draw_block(self, rng: sc.Rng, n: int) -> Array:
        # The product stays below the number of columns, even for the largest U below 1.
        position = uniforms(rng, n) * len(self._cuts)
        place = position.astype(np.int64)
        to_donor = position >= self._cuts.take(place)
        place += place
        place += to_donor
        return self._pairs.take(place, axis=0)


def _build_table(heights: Floats) -> tuple[Floats, Ints]:
    """Build the table's thresholds and donors from column heights whose mean is 1.

    Each column below 1 is filled from a tall one, and a donor that falls below 1 is filled by the
    next. The last donor fills whatever is left, so rounding cannot leave a column of weight 0
    unfilled.
    """
    tall = heights >= min(1.0, heights.max())
    waiting = iter(np.flatnonzero(tall).tolist())
    thresholds, donors = heights.tolist(), list(range(len(heights)))
    donor = next(waiting)
    left = thresholds[donor]
    for column in np.flatnonzero(~tall).tolist():
        donors[column] = donor
        left -= 1 - thresholds[column]
        while left < 1 and (successor := next(waiting, None)) is not None:
            thresholds[donor], donors[donor] = left, successor
            donor, left = successor, thresholds[successor] - (1 - left)
    return np.minimum(thresholds, 1.0), np.array(donors)


@sc.hookimpl
def samplecheck_subjects() -> dict[str, sc.Subject]:
    return {
        "alias/five": Alias([0.02, 0.41, 0.21, 0.17, 0.19]).sampler(
            description="An alias table for five weights"
        ),
        "alias/skewed": Alias([0.91] + 9 * [0.01]).sampler(
            description="An alias table in which one outcome fills nine columns"
        ),
        "alias/zipf-1000": Alias(1 / np.arange(1, 1001)).sampler(
            description="An alias table for the weights 1/k, k = 1 to 1000"
        ),
    }
