"""Gathers the cells of one column, a batch at a time, and turns them into draws."""

import re
import unicodedata
from collections.abc import Callable, Iterable, Mapping, Sequence
from decimal import Decimal
from typing import Any

import numpy as np

from samplecheck.arrays import Array, Bools
from samplecheck.draws.formats import joined
from samplecheck.draws.printed import PrintedPrecision
from samplecheck.errors import UsageError
from samplecheck.readers.notation import EMPTY, decimal_mark, is_empty, is_number, plain
from samplecheck.readers.request import Cells, Pick, Request

# Names the place of a batch's k-th cell: "Line 12".
Where = Callable[[int], str]
FIRST_SAMPLE, LATER_SAMPLE = 2048, 16
LONG_INTEGER = re.compile(r"\s*[-+]?\d{16,20}(\.0*)?\s*")


class Labels:
    """Collects a column of labels. A cell that matches a key of `labels` becomes its value."""

    def __init__(self, pick: Pick, labels: Mapping[str, object]) -> None:
        self.pick = pick
        # Where no target lists the labels, NA or None may well be one.
        empty = EMPTY if labels or pick.role != "draws" else [""]
        # Equal cells share one object.
        self._labels: dict[str, object] = {**dict.fromkeys(empty), **labels}
        self._values: list[object] = []

    def add(self, cells: Iterable[str], where: Where) -> None:
        known = self._labels
        self._values += [known[c] if c in known else self._new(c) for c in cells]

    def finish(self) -> Cells:
        values = np.fromiter(self._values, object, len(self._values))
        return Cells(self.pick, values, np.not_equal(values, np.array(None)))

    def _new(self, cell: str) -> object:
        word = unicodedata.normalize("NFC", cell.strip())
        return self._labels.setdefault(cell, self._labels.get(word, word))


class Numbers:
    """Collects a column of numbers, and a sample of their text to detect the printed precision."""

    def __init__(self, pick: Pick, decimal: str | None = ".", semicolons: bool = False) -> None:
        self.pick = pick
        self.decimal = decimal
        self._semicolons = semicolons
        self._batches: list[Array] = []
        self._filled: list[Bools] = [np.ones(0, bool)]
        self._sample: list[str] = []

    def add(self, cells: Sequence[str], where: Where) -> None:
        text = "\n".join(cells)
        if self.decimal is None and ("." in text or "," in text):
            marked = cells[:256] if re.search("[.,]", "".join(cells[:256])) else cells
            self.decimal = decimal_mark(marked, self._semicolons)
        try:
            numbers = self._respell_all(cells, text)
            values = _parse(numbers)
        except ValueError:
            numbers = self._respell_each(cells, where)
            values = _parse(numbers)
        filled = np.ones(len(cells), bool)
        if len(numbers) < len(cells):
            filled[:] = [not is_empty(cell) for cell in cells]
        self._keep(values, filled, numbers.__getitem__)

    def add_converted(self, values: Array, cell: Callable[[int], str]) -> None:
        """Add values that were converted elsewhere, in which NaN stands for an empty cell."""
        filled = ~np.isnan(values)
        values, places = values[filled], np.flatnonzero(filled)
        if values.dtype.kind == "f" and is_whole(values):
            values = values.astype(np.int64)
        self._keep(values, filled, lambda k: plain(cell(places[k]), self.decimal or ".") or "")

    def add_numbers(self, numbers: Sequence[float]) -> None:
        """Add numbers that are already Python ints, or Python floats."""
        values = _integers(numbers) if isinstance(numbers[0], int) else np.array(numbers)
        self._keep(values, np.ones(len(values), bool), numbers.__getitem__)

    def finish(self) -> Cells:
        precision, filled = PrintedPrecision(self._sample), np.concatenate(self._filled)
        values = precision.narrowed(joined(self._batches or [np.zeros(0)]))
        if not filled.all():
            numbers, values = values, np.zeros(len(filled), values.dtype)
            values[filled] = numbers
        return Cells(self.pick, values, filled, *precision.rounding())

    def _respell_all(self, cells: Sequence[str], text: str) -> Sequence[str]:
        """Normalise the usual spellings, all at once. Any others make `_parse` raise later."""
        comma = self.decimal == ","
        if "_" in text or (comma and "." in text):
            raise ValueError
        if comma or "D" in text:
            respelt = (text.replace(",", ".") if comma else text).replace("D", "e").split("\n")
            if len(respelt) != len(cells):
                raise ValueError
            cells = respelt
        if "" in cells or "N" in text or "n" in text:
            return [cell for cell in cells if cell not in EMPTY]
        return cells

    def _respell_each(self, cells: Sequence[str], where: Where) -> list[str]:
        """Normalise cell by cell, and raise at the first that is neither a number nor empty."""
        numbers = []
        for k, cell in enumerate(cells):
            if (number := plain(cell, self.decimal or ".")) is not None:
                numbers.append(number)
            elif not is_empty(cell):
                raise UsageError(f"{where(k)}: {self._complaint(cell.strip())}")
        return numbers

    def _complaint(self, cell: str) -> str:
        shown = repr(cell if len(cell) <= 40 else f"{cell[:40]}…")
        if is_number(cell):
            return f"{shown} does not fit the decimal mark {self.decimal!r} of the other numbers."
        return f"{shown} is not a number."

    def _keep(self, values: Array, filled: Bools, cell: Callable[[int], object]) -> None:
        """Store a batch, and sample the text of its first cells and of its extremes."""
        self._filled.append(filled)
        if not len(values):
            return
        count = LATER_SAMPLE if len(self._sample) >= FIRST_SAMPLE else FIRST_SAMPLE
        sizes = np.where(np.isfinite(values), np.abs(values.astype(float)), 0)
        extremes = sizes.argmax(), np.where(sizes > 0, sizes, np.inf).argmin(), sizes.argmin()
        chosen = {*range(min(count, len(values))), *map(int, extremes)}
        self._sample += [str(cell(k)) for k in chosen]
        self._batches.append(values)


def column_for(pick: Pick, request: Request, semicolons: bool = False) -> Labels | Numbers:
    if pick.labels:
        return Labels(pick, (request.labels or {}) if pick.role == "draws" else {})
    return Numbers(pick, request.decimal, semicolons)


def is_whole(values: Array) -> bool:
    return bool(np.all(values == np.rint(values)))


def _parse(cells: Sequence[str]) -> Array:
    """Parse cells as integers if all are whole, so that large ones stay exact, else as floats."""
    values = np.fromiter(map(float, cells), float, len(cells))
    if not len(values) or not is_whole(values):
        return values
    largest = np.abs(values).max()
    if largest < 2**53:
        return values.astype(np.int64)
    if largest > 2**64 or not any(map(LONG_INTEGER.fullmatch, cells)):
        return values
    try:
        return _integers(list(map(int, cells)))
    except ValueError:  # among them are 1e+05 or 7.0
        return _integers([int(Decimal(cell)) for cell in cells])


def _integers(numbers: Sequence[Any]) -> Array:
    for dtype in np.int64, np.uint64:
        try:
            return np.array(numbers, dtype)
        except OverflowError:
            continue
    return np.array([float(Decimal(number)) for number in numbers])
