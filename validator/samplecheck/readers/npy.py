"""Reads numpy's .npy files. Pickles inside them are never loaded."""

from tokenize import TokenError
from typing import IO

import numpy as np

from samplecheck.arrays import Array
from samplecheck.errors import UsageError
from samplecheck.readers.choice import choose, label
from samplecheck.readers.request import Draws, Request

NUMBERS = "biuf"


def read_npy(file: IO[bytes], request: Request) -> Draws:
    array = _load(file)
    names, columns = _columns(array.ravel() if request.wrapped else array)
    numeric = [k for k, column in enumerate(columns) if column.dtype.kind in NUMBERS]
    index = choose(request.column, names, numeric or [0])
    values = columns[index]
    if index not in numeric or values.ndim != 1:
        raise UsageError(f"It holds values of the type {values.dtype}, not real numbers.")
    native = np.ascontiguousarray(values, values.dtype.newbyteorder("="))
    return Draws(native, column=label(names, index))


def _load(file: IO[bytes]) -> Array:
    try:
        array = np.lib.format.read_array(file, allow_pickle=False)
    except (ValueError, EOFError, MemoryError, OverflowError, SyntaxError, TokenError) as error:
        if "allow_pickle" in str(error):
            raise UsageError("It holds Python objects, and pickles are never loaded.") from error
        raise UsageError(f"The .npy file is damaged or cut short: {error}.") from error
    if not array.size:
        raise UsageError("It holds no numbers.")
    return array


def _columns(array: Array) -> tuple[list[str], list[Array]]:
    array = np.atleast_1d(array.squeeze())
    if array.ndim > (1 if array.dtype.names else 2):
        raise UsageError(f"Its array has the shape {array.shape}. Save one draw in each row.")
    if array.dtype.names:
        return list(array.dtype.names), [array[name] for name in array.dtype.names]
    columns = [array] if array.ndim == 1 else list(array.T)
    return [""] * len(columns), columns
