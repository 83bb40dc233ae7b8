"""Reads text of 0s and 1s without separators, the input format of NIST's test suite."""

import re
from collections import Counter
from typing import IO

import numpy as np

from samplecheck.errors import UsageError
from samplecheck.readers.layout import HEAD
from samplecheck.readers.request import Cells, Pick, Request, Table
from samplecheck.readers.source import CHUNK
from samplecheck.readers.text import visible

SHORTEST_LINE = 8


def is_bits(start: str) -> bool:
    """Whether the lines are long strings of 0 and 1 of equal length, and so not decimal numbers."""
    lines = start.split(maxsplit=HEAD)[:HEAD]
    if not lines or not all(re.fullmatch("[01]+", line) for line in lines):
        return False
    lengths = Counter(map(len, lines[:-1] or lines))
    return len(lengths) == 1 and min(lengths) >= SHORTEST_LINE and len(set("".join(lines))) == 2


def read_bits(text: IO[str], request: Request) -> Table:
    if not request.bits:
        raise UsageError(
            "Its lines are strings of bits. Each bit is read as a draw only for a target on 0 and "
            '1, such as "bernoulli(0.5)"; whole numbers must be decimal, or hexadecimal with 0x.'
        )
    pieces, line, left = [], 1, request.rows or np.inf
    while left > 0 and (chunk := visible(text.read(CHUNK))):
        stray = re.search(r"[^01\s]", chunk)
        bits = "".join(chunk[: stray.start() if stray else None].split())
        if stray and len(bits) < left:
            line += chunk.count("\n", 0, stray.start())
            raise UsageError(f"Line {line:,}: {stray[0]!r} is not a bit.")
        pieces.append(np.frombuffer(bits.encode(), np.uint8) - ord("0"))
        line, left = line + chunk.count("\n"), left - len(bits)
    values = np.concatenate(pieces)[: request.rows]
    cells = Cells(Pick(), values, np.ones(len(values), bool))
    return Table([cells], remarks=["Each digit of the file is one draw."])
