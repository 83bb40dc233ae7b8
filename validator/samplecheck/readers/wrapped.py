"""Reads a vector printed with several values on each line, as by R, Fortran, Julia or numpy."""

import re
import sys
from bisect import bisect_right
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from itertools import accumulate, chain
from typing import IO

from samplecheck.errors import UsageError
from samplecheck.readers.column import Labels, Numbers, column_for
from samplecheck.readers.request import Pick, Request, Table
from samplecheck.readers.text import blocks, skipped_as

# R's print and dput, Julia's typed vectors, and numpy's repr, list of scalars and print.
OPENING = re.compile(
    r"\[1\] +\S|c\([-\d]|(Float|U?Int)\d+\[|array\(\[(?!\[)|\[np\.|\[ *[-+\d.e]+ +[-\d]"
)
WRAPPING = re.compile(
    r"^\s*(\[\d+\] |c\(|array\(\[|(Float\d+|U?Int\d+)?\[)"
    r"|\b(dtype=\w+|shape=\(\d+,\))|np\.\w+\(|(?<=\d)L\b|[])]"
)
QUOTED = re.compile(r"\"[^\"]*\"|'[^']*'")


def is_printed_vector(start: str) -> bool:
    return bool(OPENING.match(start))


def read_wrapped(text: IO[str], request: Request) -> Table:
    request = replace(request, decimal=request.decimal or ".")
    column, skipped = column_for(Pick(labels=bool(request.labels)), request), Counter[str]()
    left = request.rows or sys.maxsize
    for block in blocks(text, cut=True):
        kinds = list(map(skipped_as, block.lines))
        skipped.update(filter(None, kinds))
        lines = zip(block.lines, kinds, strict=True)
        rows = [[] if kind else _cells(line, request) for line, kind in lines]
        if not (left := left - _add(column, rows, block.start, left)):
            break
    return Table([column.finish()], skipped)


def _add(column: Labels | Numbers, rows: Sequence[Sequence[str]], start: int, most: int) -> int:
    """Add up to `most` cells of the rows to the column, and return how many were added."""
    cells, ends = list(chain.from_iterable(rows))[:most], list(accumulate(map(len, rows)))

    def where(k: int) -> str:
        return f"Line {start + bisect_right(ends, k):,}"

    if "..." in cells:
        raise UsageError(f"{where(cells.index('...'))}: '...' stands for draws that were left out.")
    column.add(cells, where)
    return len(cells)


def _cells(line: str, request: Request) -> list[str]:
    """Split a line into cells. Adjacent delimiters give an empty cell, but spaces do not."""
    if request.labels and (quoted := QUOTED.findall(line)):
        return [word[1:-1] for word in quoted]
    if any(sign in line for sign in "[]()=L"):
        line = WRAPPING.sub(" ", line)
    line = line.strip(" \t,;")
    delimiter = ";" if ";" in line or request.decimal == "," else ","
    return [cell for part in line.split(delimiter) for cell in part.split() or [""]] if line else []
