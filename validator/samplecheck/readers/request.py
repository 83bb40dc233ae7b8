"""What a reader is asked for, and what it gives back."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from samplecheck.arrays import Array


@dataclass(frozen=True)
class Request:
    """Settles what a file leaves open. Columns and sheets go by name, or by number from 1.

    `wrapped` says that the draws run along the rows, several to a row.
    """

    column: str | None = None
    sheet: str | None = None
    decimal: str | None = None
    wrapped: bool = False


@dataclass(frozen=True, eq=False)
class Draws:
    """One column of a file. `skipped` counts, by kind, the lines that were no rows of it."""

    values: Array
    decimals: int | None = None
    digits: int | None = None
    empty: int = 0
    column: str = ""
    skipped: Mapping[str, int] = field(default_factory=dict)
