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
from samplecheck.readers.source import CHUNK, open_bytes, peek
from samplecheck.readers.text import open_text, visible, without_preamble

BINARY: dict[bytes, Callable[[IO[bytes], Request], Draws]] = {
    b"\x93NUMPY": read_npy,
    b"PK\x03\x04": read_workbook,
    b"\xd0\xcf\x11\xe0": read_workbook,
}
PICKLE = re.compile(rb"\x80[\x02-\x05]")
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
    if PICKLE.match(head):
        raise UsageError("It is a pickle, and pickles are never loaded. Save it as .npy or CSV.")
    for magic, reader in BINARY.items():
        if head.startswith(magic):
            return reader(file, request)
    with open_text(file, request.column) as text:
        start = without_preamble(visible(text.read(CHUNK))).lstrip()
        text.seek(0)
        return _text_reader(start)(text, request)


def _text_reader(start: str) -> Callable[[IO[str], Request], Draws]:
    if not JSON.match(start):
        return read_delimited
    line, _, rest = start.partition("\n")
    try:
        json.loads(line)
    except (ValueError, RecursionError):
        return read_json
    return read_json_lines if without_preamble(f"{rest}\n").strip() else read_json
