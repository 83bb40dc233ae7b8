"""Chooses the simplest repair that fits a histogram of the draws."""

from collections.abc import Callable, Container
from itertools import groupby

import numpy as np

from samplecheck.arrays import Floats
from samplecheck.batteries.scalars.cells import Cells
from samplecheck.diagnosis.histogram import Histogram
from samplecheck.diagnosis.repairs.families import Cut, Family, Named, Placed
from samplecheck.diagnosis.repairs.fitting import Fit
from samplecheck.diagnosis.repairs.slips import Repair, slips

# A repair must lower the deviance by this much, and so must each further parameter.
GAIN = 9.0
# Once a fit reaches this p-value, no fit with more parameters is tried.
AMPLE = 0.2


def choose(
    cells: Cells, draws: Histogram, rejected: Container[str], tick: Callable[[], None]
) -> Repair | None:
    """Return a common mistake that fits the draws, or else the best fitted law, or None.

    `rejected` has the descriptions of repairs that have already failed on other draws.
    """
    target = cells.target
    named, placed = Named.of(target) or Named.like(cells), Placed(target, _landmarks(cells))
    bar = float(draws.deviance(placed.cdf(draws.points, placed.given[None]))[0]) - GAIN

    def is_new(repair: Repair) -> bool:
        return repair.family.words(repair.values) not in rejected

    tried = []
    for slip in slips(named, placed):
        tick()
        tried.append((deviance(slip, draws), slip))
    # Rounding breaks the tie between slips that give the same law, in favour of the first.
    for misfit, slip in sorted(tried, key=lambda pair: round(pair[0], 3)):
        if misfit < bar and draws.allows(misfit) and is_new(slip):
            return slip
    if target.slow:
        return None
    families: list[Family] = [named or placed, *(Cut(target, clip) for clip in (False, True))]
    if (best := _best_fit(families, draws, bar, tick)) is None:
        return None
    repair = Repair(best[0].family, best[0].rounded(best[1]))
    return repair if deviance(repair, draws) < bar and is_new(repair) else None


def deviance(repair: Repair, draws: Histogram) -> float:
    return float(draws.deviance(repair.family.cdf(draws.points, repair.values[None]))[0])


def _best_fit(
    families: list[Family], draws: Histogram, bar: float, tick: Callable[[], None]
) -> tuple[Fit, Floats] | None:
    """Find the fit with the lowest deviance, with a penalty of GAIN for each free parameter.

    Fits with one free parameter are tried first, then two, then three.
    """
    fits = [Fit(family, free, draws) for family in families for free in family.freedoms()]
    best, least, misfit = None, bar + GAIN, np.inf
    for size, group in groupby(sorted(fits, key=_size), _size):
        for fit in group:
            tick()
            values, found = fit.best()
            # In a near tie prefer the target's own family, which can be written as a target text.
            score = found + GAIN * (size + isinstance(fit.family, Cut) / 2)
            if score < least:
                best, least, misfit = (fit, values), score, found
        if draws.allows(misfit, AMPLE):
            break
    return best if draws.allows(misfit) else None


def _size(fit: Fit) -> int:
    return len(fit.free)


def _landmarks(cells: Cells) -> Floats:
    """The target's lower end, quartiles and upper end."""
    starts, ends = cells.target.pieces(cells.target.integer)
    quartiles = cells.boundaries[cells.below.searchsorted([0.25, 0.5, 0.75])]
    return np.array([starts.min(), *quartiles, ends.max()], dtype=float)
