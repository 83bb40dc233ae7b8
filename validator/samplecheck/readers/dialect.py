"""Detects the delimiter of a text file."""

import csv
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence

from samplecheck.readers.layout import Row, body, labels_as_numbers, numeric_columns, usual_width
from samplecheck.readers.notation import is_empty, is_number
from samplecheck.readers.request import Request
from samplecheck.readers.text import fold

# Two special delimiters: any run of white space, and none (one cell per line).
SPACES, SINGLE = " ", "\x1f"
DECIMAL_COMMA = re.compile(r"[-+−]?[\d.]+(,\d+)?([ed][-+]?\d+)?", re.IGNORECASE)
NO_INTEGERS = re.compile(r",0\d|^[-−]0,")


def find_delimiter(lines: Mapping[int, str], request: Request) -> str:
    """Detect the delimiter from the first data lines, which are keyed by line number."""
    tables = {delimiter: split_each(lines, delimiter) for delimiter in "\t;|, "}
    fitting = [delimiter for delimiter, rows in tables.items() if _is_table(rows)]
    if request.labels and any(line.strip(' "') in request.labels for line in lines.values()):
        return SINGLE
    if not fitting:
        return _between_labels(tables, lines, request)
    if fitting[0] in "\t;|":
        return fitting[0]
    if fitting == [","] and _has_decimal_commas(list(lines.values()), request):
        return SINGLE
    return max(fitting, key=lambda delimiter: _share_of_numbers(tables[delimiter]))


def split(lines: Iterable[str], delimiter: str, strict: bool = False) -> Iterator[list[str]]:
    if delimiter == SPACES:
        lines = (line.replace("\t", " ").strip() for line in lines)
    return csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=strict)


def split_each(lines: Mapping[int, str], delimiter: str) -> list[Row]:
    return [Row(number, next(split(line.split("\n"), delimiter))) for number, line in lines.items()]


def _between_labels(
    tables: Mapping[str, Sequence[Row]], lines: Mapping[int, str], request: Request
) -> str:
    """Detect the delimiter between labels. A space counts as one only if labels are quoted."""
    is_quoted = all(line.lstrip().startswith('"') for line in lines.values())
    for delimiter, rows in tables.items():
        if (delimiter != SPACES or is_quoted) and _is_table(labels_as_numbers(rows, request)):
            return delimiter
    return SINGLE


def _is_table(rows: Sequence[Row]) -> bool:
    split_up = sum(len(row.cells) > 1 for row in body(rows))
    return usual_width(rows) > 1 and 2 * split_up > len(body(rows)) and bool(numeric_columns(rows))


def _share_of_numbers(rows: Sequence[Row]) -> float:
    cells = [cell for row in body(rows) for cell in row.cells if not is_empty(cell)]
    return sum(map(is_number, cells)) / len(cells)


def _has_decimal_commas(lines: Sequence[str], request: Request) -> bool:
    """Whether a line such as 0,53 is one number with a decimal comma, and not two integers."""
    lines = [line.strip() for line in lines]
    numbers = [line for line in lines if DECIMAL_COMMA.fullmatch(line) and is_number(line)]
    if 2 * len(numbers) <= len(lines) or request.decimal:
        return request.decimal == "," and 2 * len(numbers) > len(lines)
    header = lines[: lines.index(numbers[0])][-1:]
    if header and len(next(split(header[0].split("\n"), ","))) == 2:
        return False
    if request.counts or len(request.columns) > 1 or request.width == 2:
        return False
    named = bool(header) and list(map(fold, request.columns)) == list(map(fold, header))
    return any(map(NO_INTEGERS.search, numbers)) or named
