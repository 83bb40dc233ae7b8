"""Finds titles, the header and the columns of numbers in the first rows of a table."""

import re
from collections import Counter
from collections.abc import Container, Sequence
from dataclasses import dataclass
from itertools import zip_longest
from typing import NamedTuple

from samplecheck.errors import UsageError
from samplecheck.readers.choice import pick_columns
from samplecheck.readers.notation import is_empty, is_number
from samplecheck.readers.request import NoDraws, Pick, Request
from samplecheck.readers.text import fold

HEAD = 200
MAX_SETTINGS = 30
# So many rows must follow a row 0, 1, 2, … before it can be told from a draw.
MIN_BELOW_NUMBERS = 10
# A line like this is a column's name rather than a title.
VARIABLE = re.compile(r"[a-z_][\w.]*|[A-Z]\d*")
# What stands in place of a number, and is no column's name.
SPOILT = re.compile(r"\s*([-+~<>]?\d*[.,]\d+\S*|[a-z]+ [-+]?\d+[.,]\d{3,}|#\S+[!?]|[-?]+)\s*")
SUMMARIES = {"total", "totals", "grand total", "sum", "mean", "average", "count"}


class Row(NamedTuple):
    line: int
    cells: Sequence[str]


@dataclass(frozen=True)
class Layout:
    """Draws begin on the line `start`, in the `picks` among `width` columns."""

    start: int
    picks: Sequence[Pick]
    width: int
    titles: int
    has_names: bool


def find_layout(head: Sequence[Row], request: Request, comments: Sequence[Row] = ()) -> Layout:
    """`head` are the first rows that are not blank. One of the `comments` may be the header."""
    width, wanted = usual_width(head), request.first_column
    numeric = numeric_columns(head)
    seen = head if numeric else labels_as_numbers(head, request)
    if not (telling := numeric or numeric_columns(seen)):
        content = "numbers" if not request.labels else "numbers or of the target's labels"
        raise NoDraws(f"It holds no column of {content}{_example(head)}.")
    first = _Head(seen, telling, width).first_data(wanted)
    if request.labels is not None:
        first = _first_with_labels(head, first, numeric, request.labels)
    if _is_indexed(head[first:]) or _is_numbered(head[first:], request):
        first += 1
    above = [row for row in comments if row.line < head[first].line and len(row.cells) == width]
    above = above if width > 1 or wanted else []  # a lone column needs no name
    header = head[first - 1].cells if first else above[-1].cells if above else []
    header = request.names if not header and len(request.names) == width else header
    rows = head[first:]
    names = _names(header, rows, width)
    aside = [k for k in range(width) if not names[k] and _is_blank(rows, k)]
    counted = all(row.cells[0].strip().isdecimal() for row in body(rows))
    has_others = len(numeric) > 1 or (width > 1 and request.labels is not None)
    has_row_names = has_others and any(names) and names[0] in ("", "Unnamed: 0") and counted
    is_index = has_row_names and not (request.counts and width == 2)  # pandas' value_counts
    picks = [
        pick._replace(name="column 1 (the row names)") if is_index and not pick.place else pick
        for pick in pick_columns(request, names, numeric, aside + [0] * is_index)
    ]
    return Layout(head[first].line, picks, width, max(first - 1, 0), any(names))


def _first_with_labels(
    head: Sequence[Row], first: int, numeric: Sequence[int], labels: Container[str]
) -> int:
    """Beside a column of labels, the numbers may be mere row names, and tell too little."""
    cells = [cell.strip() for cell in head[first].cells]
    below = {cell.strip() for row in head[first + 1 :] for cell in row.cells}
    has_numbers = any(cell for k, cell in enumerate(cells) if k in numeric)
    is_new = not any(cell in labels or cell in below for cell in filter(None, cells))
    if numeric and below and is_new and not has_numbers:
        return first + 1
    while first > 1 and any(cell.strip() in labels for cell in head[first - 1].cells):
        first -= 1
    return first


def labels_as_numbers(head: Sequence[Row], request: Request) -> Sequence[Row]:
    """The rows with 1 for each label, so that the rules for numbers find the header above labels.

    A label is one of the target's, or a word that recurs in its column.
    """
    if request.labels is None:
        return head
    times = Counter((k, cell.strip()) for row in head for k, cell in enumerate(row.cells))
    labels, is_varied = request.labels, len(times) > times.total() / 4
    named = [row.line for row in head if has_name(row, request.first_column)]
    top = named[0] if named else head[0].line if head else 0

    def masked(line: int, k: int, cell: str) -> str:
        recurs = times[k, cell.strip()] > 1 and not is_empty(cell) and line not in named[:1]
        return "1" if cell.strip() in labels or recurs or (is_varied and line > top) else cell

    return [Row(n, [masked(n, k, cell) for k, cell in enumerate(cells)]) for n, cells in head]


def _is_blank(rows: Sequence[Row], k: int) -> bool:
    return not any(row.cells[k].strip() for row in rows if k < len(row.cells))


def body(head: Sequence[Row]) -> Sequence[Row]:
    """Rows that are far enough down to be no title."""
    return head[max(len(head) // 2, len(head) - 50) :]


def usual_width(head: Sequence[Row]) -> int:
    widths = Counter(len(row.cells) for row in body(head))
    return max(widths, key=lambda width: (widths[width], width), default=0)


def numeric_columns(head: Sequence[Row]) -> list[int]:
    columns = zip_longest(*(row.cells for row in body(head)), fillvalue="")
    filled = [[cell for cell in column if not is_empty(cell)] for column in columns]
    return [
        k
        for k, cells in enumerate(filled[: usual_width(head)])
        if cells and 2 * sum(map(is_number, cells)) >= len(cells)
    ]


def refuse_summary(last: Row, place: str) -> None:
    """A sum below the draws looks like one more draw."""
    if len(last.cells) > 1:
        for cell in last.cells:
            if fold(cell).rstrip(":") in SUMMARIES:
                raise UsageError(f"{place} {last.line:,}: {cell!r} marks a summary, not a draw.")


@dataclass(frozen=True)
class _Head:
    """Tells the rows apart by their cells in the `numeric` columns."""

    rows: Sequence[Row]
    numeric: Sequence[int]
    width: int

    def first_data(self, wanted: str | None) -> int:
        count = len(self.rows)
        first = next((k for k in range(count) if self._is_data(k)), count // 2)
        for k in range(first + 1, min(first + MAX_SETTINGS, count - 1)):
            if self._is_late_header(k, wanted):
                return k + 1
        for k in reversed(range(first)):
            if self._is_header(k) and has_name(self.rows[k], wanted):
                return k + 1
        if _is_indexed(self.rows[first:]):
            return first + 1
        while first and (self._is_gap(first - 1) or self._is_spoilt(first - 1)):
            first -= 1
        return first

    def _cells(self, k: int) -> list[str]:
        cells = self.rows[k].cells
        return [cells[j] for j in self.numeric if j < len(cells)]

    def _has_numbers(self, k: int) -> bool:
        return len(self.rows[k].cells) >= self.width and any(map(is_number, self._cells(k)))

    def _is_data(self, k: int) -> bool:
        return self._has_numbers(k) and all(is_number(c) or is_empty(c) for c in self._cells(k))

    def _is_gap(self, k: int) -> bool:
        return len(self.rows[k].cells) == self.width and all(map(is_empty, self._cells(k)))

    def _is_header(self, k: int) -> bool:
        wide = len(self.rows[k].cells) >= self.width - 1
        return wide and not self._has_numbers(k) and not self._is_gap(k)

    def _is_late_header(self, k: int, wanted: str | None) -> bool:
        """Settings such as "seed,42" look like data, but a header follows them."""
        row = self.rows[k]
        if not self._is_header(k) or any(above.cells == row.cells for above in self.rows[:k]):
            return False
        set_apart = not self._follows(k) and self._follows(k + 1) and self.width > 1
        return set_apart or has_name(row, wanted)

    def _is_spoilt(self, k: int) -> bool:
        """A row of data with a stray word must be reported, and not taken for the header."""
        if any(map(SPOILT.fullmatch, self._cells(k))):
            return True
        if k and self.width == 1:
            return self._follows(k) and bool(VARIABLE.fullmatch(self.rows[k - 1].cells[0]))
        return k > 0 and self._has_numbers(k)

    def _follows(self, k: int) -> bool:
        return self.rows[k].line == self.rows[k - 1].line + 1


def has_name(row: Row, wanted: str | None) -> bool:
    return wanted is not None and fold(wanted) in map(fold, row.cells)


def _counts_up(cells: Sequence[str]) -> bool:
    return list(cells) == list(map(str, range(len(cells))))


def _is_indexed(rows: Sequence[Row]) -> bool:
    """Whether the first row is pandas' default header 0, 1, 2, …, beside its default index."""
    corner, *cells = rows[0].cells
    return corner == "" and _counts_up(cells) and len(rows) > 1 and rows[1].cells[0] == "0"


def _is_numbered(rows: Sequence[Row], request: Request) -> bool:
    """Whether the first row is that header with no index.

    If the same row comes again, it is taken for a draw: one more of a common value does no harm,
    and a die that gives 0 must not be excused. A column that rises is an index, or sorted.
    """
    if len(rows) < 2 or not _counts_up(rows[0].cells) or request.counts is not None:
        return False
    if any(row.cells == rows[0].cells for row in rows[1:]):
        return False
    if request.labels and "0" not in request.labels:
        return True
    firsts = [row.cells[0].strip() for row in rows]
    is_rising = all(map(str.isdecimal, firsts)) and firsts == sorted(firsts, key=float)
    return len(rows) > MIN_BELOW_NUMBERS and not is_rising


def _names(header: Sequence[str], rows: Sequence[Row], width: int) -> list[str]:
    names = [cell.strip() for cell in header]
    ends_in_delimiter = all(not row.cells[-1].strip() for row in rows)
    if names and len(names) == width - 1 and not ends_in_delimiter:
        names.insert(0, "")  # R's write.table has no name for the row names
    return (names + [""] * width)[:width]


def _example(head: Sequence[Row]) -> str:
    if not head:
        return ""
    row = head[-1]
    return f": line {row.line:,} reads {' '.join(row.cells)[:60]!r}"
