"""Reads a vector that runs along the lines, as R, Fortran, Julia and numpy print one."""

import re
from bisect import bisect_right
from itertools import accumulate, chain
from typing import IO

from samplecheck.errors import UsageError
from samplecheck.readers.column import Column
from samplecheck.readers.request import Draws, Request
from samplecheck.readers.text import Block, blocks, skipped_as

# R's print and dput, Julia's typed vectors, and numpy's repr, list of scalars and print.
OPENING = re.compile(
    r"\[1\] +\S|c\([-\d]|(Float|U?Int)\d+\[|array\(\[(?!\[)|\[np\.|\[ *[-+\d.e]+ +[-\d]"
)
WRAPPING = re.compile(
    r"^\s*(\[\d+\] |c\(|array\(\[|(Float\d+|U?Int\d+)?\[)"
    r"|\b(dtype=\w+|shape=\(\d+,\))|np\.\w+\(|(?<=\d)L\b|[])]"
)


def is_printed_vector(start: str) -> bool:
    return bool(OPENING.match(start))


def read_wrapped(text: IO[str], request: Request) -> Draws:
    column = Column("", request.decimal or ".")
    for block in blocks(text):
        _add(column, block)
    return column.finish()


def _add(column: Column, block: Block) -> None:
    lines = block.lines
    kinds = list(map(skipped_as, lines))
    column.skipped.update(filter(None, kinds))
    rows = [[] if kind else _cells(line, column) for line, kind in zip(lines, kinds, strict=True)]
    cells, ends = list(chain.from_iterable(rows)), list(accumulate(map(len, rows)))

    def where(k: int) -> str:
        return f"Line {block.start + bisect_right(ends, k):,}"

    if "..." in cells:
        raise UsageError(f"{where(cells.index('...'))}: '...' stands for draws that were left out.")
    column.add(cells, where)


def _cells(line: str, column: Column) -> list[str]:
    """Between two delimiters lies an empty cell, and between spaces none."""
    if any(sign in line for sign in "[]()=L"):
        line = WRAPPING.sub(" ", line)
    line = line.strip(" \t,;")
    delimiter = ";" if ";" in line or column.decimal == "," else ","
    return [cell for part in line.split(delimiter) for cell in part.split() or [""]] if line else []
