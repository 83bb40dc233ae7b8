"""Reads CSV, TSV and plain text."""

import csv
import re
from collections import Counter, deque
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from itertools import chain, islice
from typing import IO

import numpy as np

from samplecheck.errors import UsageError
from samplecheck.readers import bulk
from samplecheck.readers.choice import Undecided
from samplecheck.readers.column import Column, is_whole
from samplecheck.readers.dialect import SPACES, find_delimiter, split, split_each
from samplecheck.readers.layout import HEAD, Layout, Row, find_layout, refuse_summary
from samplecheck.readers.notation import is_empty, is_number
from samplecheck.readers.request import Draws, Request
from samplecheck.readers.text import (
    COMMENT,
    HASH,
    MAX_LINE,
    Block,
    blocks,
    skipped_as,
    without_skipped,
)

# Importing pandas takes longer than reading so many lines without it.
BULK_FROM = 50_000
TRAILING_COMMENT = re.compile(rf'(?<=[\d.])\s+{HASH}[^"]*$')


def read_delimited(text: IO[str], request: Request) -> Draws:
    with _long_cells():
        rest = blocks(text)
        first, lines, comments = _head(rest)
        delimiter = find_delimiter(lines, request)
        head = [row for row in split_each(lines, delimiter) if "".join(row.cells).strip()]
        if request.column is None and (row := _only_row(head)):
            column = Column("", request.decimal, delimiter == ";")
            column.add(row, lambda k: f"Line {head[-1].line:,}, cell {k + 1:,}")
            return column.finish()
        layout = _layout(head, split_each(comments, delimiter), delimiter, request)
        return _Table(delimiter, layout, request).read(chain(first, rest))


class _Table:
    def __init__(self, delimiter: str, layout: Layout, request: Request) -> None:
        self._delimiter = delimiter
        self._layout = layout
        self._column = Column(layout.name, request.decimal, delimiter == ";")
        self._column.skipped["title line"] = layout.titles
        self._last = Row(0, [])

    def read(self, rest: Iterator[Block]) -> Draws:
        for block in rest:
            if (below := self._below_header(block)) and not self._add_in_bulk(below):
                self._add_rows(below, rest)
        refuse_summary(self._last, "Line")
        return self._column.finish()

    def _below_header(self, block: Block) -> Block | None:
        above = self._layout.start - block.start
        if above <= 0:
            return block
        lines = block.lines
        self._column.skipped.update(filter(None, map(skipped_as, lines[:above])))
        return Block(self._layout.start, "\n".join(lines[above:])) if lines[above:] else None

    def _add_in_bulk(self, block: Block) -> bool:
        if block.start + block.count < BULK_FROM:
            return False
        text, skipped = without_skipped(block.text)
        decimal = self._column.decimal
        values = bulk.convert(text, self._delimiter, self._layout, decimal or ".")
        if values is None or (decimal is None and not is_whole(values[~np.isnan(values)])):
            return False

        line = bulk.line_finder(text)

        def cells(k: int) -> list[str]:
            return next(split([_uncommented(line(k))], self._delimiter))

        self._column.add_converted(values, lambda k: cells(k)[self._layout.index])
        self._column.skipped += skipped
        self._last = Row(block.start + block.count - 1, cells(len(values) - 1))
        return True

    def _add_rows(self, block: Block, rest: Iterator[Block]) -> None:
        rows = list(_rows(block, rest, self._delimiter, self._column.skipped))
        self._last = rows[-1] if rows else self._last
        self._column.add(list(map(self._cell, rows)), lambda k: f"Line {rows[k].line:,}")

    def _cell(self, row: Row) -> str:
        cells, index, width = row.cells, self._layout.index, self._layout.width
        if len(cells) == width:
            return cells[index]
        # Spreadsheets add or leave out empty cells at the end of a row.
        is_word = len(cells) == 1 and not is_number(cells[0]) and not is_empty(cells[0])
        if self._delimiter == SPACES or is_word or "".join(cells[width:]).strip():
            raise UsageError(
                f"Line {row.line:,}: {self._delimiter.join(cells)[:60]!r} does not have the "
                f"{width} cells of the other rows."
            )
        return cells[index] if index < len(cells) else ""


def _rows(
    block: Block, rest: Iterator[Block], delimiter: str, skipped: Counter[str]
) -> Iterator[Row]:
    """Row by row. A quoted cell may hold line ends, and so reach into the `rest`."""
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
    """The first blocks, with their first lines, and the last comment above those."""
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
    """The cells of a file whose draws all stand on one line."""
    names, cells = [cell for row in head[:-1] for cell in row.cells], head[-1].cells if head else []
    if len(cells) > 2 and len(names) <= 1 and not any(map(is_number, names)):
        return cells if cells[-1].strip() else cells[:-1]
    return None


def _layout(
    head: Sequence[Row], comments: Sequence[Row], delimiter: str, request: Request
) -> Layout:
    try:
        return find_layout(head, request.column, comments)
    except Undecided as error:
        pairs = (len(row.cells) == 2 and row.cells[1].isdecimal() for row in islice(head, 1, None))
        if delimiter == "," and all(pairs) and is_number(",".join(head[-1].cells)):
            advice = "If the comma is a decimal mark, add --decimal ','."
        elif all(map(is_number, head[0].cells)):
            advice = "If all the numbers are draws, add --wrapped."
        else:
            raise
        raise UsageError(f"{error} {advice}") from None


@contextmanager
def _long_cells() -> Iterator[None]:
    before = csv.field_size_limit(MAX_LINE)
    try:
        yield
    finally:
        csv.field_size_limit(before)
