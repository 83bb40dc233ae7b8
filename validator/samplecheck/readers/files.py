"""Reads one column of draws from a file, whose format is told by its content."""

import json
import re
from collections.abc import Callable
from pathlib import Path
from typing import IO

from samplecheck.errors import UsageError
from samplecheck.readers.delimited import read_delimited
from samplecheck.readers.documents import read_json, read_json_lines
from samplecheck.readers.npy import read_npy
from samplecheck.readers.request import Draws, Request
from samplecheck.readers.sheets import read_workbook
from samplecheck.readers.source import CHUNK, ZIP, open_bytes, peek
from samplecheck.readers.text import open_text, visible, without_preamble
from samplecheck.readers.wrapped import is_printed_vector, read_wrapped

BINARY: dict[bytes, Callable[[IO[bytes], Request], Draws]] = {
    b"\x93NUMPY": read_npy,
    ZIP: read_workbook,
    b"\xd0\xcf\x11\xe0": read_workbook,
}
REFUSED = {
    rb"\x80[\x02-\x05]": "a pickle, and pickles are never loaded. Save it as .npy or CSV",
    rb"MATLAB \d\.\d MAT": "a MAT-file. Save the draws as text, with writematrix",
    rb"RD[AX]\d\n|X\n\0\0\0": "in R's own format. Save the draws with write.csv",
    rb"\x89HDF": "an HDF5 file. Save the draws as .npy or CSV",
    rb"PAR1\x15|ARROW1\0": "a Parquet or Arrow file. Save the draws as .npy or CSV",
}
JSON = re.compile(r'\{\s*["}]|\[\s*([-\d"\[\]{]|true|false|null|NaN|Infinity)')


def read_draws(path: str | Path, request: Request | None = None) -> Draws:
    """`-` is standard input. What cannot be read without a guess raises `UsageError`."""
    name = "Standard input" if str(path) == "-" else path
    try:
        with open_bytes(path) as file:
            return _read(file, request or Request())
    except UsageError as error:
        raise UsageError(f"{name}: {error}") from error
    except OSError as error:
        raise UsageError(f"{name}: {error.strerror or error}.") from error


def _read(file: IO[bytes], request: Request) -> Draws:
    head = peek(file)
    if not head:
        raise UsageError("It is empty.")
    for pattern, what in REFUSED.items():
        if re.match(pattern, head):
            raise UsageError(f"It is {what}.")
    reader = next((read for magic, read in BINARY.items() if head.startswith(magic)), None)
    if request.sheet is not None and reader is not read_workbook:
        raise UsageError("It is no workbook, so --sheet does not apply.")
    if request.wrapped and (reader is read_workbook or request.column is not None):
        raise UsageError("--wrapped reads all numbers of a text or .npy file, with no --column.")
    if reader:
        return reader(file, request)
    with open_text(file, request.column) as text:
        start = without_preamble(visible(text.read(CHUNK))).lstrip()
        text.seek(0)
        is_wrapped = request.wrapped or (request.column is None and is_printed_vector(start))
        return (read_wrapped if is_wrapped else _text_reader(start))(text, request)


def _text_reader(start: str) -> Callable[[IO[str], Request], Draws]:
    if not JSON.match(start):
        return read_delimited
    line, _, rest = start.partition("\n")
    try:
        json.loads(line)
    except (ValueError, RecursionError):
        return read_json
    return read_json_lines if without_preamble(f"{rest}\n").strip() else read_json
