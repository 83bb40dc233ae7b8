"""Reads raw binary values with no header, as C's `fwrite` writes them."""

from dataclasses import replace
from typing import IO

import numpy as np

from samplecheck.errors import UsageError
from samplecheck.readers.request import Request, Table
from samplecheck.readers.variables import NUMBERS, held, read_variables


def record(request: Request) -> np.dtype:
    """The dtype of one draw. Values are little-endian, unless the type begins with `>`."""
    name = request.raw or ""
    try:
        # Refuse the ambiguous names: float and int have 64 bits in numpy, and 32 in C.
        dtype = None if name in ("float", "int", "long", "uint") else np.dtype(name)
    except (TypeError, ValueError, SyntaxError):
        dtype = None
    if dtype is None or dtype.kind not in NUMBERS:
        raise UsageError(f"--raw takes a type such as float64, float32 or uint32, not {name!r}.")
    return np.dtype(
        (dtype if name.startswith(">") else dtype.newbyteorder("<"), (_width(request),))
    )


def read_raw(file: IO[bytes], request: Request) -> Table:
    draw = record(request)
    data = file.read(request.rows * draw.itemsize if request.rows else -1)
    if len(data) % draw.itemsize:
        each = request.raw if draw.shape == (1,) else f"{draw.shape[0]} × {request.raw}"
        raise UsageError(
            f"Its {len(data):,} bytes are no whole number of draws of {each}, which take "
            f"{draw.itemsize} each. It has another type or a header, or is cut short."
        )
    unnamed = request if request.columns and not request.lenient else replace(request, column=None)
    return read_variables([held("", np.frombuffer(data, draw))], unnamed)


def _width(request: Request) -> int:
    return request.width or (request.lenient and len(request.columns)) or 1
