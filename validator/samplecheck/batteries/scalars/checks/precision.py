"""What the rounding of the draws leaves untested."""

from functools import lru_cache

import numpy as np

from samplecheck.batteries.scalars.cells import Cells
from samplecheck.batteries.scalars.tallies.counts import Counts
from samplecheck.draws.floats import FLOAT64
from samplecheck.draws.formats import EXACT
from samplecheck.finding import Finding

# Gaps between distribution functions. Rounding may excuse less than the first, which is most of a
# shift by one standard deviation. With the mass on one point of the grid, less than the second.
MAX_EXCUSED, MAX_HIDDEN = 0.28, 0.48


def precision(tally: Counts) -> Finding | None:
    rounding, doubts = tally.cells.axis.rounding, []
    if rounding.grid:
        doubts.append(f"The draws are coarse: all are multiples of 2^{np.log2(rounding.grid):.0f}.")
    if _is_blurred(tally.cells):
        doubts.append(f"Not tested in full: {_cause(tally.cells)}")
    is_narrower = rounding.computed < rounding.stored
    note = f"All values fit in {rounding.computed.name}, and were judged as such." * is_narrower
    if not doubts and not note:
        return None
    return Finding(" ".join(filter(None, [note, *doubts])), doubt=bool(doubts), note=note)


@lru_cache(maxsize=16)
def _is_blurred(cells: Cells) -> bool:
    """Whether rounding hides a gross error. Cells that are wide for other reasons do not count."""
    if cells.caveats:
        return False
    is_wide = np.pad(cells.axis.is_wide(cells.edges[:-1], cells.edges[1:]), 1)[: len(cells)]
    is_wide[cells.zero] = False  # it holds all that underflows
    excused = max(cells.less.max(), cells.more.max())
    return bool(excused >= MAX_EXCUSED or cells.unseen[~is_wide].max() >= MAX_HIDDEN)


def _cause(cells: Cells) -> str:
    rounding, worst = cells.axis.rounding, int(cells.unseen.argmax())
    size, name = np.abs(cells.boundaries[worst : worst + 2]), rounding.computed.name
    if rounding.format != EXACT and rounding.format.step(size).min() > rounding.eps * size.min():
        return f"the draws vary by little more than their rounding to {rounding.format}."
    if worst == cells.zero and not cells.axis.offset:
        return f"much of the target lies too close to 0 for {name}. Test the draws' logarithms."
    advice = "centre them" if rounding.computed == FLOAT64 else "use a wider type, or centre them"
    return f"the draws vary by little more than the rounding of {name}. To test them, {advice}."
