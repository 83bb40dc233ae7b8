"""More equal draws than their type explains: the sampler has few bits of resolution."""

import numpy as np
from scipy import special

from samplecheck.arrays import Array, Bools, Floats
from samplecheck.batteries.scalars.cells import Cells
from samplecheck.batteries.scalars.tallies.subsample import TieSample
from samplecheck.finding import Finding
from samplecheck.wording import amount

# Correct arithmetic may cost a few bits. Within a cell, whole numbers differ a little in chance.
ALLOWED_FOR_REALS, ALLOWED_FOR_INTEGERS = 64, 4
MIN_DRAWS = 256


def ties(tally: TieSample) -> Finding | None:
    cells, subsample, chances = tally.cells, tally.subsample, chance_of_a_value(tally.cells)
    allowed = ALLOWED_FOR_INTEGERS if cells.axis.integer else ALLOWED_FOR_REALS
    fine = _fine_cells(cells, chances) & subsample.kept[:-1]
    if not fine.any():
        return None
    share = float(cells.masses[fine].sum())
    values = np.concatenate(subsample.values)[fine[np.concatenate(subsample.found)]]
    # With many more draws than values, all would tie, however fine the sampler.
    values = np.sort(values[: int(min(share / (4 * allowed * chances[fine].max()), len(values)))])
    if (tried := len(values)) < MIN_DRAWS:
        return None
    again = values[1:][values[1:] == values[:-1]]
    tied, expected = len(again), (tried / share) ** 2 / 2 * (cells.most * chances)[fine].sum()
    detail = f"{tied:,} of {tried:,} compared draws tie, where {amount(expected)} were expected"
    if tied > allowed * expected + 1:
        detail += f": {_cause(again, tried, share)}"
    pvalue = special.pdtrc(tied - 1, allowed * expected) if tied else 1.0
    return Finding(f"{detail}.", pvalue, statistic=tied, observed=tied, expected=expected)


def chance_of_a_value(cells: Cells) -> Floats:
    """The probability of a single value in each cell, were the draws as fine as their type."""
    rounding, axis = cells.axis.rounding, cells.axis
    size = np.maximum(np.abs(cells.boundaries[:-1]), np.abs(cells.boundaries[1:]))
    eps = 0.0 if axis.integer and rounding.exact else rounding.eps
    least = 1 if axis.integer else rounding.underflow(axis.extent)
    step = np.maximum(eps * np.maximum(size, axis.offset), rounding.format.step(size)).clip(least)
    chances = cells.most * np.minimum(step / np.diff(cells.boundaries), 1)
    return np.where(np.isfinite(size), np.maximum(chances, eps / 2), 1)


def _fine_cells(cells: Cells, chances: Floats) -> Bools:
    """Leave out atoms, and the coarsest cells, whose honest ties would hide all others."""
    fine = (chances < 1e-4) & (cells.masses > 0) & ~cells.atomic
    fine[cells.zero] = False  # it holds all that underflows
    return fine & (chances <= 4 * np.median(chances[fine])) if fine.any() else fine


def _cause(again: Array, tried: int, share: float) -> str:
    middle = again[len(again) // 2]
    if (count := np.count_nonzero(again == middle)) > max(len(again) / 2, 2):
        return f"the value {middle} comes {count + 1:,} times"
    return f"about {_bits(tried, len(again), share):.0f} bits of resolution"


def _bits(tried: int, tied: int, share: float) -> float:
    """The size of a uniform set that would give as many ties, in bits."""
    values = tried - tied if tied > 0.7 * tried else tried**2 / (2 * tied) - tried / 3
    return float(np.log2(values / share))
