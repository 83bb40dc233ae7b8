"""Reads workbooks: .xlsx, and also .xls and .ods."""

import re
import zipfile
import zlib
from collections import Counter
from collections.abc import Iterator
from itertools import islice
from typing import IO

from python_calamine import CalamineError, CalamineSheet, CalamineWorkbook

from samplecheck.errors import UsageError
from samplecheck.readers.choice import choose
from samplecheck.readers.column import column_for
from samplecheck.readers.layout import (
    HEAD,
    Row,
    find_layout,
    has_name,
    labels_as_numbers,
    numeric_columns,
    refuse_summary,
)
from samplecheck.readers.request import Request, Table
from samplecheck.readers.source import CHUNK, limit_decompressed
from samplecheck.readers.text import visible

MAX_CELLS = 50_000_000
DIMENSION = re.compile(rb'<(?:\w+:)?dimension ref="(?:\w+:)?([A-Z]+)(\d+)"')


def read_workbook(file: IO[bytes], request: Request) -> Table:
    try:
        if zipfile.is_zipfile(file):
            _refuse_oversized(zipfile.ZipFile(file))
        file.seek(0)
        book = CalamineWorkbook.from_filelike(file)
        return _read_sheet(_choose_sheet(book, request), request)
    except (CalamineError, zipfile.BadZipFile, zlib.error, EOFError, RuntimeError) as error:
        raise UsageError(f"It is not a readable workbook: {error}.") from error


def _refuse_oversized(archive: zipfile.ZipFile) -> None:
    """Raise if the workbook is damaged, or too large to load.

    A sheet is loaded as a full rectangle, so one distant cell costs as much as a full sheet.
    """
    limit_decompressed(sum(member.file_size for member in archive.infolist()))
    if damaged := archive.testzip():
        raise zipfile.BadZipFile(f"{damaged} is damaged")
    for member in archive.infolist():
        with archive.open(member) as part:
            corner = DIMENSION.search(part.read(CHUNK))
        if corner and _column_number(corner[1]) * int(corner[2]) > MAX_CELLS:
            cell = (corner[1] + corner[2]).decode()
            raise UsageError(f"A sheet reaches to {cell}, past the limit of {MAX_CELLS:,} cells.")


def _column_number(letters: bytes) -> int:
    return sum((letter - ord("@")) * 26**place for place, letter in enumerate(reversed(letters)))


def _choose_sheet(book: CalamineWorkbook, request: Request) -> CalamineSheet:
    if request.sheet is not None or len(book.sheet_names) == 1:
        return book.get_sheet_by_index(choose(request.sheet, book.sheet_names, [0], "sheet"))
    sheets = [book.get_sheet_by_name(name) for name in book.sheet_names]
    heads = list(map(_head, sheets))
    numeric = [
        k for k, head in enumerate(heads) if numeric_columns(labels_as_numbers(head, request))
    ]
    named = [k for k in numeric if any(has_name(row, request.first_column) for row in heads[k])]
    return sheets[choose(None, book.sheet_names, named or numeric, "sheet")]


def _read_sheet(sheet: CalamineSheet, request: Request) -> Table:
    layout = find_layout(_head(sheet), request)
    lines, table, last = [], [], Row(0, [])
    for last in islice((row for row in _rows(sheet) if row.line >= layout.start), request.rows):
        lines.append(last.line)
        table.append([last.cells[pick.place] for pick in layout.picks])
    refuse_summary(last, "Row")
    columns = [column_for(pick, request) for pick in layout.picks]
    for column, cells in zip(columns, zip(*table, strict=True), strict=True):
        column.add(cells, lambda k: f"Row {lines[k]:,}")
    skipped = {"title row": layout.titles, "empty row": last.line + 1 - layout.start - len(lines)}
    return Table([column.finish() for column in columns], +Counter(skipped))


def _head(sheet: CalamineSheet) -> list[Row]:
    return list(islice(_rows(sheet), HEAD))


def _rows(sheet: CalamineSheet) -> Iterator[Row]:
    if sheet.start is None:
        return
    for number, values in enumerate(sheet.iter_rows(), 1):
        cells = list(map(_cell, values))
        if "".join(cells).strip() and not cells[0].startswith("# "):
            yield Row(number, cells)


def _cell(value: object) -> str:
    if isinstance(value, float):
        return repr(value).removesuffix(".0")
    return visible(str(value))
