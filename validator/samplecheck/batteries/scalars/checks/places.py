"""Formats the positions of cells, and their counts, for messages."""

import math

from samplecheck.batteries.scalars.cells import Cells
from samplecheck.wording import amount


def edge(cells: Cells, boundary: int) -> str:
    """Format a cell boundary, with just enough digits to tell it from its neighbours."""
    value = cells.edges[boundary - 1]
    if cells.axis.integer:
        return f"{value:,}"
    before, _, after = cells.boundaries[boundary - 1 : boundary + 2]
    if boundary - cells.zero in (0, 1) and abs(value) <= cells.axis.around_zero()[1]:
        return "0"
    gap = min(value - before, after - value, abs(value))
    return f"{value:.{min(17, 3 + math.floor(math.log10(abs(value) / gap)))}g}"


def place(cells: Cells, start: int, end: int) -> str:
    """Describe the range between two boundaries, as in "between 1 and 2"."""
    if start == 0:
        return "anywhere" if end == len(cells) else f"at or below {edge(cells, end)}"
    if end == len(cells):
        return f"above {edge(cells, start)}"
    lower, upper = edge(cells, start), edge(cells, end)
    if cells.axis.integer:
        lower = f"{cells.edges[start - 1] + 1:,}"
    elif end == start + 1 and cells.atomic[start] and lower != upper:
        return f"at {cells.boundaries[[start, end]].mean():.7g}"
    return f"at {upper}" if lower == upper else f"between {lower} and {upper}"


def tallied(count: float, n: int, where: str, expected: float) -> str:
    return f"{count:,.0f} of {n:,} draws lie {where}, where {amount(expected)} were expected."
