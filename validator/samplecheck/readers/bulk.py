"""The fast path for large text files: pandas parses each block that has nothing unusual."""

import io
from collections.abc import Callable, Sequence

import numpy as np

from samplecheck.arrays import Array
from samplecheck.readers.dialect import SPACES
from samplecheck.readers.layout import Layout
from samplecheck.readers.notation import EMPTY

NEWLINE = ord("\n")


def convert(text: str, delimiter: str, layout: Layout, decimal: str) -> Sequence[Array] | None:
    """Parse the picked columns, with NaN for empty cells, or return None to use the slow path."""
    import pandas as pd

    data = f"{text}\n".replace("D", "e").encode()  # Fortran's exponent
    rows = _full_rows(data, delimiter, layout.width)
    if not rows or b"\0" in data:
        return None
    # Before version 3.1, pandas gets the last digits right only when it is asked to.
    old = tuple(map(int, pd.__version__.split(".")[:2])) < (3, 1)
    exact = {"float_precision": "round_trip"} if old else {}
    try:
        frame = pd.read_csv(
            io.BytesIO(data),
            sep=r"\s+" if delimiter == SPACES else delimiter,
            decimal=decimal,
            header=None,
            usecols=sorted({pick.place for pick in layout.picks}),
            skipinitialspace=True,
            na_values=EMPTY,
            keep_default_na=False,
            low_memory=False,
            **exact,
        )
    except (ValueError, OverflowError):
        return None
    columns = [frame[pick.place].to_numpy() for pick in layout.picks]
    is_doubtful = len(frame) != rows or any(_is_doubtful(values, data) for values in columns)
    return None if is_doubtful else columns


def line_finder(text: str) -> Callable[[int], str]:
    """Make a function that returns line k. Splitting all lines would cost as much as parsing."""
    data = f"\n{text}\n".encode()
    ends = np.flatnonzero(np.frombuffer(data, np.uint8) == NEWLINE)
    return lambda k: data[ends[k] + 1 : ends[k + 1]].decode()


def _full_rows(data: bytes, delimiter: str, width: int) -> int:
    """Count the rows, or return 0 if any has the wrong width, which pandas would accept."""
    codes = np.frombuffer(data, np.uint8)
    ends = codes == NEWLINE
    if delimiter == SPACES:
        blank = (codes == ord(" ")) | (codes == ord("\t")) | ends
        marks, each = ~blank & np.append(True, blank[:-1]), width + 1
    else:
        marks, each = codes == ord(delimiter), width
    rows = int(np.count_nonzero(ends))
    if np.count_nonzero(marks) > (each - 1) * rows and b'"' in data:
        quoted = np.logical_xor.accumulate(codes == ord('"'))
        if quoted[ends].any():
            return 0
        marks &= ~quoted | (codes == ord('"'))  # with spaces, a quote may begin a cell
    if np.count_nonzero(marks) != (each - 1) * rows:
        return 0
    return rows if each == 1 or ends[np.flatnonzero(marks | ends)[each - 1 :: each]].all() else 0


def _is_doubtful(values: Array, data: bytes) -> bool:
    """Whether pandas may have misread this column.

    A literal NaN looks like an empty cell, and a large integer read as a float loses digits.
    """
    if values.dtype.kind != "f":
        return values.dtype.kind not in "iu"
    empty = np.isnan(values)
    if empty.any() and b"nan" in data.lower():
        return True
    return bool(np.any(np.abs(values) >= 2**53) and np.all(empty | (values == np.rint(values))))
