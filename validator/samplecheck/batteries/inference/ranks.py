"""Ranks the true value among one fit's draws: simulation-based calibration (Talts et al. 2018).

A pool has a row for each test quantity. Its first column is the truth, and the others are draws. If
the fit is right the columns are exchangeable, and they stay so under any operation that treats them
all alike.
"""

from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from samplecheck.arrays import Floats, Ints

# A rank is stored as one of CELLS cells, which are equally likely for any number of draws.
CELLS = 256
Cells: TypeAlias = NDArray[np.uint8]
# Each fit is thinned to each of these sizes. The size to test is chosen later, from all fits. There
# is no 2: a chain too slow for 3 would still correlate two draws, while 1 is always exact.
KEPT = np.array([1, 3, 4, 6, 10, 16, 31, 63, 127])
HUGE = 1e307


def evenly(count: int, most: int, rng: np.random.Generator) -> Ints:
    """Pick a pool's columns: the truth, and up to `most` evenly spaced draws, offset at random."""
    kept = min(count, most)
    places = (np.arange(kept) * count + rng.integers(count)) // kept
    return np.concatenate([[0], 1 + places])


def tied(pool: Floats, absolute: Floats, relative: Floats) -> Floats:
    """Make values equal that differ from their sorted neighbours only by rounding."""
    pool = np.nan_to_num(pool, nan=-HUGE).clip(-HUGE, HUGE)
    rows = np.flatnonzero(absolute + relative)
    if not len(rows):
        return pool
    order = pool[rows].argsort(axis=1)
    ordered = pool[rows[:, None], order]
    reach = np.maximum(absolute[rows, None], relative[rows, None] * abs(ordered))
    is_first = np.diff(ordered, axis=1, prepend=-4 * HUGE) > reach
    pool[rows[:, None], order] = np.maximum.accumulate(np.where(is_first, ordered, -HUGE), axis=1)
    return pool


def thinned_ranks(pool: Floats, pairs: Ints, rng: np.random.Generator) -> Cells:
    """The truth's rank cell, with a column for each thinning in `KEPT`.

    There is a row for each quantity, and then one for the product of each of the `pairs`.
    """
    below, equal = np.empty((2, len(pool) + pairs.shape[1], len(KEPT)))
    count = pool.shape[1] - 1
    for level, kept in enumerate(KEPT):
        x = pool[:, evenly(count, kept, rng)]
        x = np.vstack([x, _products(x, pairs)]) if pairs.size else x
        below[:, level], equal[:, level] = (x < x[:, :1]).sum(axis=1), (x == x[:, :1]).sum(axis=1)
    # One uniform number both breaks ties and spreads a rank over its share of the cells.
    places = (below + rng.random((len(below), 1)) * equal) / (np.minimum(KEPT, count) + 1)
    return (places * CELLS).clip(max=CELLS - 1).astype(np.uint8)


def _products(pool: Floats, pairs: Ints) -> Floats:
    """Multiply pairs of quantities, centred at their medians so that a correlation shows."""
    ordered, size = np.sort(pool, axis=1), pool.shape[1]
    centred = pool - (ordered[:, [size // 2]] + ordered[:, [(size - 1) // 2]]) / 2
    centred = np.ldexp(centred, -np.frexp(abs(centred).max(axis=1, keepdims=True))[1])
    return np.asarray(centred[pairs[0]] * centred[pairs[1]])
