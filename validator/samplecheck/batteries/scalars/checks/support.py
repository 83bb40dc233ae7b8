"""The exact checks: no draw is impossible, and the target is sound."""

import math

import numpy as np

from samplecheck.batteries.scalars.cells import Cells
from samplecheck.batteries.scalars.tallies.counts import Counts
from samplecheck.batteries.scalars.tallies.prefix import BinnedDraws
from samplecheck.draws import Rounding
from samplecheck.finding import Finding

ASKED = 2**14  # draws at which the target is asked for its mass


def support(tally: Counts) -> Finding:
    count = tally.strays + _impossible_zeros(tally)
    if not count:
        return Finding("No draw is NaN or impossible.", 1.0, observed=0, expected=0)
    value = tally.first_stray or 0
    hint = " It lies in a gap that has no mass." * _is_in_gap(tally.cells, value)
    return Finding(
        f"{count:,} of {tally.n + tally.strays:,} draws are outside the support of the target,"
        f" such as {'NaN' if math.isnan(value) else value}.{hint}",
        0.0,
        observed=count,
        expected=0,
    )


def _is_in_gap(cells: Cells, value: float) -> bool:
    if not math.isfinite(value) or (cells.axis.integer and value != round(value)):
        return False
    cell = int(cells.edges.searchsorted(float(value)))
    return bool(cells.possible[:cell].any() and cells.possible[cell + 1 :].any())


def gaps(tally: BinnedDraws) -> Finding | None:
    """Whole numbers of no mass, inside cells that hold others of some."""
    cells, values = tally.cells, tally.values[:ASKED]
    if not cells.jagged:
        return None
    is_likely = np.append(cells.masses > 1e-9, False)[tally.found[:ASKED]]
    x = cells.axis.place(values[is_likely])
    x = x[cells.axis.blur(x) == 0]
    (below, above), (before, after) = cells.target.tails(x), cells.target.tails(x - 1)
    stated = cells.target.density(x)
    is_empty = (below == before) & (above == after) & (stated is None or stated == 0)
    if not (count := int(is_empty.sum())):
        return None
    detail = f"{count:,} of the first {len(values):,} draws have no mass under the target"
    return Finding(f"{detail}, such as {x[is_empty][0]}.", 0.0, observed=count, expected=0)


def _impossible_zeros(tally: Counts) -> int:
    """Zeros at an open end of the support. One may come from a uniform of exactly 0; two cannot."""
    cells, zero = tally.cells, tally.cells.zero
    is_end = not cells.possible[max(zero - 1, 0) : zero + 2].all()
    is_open = is_end and not cells.masses[zero] and not cells.axis.integer
    is_fine = cells.axis.rounding == Rounding() and not cells.caveats
    return int(tally.counts[zero]) if is_open and is_fine and tally.counts[zero] > 1 else 0


def caveats(tally: Counts) -> Finding | None:
    return Finding(" ".join(tally.cells.caveats), doubt=True) if tally.cells.caveats else None
