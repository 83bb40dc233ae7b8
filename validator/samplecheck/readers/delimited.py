"""Reads CSV, TSV and plain text."""

import csv
import re
import sys
from collections import Counter, deque
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from functools import cache, partial
from itertools import chain, islice
from typing import IO

import numpy as np

from samplecheck.errors import UsageError
from samplecheck.readers import bulk
from samplecheck.readers.choice import Undecided
from samplecheck.readers.column import Labels, Numbers, column_for, is_whole
from samplecheck.readers.dialect import SPACES, find_delimiter, split, split_each
from samplecheck.readers.layout import HEAD, Layout, Row, find_layout, refuse_summary
from samplecheck.readers.notation import is_empty, is_number
from samplecheck.readers.request import Cells, Pick, Request, Table
from samplecheck.readers.text import (
    COMMENT,
    HASH,
    MAX_LINE,
    Block,
    LongLine,
    blocks,
    fold,
    skipped_as,
    without_skipped,
)

# Importing pandas takes longer than reading so many lines without it.
BULK_FROM = 50_000
CODA_ROWS = 20
COUNT_NAMES = ("freq", "frequency", "count", "counts")
TRAILING_COMMENT = re.compile(rf'(?<=[\d.])\s+{HASH}[^"]*$')


def read_delimited(text: IO[str], request: Request) -> Table:
    with _long_cells():
        rest = blocks(text)
        try:
            first, lines, comments = _head(rest)
        except LongLine as error:
            if not request.is_plain:
                raise
            return _read_long_line(text, request, error)
        delimiter = find_delimiter(lines, request)
        head = [row for row in split_each(lines, delimiter) if "".join(row.cells).strip()]
        if request.is_plain and (row := _only_row(head)):
            column = _lone_column(request, delimiter)
            column.add(row[: request.rows], lambda k: f"Line {head[-1].line:,}, cell {k + 1:,}")
            return Table([column.finish()])
        layout = _layout(head, split_each(comments, delimiter), delimiter, request)
        if not _may_be_coda(head, layout):
            return _Reader(delimiter, layout, request).read(chain(first, rest))
        layout = replace(layout, picks=[*layout.picks, Pick(0)])
        table = _Reader(delimiter, layout, request).read(chain(first, rest))
        _refuse_restart(table.columns[1], text, layout.start, request.skip)
        return replace(table, columns=table.columns[:1])


class _Reader:
    """Takes the picked columns from the blocks of a table whose layout is known."""

    def __init__(self, delimiter: str, layout: Layout, request: Request) -> None:
        self._delimiter = delimiter
        self._layout = layout
        self._columns = [column_for(pick, request, delimiter == ";") for pick in layout.picks]
        self._skipped = Counter({"title line": layout.titles})
        self._left = request.rows or sys.maxsize
        self._last = Row(0, [])

    def read(self, rest: Iterator[Block]) -> Table:
        for block in rest:
            if (below := self._below_header(block)) and not self._add_in_bulk(below):
                self._add_rows(below, rest)
            if not self._left:
                break
        refuse_summary(self._last, "Line")
        return Table([column.finish() for column in self._columns], +self._skipped)

    def _below_header(self, block: Block) -> Block | None:
        above = self._layout.start - block.start
        if above <= 0:
            return block
        lines = block.lines
        self._skipped.update(filter(None, map(skipped_as, lines[:above])))
        return Block(self._layout.start, "\n".join(lines[above:])) if lines[above:] else None

    def _add_in_bulk(self, block: Block) -> bool:
        """Try to parse the block with pandas, and return whether that worked."""
        columns = [column for column in self._columns if isinstance(column, Numbers)]
        marks = {column.decimal for column in columns if column.decimal} or {"."}
        is_plain = len(columns) == len(self._columns) and len(marks) == 1
        if block.start + block.count < BULK_FROM or block.count > self._left or not is_plain:
            return False
        text, skipped = without_skipped(block.text)
        converted = bulk.convert(text, self._delimiter, self._layout, marks.pop())
        if converted is None or any(
            column.decimal is None and not is_whole(values[~np.isnan(values)])
            for column, values in zip(columns, converted, strict=True)
        ):
            return False

        line = bulk.line_finder(text)

        @cache
        def cells(k: int) -> list[str]:
            return next(split([_uncommented(line(k))], self._delimiter))

        def cell(place: int, k: int) -> str:
            return cells(k)[place]

        for column, values in zip(columns, converted, strict=True):
            column.add_converted(values, partial(cell, column.pick.place))
        self._skipped += skipped
        self._left -= len(converted[0])
        self._last = Row(block.start + block.count - 1, cells(len(converted[0]) - 1))
        return True

    def _add_rows(self, block: Block, rest: Iterator[Block]) -> None:
        rows = list(islice(_rows(block, rest, self._delimiter, self._skipped), self._left))
        self._last = rows[-1] if rows else self._last
        self._left -= len(rows)
        table = list(map(self._cells, rows))
        for column in self._columns:
            place = column.pick.place
            column.add([cells[place] for cells in table], lambda k: f"Line {rows[k].line:,}")

    def _cells(self, row: Row) -> Sequence[str]:
        cells, width = row.cells, self._layout.width
        if len(cells) == width:
            return cells
        # Spreadsheets add or leave out empty cells at the end of a row.
        is_word = len(cells) == 1 and not is_number(cells[0]) and not is_empty(cells[0])
        if self._delimiter == SPACES or is_word or "".join(cells[width:]).strip():
            raise UsageError(
                f"Line {row.line:,}: {self._delimiter.join(cells)[:60]!r} does not have the "
                f"{width} cells of the other rows."
            )
        return [*cells, *[""] * width]


def _rows(
    block: Block, rest: Iterator[Block], delimiter: str, skipped: Counter[str]
) -> Iterator[Row]:
    """Yield the block's rows. A quoted cell may contain newlines, and continue into `rest`."""
    pending = deque(enumerate(block.lines, block.start))

    def feed() -> Iterator[str]:
        while pending or (more := next(rest, None)):
            if not pending and more:
                pending.extend(enumerate(more.lines, more.start))
            yield _uncommented(pending.popleft()[1]) + "\n"

    reader = split(feed(), delimiter, strict=True)
    while pending:
        number, line = pending[0]
        if kind := skipped_as(line):
            skipped[kind] += 1
            pending.popleft()
            continue
        try:
            yield Row(number, next(reader))
        except csv.Error as error:
            raise UsageError(f"Line {number:,} has a quote out of place: {error}.") from error


def _uncommented(line: str) -> str:
    return TRAILING_COMMENT.sub("", line) if "#" in line else line


def _head(rest: Iterator[Block]) -> tuple[list[Block], dict[int, str], dict[int, str]]:
    """Return the first blocks, their first data lines, and the last comment above those lines."""
    first: list[Block] = []
    lines: dict[int, str] = {}
    comment: dict[int, str] = {}
    last = 0
    for block in rest:
        first.append(block)
        for number, line in enumerate(block.lines, block.start):
            if last and number - last < HEAD and _is_in_quotes(lines[last]):
                lines[last] += f"\n{line}"
            elif mark := COMMENT.match(line):
                comment = comment if lines else {number: line[mark.end() :]}
            elif line.strip():
                if len(lines) == HEAD:
                    return first, lines, comment
                last, lines[number] = number, _uncommented(line)
    return first, lines, comment


def _is_in_quotes(line: str) -> bool:
    return line.count('"') % 2 == 1 and bool(re.search(r'(^|[,;\t|])"([^"]|"")*$', line))


def _only_row(head: Sequence[Row]) -> Sequence[str] | None:
    """If all the draws are on one line, return its cells."""
    names, cells = [cell for row in head[:-1] for cell in row.cells], head[-1].cells if head else []
    if len(cells) > 2 and len(names) <= 1 and not any(map(is_number, names)):
        return cells if cells[-1].strip() else cells[:-1]
    return None


def _lone_column(request: Request, delimiter: str) -> Labels | Numbers:
    return column_for(Pick(labels=bool(request.labels)), request, delimiter == ";")


def _read_long_line(text: IO[str], request: Request, refusal: LongLine) -> Table:
    """Read draws that are all on one line, as R's `cat` writes them, perhaps below a name."""
    text.seek(0)
    pieces, above = blocks(text, cut=True), list[str]()
    while not (piece := next(pieces)).cut:
        above += [line for line in piece.lines if not skipped_as(line)]
    if len(above) > 1 or any(map(is_number, above)) or any(gap in "".join(above) for gap in ",;\t"):
        raise refusal
    number = piece.start
    delimiter = find_delimiter({number: piece.text[:2000]}, request)
    column, left = _lone_column(request, delimiter), request.rows or sys.maxsize
    for block in chain([piece], pieces):
        line, *below = block.lines if block.start == number else ["", *block.lines]
        if not all(map(skipped_as, below)):
            raise refusal
        cells = next(split([line.strip().removesuffix(delimiter)], delimiter), [])[:left]
        column.add(cells, lambda k: f"Line {number:,}")
        if not (left := left - len(cells)):
            break
    return Table([column.finish()])


def _may_be_coda(head: Sequence[Row], layout: Layout) -> bool:
    """Whether this looks like a CODA file of JAGS or BUGS.

    That has an iteration number and a value in each row, with the variables one below another.
    """
    if layout.has_names or layout.width != 2 or [pick.place for pick in layout.picks] != [1]:
        return False
    numbers = [row.cells[0].strip() for row in head if row.line >= layout.start][:CODA_ROWS]
    if len(numbers) < CODA_ROWS or not all(cell.isdecimal() and len(cell) < 19 for cell in numbers):
        return False
    steps = np.diff(list(map(int, numbers)))
    return bool(steps.min() == steps.max() > 0)


def _refuse_restart(iterations: Cells, text: IO[str], start: int, skip: int) -> None:
    """Raise if the iteration numbers start again, which marks another variable or chain."""
    values = iterations.values[skip:]
    if not (back := (values[1:] < values[:-1]) & iterations.filled[skip + 1 :]).any():
        return
    length = int(back.argmax()) + 1
    text.seek(0)
    rows = (k for k, line in enumerate(text, 1) if k >= start and not skipped_as(line))
    raise UsageError(
        f"Line {next(islice(rows, skip + length, None), start):,}: column 1 starts again at "
        f"{values[length]}, so another variable or chain begins there, as in a CODA file. Judge "
        f"the one above with --draws {length}, or pass over it with --skip {skip + length}."
    )


def _layout(
    head: Sequence[Row], comments: Sequence[Row], delimiter: str, request: Request
) -> Layout:
    """Call `find_layout`, and suggest an option if it cannot decide which column to read."""
    try:
        return find_layout(head, request, comments)
    except Undecided as error:
        pairs = (len(row.cells) == 2 and row.cells[1].isdecimal() for row in islice(head, 1, None))
        counts = [name for name in head[0].cells if fold(name) in COUNT_NAMES]
        if counts and request.counts is None:
            advice = f"If it is a table of counts, add --counts {counts[0].strip()}."
        elif delimiter == "," and all(pairs) and is_number(",".join(head[-1].cells)):
            advice = "If the comma is a decimal mark, add --decimal ','."
        elif all(map(is_number, head[0].cells)):
            advice = "If all the numbers are draws, add --wrapped."
        else:
            raise
        raise UsageError(f"{error} {advice}") from None


@contextmanager
def _long_cells() -> Iterator[None]:
    """Raise the csv module's limit on the size of a field, inside the block."""
    before = csv.field_size_limit(MAX_LINE)
    try:
        yield
    finally:
        csv.field_size_limit(before)
