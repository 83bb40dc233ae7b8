"""Cells: the target, evaluated once at edges that a draw can be placed between by arithmetic."""

from samplecheck.batteries.scalars.cells.partition import Cells, divide, precision_for

__all__ = ["Cells", "divide", "precision_for"]
