"""Tells digits that were cut off, as by a cast to int, from digits that were rounded.

Rounding moves no draw across the point halfway between two printed values, and cutting off does.
"""

import math
from dataclasses import dataclass

import numpy as np

from samplecheck.arrays import Array, Floats, Ints
from samplecheck.batteries.common.bounds import beyond
from samplecheck.batteries.scalars.cells import precision_for
from samplecheck.finding import Finding
from samplecheck.kinds import Data
from samplecheck.targets import ScalarTarget

CUTS, SAMPLED = 32, 2**13
# A shift that moves less of the mass is lost in the target's own errors.
MIN_GAP = 1e-4


@dataclass(eq=False)
class Halfway:
    """Of n draws, so many lie `below` each cut. Their share should be from `least` to `most`."""

    cuts: Floats
    least: Floats
    most: Floats
    below: Ints
    n: int = 0

    def add(self, draws: Array) -> None:
        cells = np.bincount(self.cuts.searchsorted(draws), minlength=len(self.cuts) + 1)
        self.below, self.n = self.below + cells.cumsum()[:-1], self.n + len(draws)


def blank(data: Data, target: ScalarTarget) -> list[Halfway]:
    """A tally, if the draws of a continuous target have so few decimals that a step matters."""
    if data.decimals is None or data.digits is not None or target.discrete:
        return []
    values = data.values[:: -(-len(data.values) // SAMPLED)].astype(float)
    if not np.isfinite(values).all() or target.has_angles:
        return []
    step = 10.0**-data.decimals
    quantiles = np.quantile(values, np.linspace(0.02, 0.98, CUTS), method="lower")
    cuts = (np.unique(np.rint(quantiles / step)) + 0.5) * step
    margin = precision_for(target, data.values, data.decimals).loss(cuts, target.offset)
    least, most = (target.cdf(cuts + side * margin) for side in (-1, 1))
    if not (most - least).max() > MIN_GAP:
        return []
    room = MIN_GAP + target.uncertainty(cuts)
    return [Halfway(cuts, least - room, most + room, np.zeros(len(cuts), int))]


def rounding(tally: Halfway) -> Finding | None:
    """The Dvoretzky–Kiefer–Wolfowitz bound holds at all cuts, and so at those the draws chose."""
    if not tally.n:
        return None
    shares = tally.below / tally.n
    gaps = abs(beyond(shares, tally.least, tally.most))
    k = int(gaps.argmax())
    pvalue, expected = 2 * math.exp(-2 * tally.n * gaps[k] ** 2), (tally.least + tally.most)[k] / 2
    detail = (
        f"Halfway between two printed values, {shares[k]:.3%} of the draws lie below "
        f"{tally.cuts[k]:.10g}, against about {expected:.3%} of the target."
    )
    if pvalue < 1e-3:
        detail += " Digits that are cut off, and not rounded, have this effect."
    return Finding(detail, min(1.0, pvalue), observed=shares[k], expected=expected)
