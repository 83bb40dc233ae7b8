"""Reads MAT-files up to version 7, through scipy. Those of version 7.3 are HDF5."""

import struct
import zlib
from collections.abc import Iterator
from typing import IO

import numpy as np

from samplecheck.readers.binary.guards import damage_refused, limit_depth, limit_expansion, size_of
from samplecheck.readers.request import Request, Table
from samplecheck.readers.source import CHUNK
from samplecheck.readers.variables import Variable, held, read_variables

HEADER, COMPRESSED = 128, 15


def read_mat(file: IO[bytes], request: Request) -> Table:
    from scipy.io import loadmat

    with damage_refused("MAT"):
        _check_expansion(file)
        file.seek(0)
        found = loadmat(file)
        names = [name for name in found if not name.startswith("__")]
        return read_variables([v for name in names for v in _variables(name, found[name])], request)


def _variables(name: str, value: object, depth: int = 0) -> Iterator[Variable]:
    """Yield the arrays in a value: itself, a scalar struct's fields, or a cell array of strings."""
    limit_depth(depth)
    if type(value) is not np.ndarray:  # a sparse matrix, a table or another object
        return
    if value.dtype.names:
        for field in value.dtype.names if value.size == 1 else ():
            yield from _variables(f"{name}.{field}", value[field].item(), depth + 1)
    elif value.dtype != object:
        yield held(name, value)
    elif all(getattr(cell, "shape", None) == (1,) for cell in value.flat):
        yield held(name, np.array([cell[0] for cell in value.flat]).reshape(value.shape))


def _check_expansion(file: IO[bytes]) -> None:
    """Check the decompressed size before loading, by inflating each variable and discarding it."""
    stored, size = size_of(file), 0
    order = "<" if file.read(HEADER).endswith(b"IM") else ">"
    while len(tag := file.read(8)) == 8:
        kind, length = struct.unpack(f"{order}II", tag)
        data, inflater = file.read(min(length, stored)), zlib.decompressobj()
        for start in range(0, len(data) * (kind == COMPRESSED), CHUNK // 64):
            size += len(inflater.decompress(data[start : start + CHUNK // 64]))
            limit_expansion(size, stored)
