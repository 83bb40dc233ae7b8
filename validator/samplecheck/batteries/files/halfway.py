"""Tests coarsely printed draws halfway between their values, where rounding moves none across.

The scalar checks allow half a step on either side of any edge, which hides a shift of that size.
A cast to int makes just such a shift.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from samplecheck.arrays import Array, Floats, Ints
from samplecheck.batteries.common.bounds import beyond
from samplecheck.batteries.scalars.cells import precision_for
from samplecheck.draws.formats import EXACT
from samplecheck.finding import Finding
from samplecheck.kinds import Data
from samplecheck.targets import ScalarTarget

CUTS, SAMPLED = 32, 2**13
# In steps. Rounding twice, or a second file with one more digit, moves draws by a twentieth.
MARGIN = 1 / 8
# A shift that moves less of the mass is lost in the target's own errors.
LEAST_GAP = 1e-4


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
    if not np.isfinite(values).all() or (target.folded(values) != values).any():
        return []
    step = 10.0**-data.decimals
    quantiles = np.quantile(values, np.linspace(0.02, 0.98, CUTS), method="lower")
    cuts = (np.unique(np.rint(quantiles / step)) + 0.5) * step
    precision = precision_for(target, data.values, data.decimals)
    margin = MARGIN * step + replace(precision, format=EXACT).loss(cuts, target.offset)
    least, most = (target.cdf(cuts + side * margin) for side in (-1, 1))
    if not (most - least).max() > LEAST_GAP:
        return []
    room = LEAST_GAP + target.uncertainty(cuts)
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
