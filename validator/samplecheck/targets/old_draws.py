"""Draws that were made earlier, as the target of new ones."""

from typing import Any

from samplecheck.draws import as_rows, unboxed_rows
from samplecheck.errors import SubjectError, UsageError
from samplecheck.targets.claims import Declared


class OldDraws(Declared):
    """Claims the law of an array, a list, a tensor, a data frame or a record of arrays."""

    name = "the old draws"

    def __init__(self, draws: Any) -> None:
        try:
            self.rows = unboxed_rows(as_rows(draws))
        except SubjectError as error:
            raise UsageError(f"These draws cannot serve as a target. {error}") from None
        if not self.rows.ndim or not self.rows.size:
            raise UsageError("An array that serves as a target must hold draws, one a row.")

    def __str__(self) -> str:
        return f"{len(self.rows):,} old draws"
