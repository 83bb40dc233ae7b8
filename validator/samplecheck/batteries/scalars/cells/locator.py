"""Finds each draw's cell by a table lookup on its leading bits, or else by binary search."""

import numpy as np

from samplecheck.arrays import Array, Bools, Floats, Ints
from samplecheck.batteries.scalars.cells.axis import MANTISSA_BITS, Axis

MAX_CODES = 2**18
# The mass left outside the table's window: so little that most blocks need no search.
RARE = 1e-6
# A finer table costs cache, and is not used unless it covers at least this much more mass.
NEGLIGIBLE = 2e-3
# The cell beside zero spans countless octaves, each with half the mass of the last. The window
# covers this many.
OCTAVES_BELOW = 8
EXACT_INTEGERS = 2.0**53


class Locator:
    """Maps draws to their cells. An impossible draw gets `stray`, one past the last cell.

    A draw's code is the leading bits of its magnitude. The table has an entry for each code and
    sign in a window: the cell if all such draws share one, or else `stray`, which triggers a
    search.
    """

    def __init__(
        self,
        axis: Axis,
        edges: Array,
        masses: Floats,
        possible: Bools,
        overflows_below: bool,
        overflows_above: bool,
    ) -> None:
        self.axis, self.edges, self.stray = axis, edges, len(masses)
        self._cell_or_stray = np.where(possible, np.arange(self.stray), self.stray)
        self._overflows = overflows_below, overflows_above
        self._shift, self._first, count = _window(edges, masses)
        self._table = self._tabulate(count).astype(np.min_scalar_type(self.stray))

    def __call__(self, draws: Array) -> Ints:
        bits = np.ascontiguousarray(draws, dtype=float).view(np.int64)
        entries = bits >> (self._shift - 1)
        entries &= (1 << (64 - self._shift)) - 2
        entries -= 2 * self._first
        entries -= bits >> 63
        cells = self._table.take(entries, mode="clip")
        unknown = cells == self.stray
        if self.axis.integer and draws.dtype.kind == "f":
            unknown |= draws != np.floor(draws)
        if unknown.any():
            where = np.flatnonzero(unknown)
            cells[where] = self._search(draws[where])
        return cells.astype(np.int64)

    def _search(self, draws: Array) -> Ints:
        cells = self._cell_or_stray[np.searchsorted(self.edges, self.axis.place(draws))]
        if draws.dtype.kind == "f":
            below, above = self._overflows
            real = np.isfinite(draws) | np.where(draws < 0, below, above & (draws > 0))
            cells[~real | (self.axis.integer & (draws != np.floor(draws)))] = self.stray
        return cells

    def _tabulate(self, count: int) -> Ints:
        """Build the table. Its first code also covers smaller magnitudes, and its last larger."""
        bounds = ((self._first + np.arange(count + 1)) << self._shift).view(float)
        least, most = bounds[:-1], np.nextafter(bounds[1:], 0)
        if self.axis.integer:
            # Above 2^53, the conversion to float can round an integer into the next code.
            least = np.where(least < EXACT_INTEGERS, np.ceil(least), np.nextafter(least, 0))
            most = np.where(most < EXACT_INTEGERS, np.floor(most), bounds[1:])
        table = np.full((count + 1, 2), self.stray)
        table[:-1, 0] = self._common_cell(least, most)
        table[:-1, 1] = self._common_cell(-most[::-1], -least[::-1])[::-1]
        table[0] = self._common_cell(-most[:1], most[:1])
        return table.ravel()

    def _common_cell(self, least: Floats, most: Floats) -> Ints:
        first, last = (np.searchsorted(self.edges, self.axis.place(x)) for x in (least, most))
        return np.where(first == last, self._cell_or_stray[first], self.stray)


def _window(edges: Array, masses: Floats) -> tuple[int, int, int]:
    """Choose the coarsest adequate table. Return the bits dropped, the first code and the count."""
    if len(edges) < 2:
        return MANTISSA_BITS, 0, 1
    is_integer = edges.dtype.kind == "i"
    keys = np.abs((edges + is_integer).astype(float)).view(np.int64)
    near, far = np.minimum(keys[:-1], keys[1:]), np.maximum(keys[:-1], keys[1:])
    masses, order = masses[1:-1], np.argsort(far)
    ranks = np.searchsorted(np.cumsum(masses[order]), np.array([RARE, 1 - RARE]) * masses.sum())
    lowest, highest = order[ranks.clip(max=len(order) - 1)]
    bottom = int(max(near[lowest], far[lowest] - (OCTAVES_BELOW << MANTISSA_BITS)))
    top = int(far[highest])
    shifts = np.arange(MANTISSA_BITS, 0, -1)
    # A cell is served by the codes that are no wider than it, while they reach it from the top.
    widest, narrowest = np.log2(far - near + 2.0), np.log2((top - near).clip(1) / MAX_CODES)
    served = _mass_at_least(widest, masses, shifts) - _mass_at_least(
        np.minimum(np.ceil(narrowest) - 1, widest), masses, shifts
    )
    shift = int(shifts[np.argmax(served >= served.max() - NEGLIGIBLE)])
    if is_integer and np.abs(edges).max() > EXACT_INTEGERS:
        shift = max(shift - 2, 1)
    last = min(top >> shift, (np.array(np.finfo(float).max).view(np.int64).item() >> shift) - 1)
    first = max((bottom >> shift) - 1, last - MAX_CODES, 0)
    return shift, first, max(last - first + 1, 1)


def _mass_at_least(values: Floats, masses: Floats, bounds: Ints) -> Array:
    by_value = np.bincount(values.clip(0, 64).astype(int), masses, minlength=65)
    return np.cumsum(by_value[::-1])[::-1][bounds]
