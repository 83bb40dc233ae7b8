"""A batch of draws, with what is known about it."""

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Any

from samplecheck.arrays import Array, Floats
from samplecheck.draws.columns import leaf_columns
from samplecheck.draws.formats import EXACT, Format
from samplecheck.draws.rounding import Rounding


@dataclass(frozen=True, eq=False)
class Block:
    """A batch of draws, as a `Claim` and its tallies get it.

    Args:
        rows: One draw a row. Records are a structured array, and other Python values are objects.
        start: How many draws of the run came before these.
        origin: Whether a function, a program or an array gave them. A file counts as an array.
        names: The names of the columns, where a file gave them.
        formats: The decimals and significant digits that each column was printed with.
        log_weights: The log of each row's importance weight, up to a constant.
        inputs: What each row was drawn for, where each has a law of its own.
    """

    rows: Array
    _: KW_ONLY
    start: int = 0
    origin: str = "function"
    names: Sequence[str] = ()
    formats: Sequence[Format] = ()
    log_weights: Floats | None = None
    inputs: Any = None

    def __len__(self) -> int:
        return len(self.rows)

    def rounding(self, column: int = 0) -> Rounding:
        """How one column of numbers was rounded. Fields and entries are counted in order.

        Decimals and whole numbers count as rounding in arrays and printed output, and never in
        what a function returns.
        """
        values = leaf_columns(self.rows)[column]
        if self.origin == "function":
            return Rounding.of(values)
        given = self.formats[column] if self.formats else EXACT
        return Rounding.of(values, Format.coarsest([given, Format.of(values)]))
