"""Cells: the target, evaluated once at edges that a draw can be placed between by arithmetic."""

from samplecheck.cells.partition import Cells, divide
from samplecheck.cells.precision import Precision

__all__ = ["Cells", "Precision", "divide"]
