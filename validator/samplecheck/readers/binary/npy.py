"""Reads numpy's .npy and .npz files. Pickles inside them are never loaded."""

import math
import zipfile
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from functools import lru_cache, partial
from typing import IO

import numpy as np
from numpy.lib import format as npy

from samplecheck.arrays import Array
from samplecheck.errors import UsageError
from samplecheck.readers.binary.guards import damage_refused, limit_expansion, size_of
from samplecheck.readers.request import Request, Table
from samplecheck.readers.variables import NUMBERS, Variable, read_variables

# Enough for tens of thousands of named fields.
MAX_HEADER = 2**20
HEADERS = {(1, 0): npy.read_array_header_1_0, (2, 0): npy.read_array_header_2_0}


def read_npy(file: IO[bytes], request: Request) -> Table:
    with damage_refused(".npy"):
        return read_variables(list(_variables("", file, size_of(file))), request)


def read_npz(file: IO[bytes], request: Request) -> Table:
    stored = size_of(file)
    with damage_refused(".npz"), zipfile.ZipFile(file) as archive, ExitStack() as stack:
        limit_expansion(sum(member.file_size for member in archive.infolist()), stored)
        variables: list[Variable] = []
        for member in archive.infolist():
            part = stack.enter_context(archive.open(member))
            variables += _variables(member.filename.removesuffix(".npy"), part, member.file_size)
        return read_variables(variables, request)


def _variables(name: str, file: IO[bytes], size: int) -> Iterator[Variable]:
    """Parse a .npy header, and return the array or its fields as lazily loaded variables."""
    try:
        # Version 3 differs from 2 only in that the names of fields are UTF-8.
        version = npy.read_magic(file)
        shape, by_columns, dtype = HEADERS[min(version, (2, 0))](file, MAX_HEADER)
    except ValueError as error:
        if "max_header_size" in str(error):
            raise UsageError(f"Its header is past the limit of {MAX_HEADER:,} bytes.") from error
        raise
    start = file.tell()

    @lru_cache(maxsize=1)
    def load(rows: int | None) -> Array:
        if dtype.hasobject:
            raise UsageError("It holds Python objects, and pickles are never loaded.")
        cut = (
            shape if by_columns or rows is None or not shape else (min(rows, shape[0]), *shape[1:])
        )
        if start + (wanted := math.prod(cut) * dtype.itemsize) > size:
            raise EOFError(f"an array of the shape {shape} does not fit in {size:,} bytes")
        file.seek(start)
        values = np.frombuffer(file.read(wanted), dtype)
        return values.reshape(cut, order="F" if by_columns else "C")

    return _fields(name, shape, dtype, load, "utf-8" if version >= (3, 0) else "latin-1")


def _fields(
    name: str,
    shape: tuple[int, ...],
    dtype: np.dtype,
    load: Callable[[int | None], Array],
    encoding: str,
) -> Iterator[Variable]:
    """Yield one variable for a plain dtype, or one for each field of a structured dtype."""
    if not dtype.names:
        yield Variable(name, (*shape, *dtype.shape), dtype.base.kind in NUMBERS, load)
    for field in dtype.names or ():
        spelt = field.encode("latin-1", "replace").decode(encoding, "replace")
        path = f"{name}.{spelt}" if name else spelt
        yield from _fields(path, shape, dtype[field], partial(_field, load, field), encoding)


def _field(load: Callable[[int | None], Array], field: str, rows: int | None) -> Array:
    return load(rows)[field]
