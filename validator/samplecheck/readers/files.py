"""Reads the draws in a file, whose format is told by its content."""

import json
import re
import zipfile
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import IO

from samplecheck.errors import SubjectError, UsageError
from samplecheck.readers.binary import raw
from samplecheck.readers.binary.arrow import read_arrow, read_parquet
from samplecheck.readers.binary.hdf5 import read_hdf5
from samplecheck.readers.binary.matlab import read_mat
from samplecheck.readers.binary.netcdf import read_classic_netcdf
from samplecheck.readers.binary.npy import read_npy, read_npz
from samplecheck.readers.bits import is_bits, read_bits
from samplecheck.readers.delimited import read_delimited
from samplecheck.readers.documents import read_json, read_json_lines
from samplecheck.readers.layout import HEAD
from samplecheck.readers.octave import OCTAVE, read_octave
from samplecheck.readers.request import Draws, NoDraws, Request, Table
from samplecheck.readers.rows import draws_of
from samplecheck.readers.sheets import read_workbook
from samplecheck.readers.source import CHUNK, MAX_DECOMPRESSED, Source, is_npz, open_source, peek
from samplecheck.readers.stan import STAN, warmup_rows
from samplecheck.readers.text import COMMENT, open_text, visible, without_preamble
from samplecheck.readers.weights import names_beside
from samplecheck.readers.wrapped import is_printed_vector, read_wrapped
from samplecheck.sampling.run import OutOfTime

BinaryReader = Callable[[IO[bytes], Request], Table]
TextReader = Callable[[IO[str], Request], Table]

# Each format by its first bytes. HDF5's may follow a block of 512, as in MAT 7.3 and JLD2.
BINARY: dict[bytes, BinaryReader] = {
    rb"\x93NUMPY": read_npy,
    rb"PK\x03\x04|\xd0\xcf\x11\xe0": read_workbook,
    rb"PAR1\x15": read_parquet,
    rb"ARROW1\0|\xff{4}..\0\0\x10\0\0\0": read_arrow,
    rb"(.{512})?\x89HDF\r\n\x1a\n": read_hdf5,
    rb"CDF[\x01\x02]": read_classic_netcdf,
    rb"MATLAB 5\.0 MAT": read_mat,
}
REFUSED = {
    rb"\x80[\x02-\x05]": "a pickle, and pickles are never loaded. Save it as .npy or CSV",
    rb"RD[AX]\d\n|X\n\0\0\0": "in R's own format. Save the draws with write.csv",
    rb"\x28\xb5\x2f\xfd": "compressed with Zstandard. Pipe it through zstdcat",
    rb"Octave-1-[LB]": "in Octave's binary format. Save the draws with -text or -v7",
}
# What a prompt prints, where a part of the meaning stands apart from the numbers.
REFUSED_TEXT = {
    r"^ *1\.0+e[-+]\d+ +\*$|^Common scale factor": (
        "is a factor for all the numbers that MATLAB or Octave displays below it. Save the draws "
        "with writematrix or save"
    ),
    r"^ *Columns? \d+ (through|and) \d+:?$": (
        "heads a part of a matrix that MATLAB or Octave displays. Save the draws with writematrix "
        "or save"
    ),
    r"^`?[\w.]+`? *<-|^(structure|list)\(": (
        "is R code, as dump and dput write it. Save the draws with write.csv"
    ),
}
JSON = re.compile(r'\{\s*["}]|\[\s*([-\d"\[\]{]|true|false|null|NaN|Infinity)')
NUMBERS_AS_TEXT = re.compile(rb"[\t\r\n -~]{64,}")
# A pipe is given up after so many lines without a new draw.
PATIENCE = 2**22


def read_draws(
    path: str | Path, request: Request | None = None, timeout: float | None = None
) -> Draws:
    """`-` is standard input. What cannot be read without a guess raises `UsageError`."""
    name, request = "Standard input" if str(path) == "-" else path, request or Request()
    request = replace(request, names=names_beside(Path(path)))
    try:
        lazily = request.draws is not None and not (request.raw and request.lenient)
        with open_source(path, lazily, timeout) as source:
            if request.draws is None:
                return draws_of(_read(source.file, request), request)
            return _first_draws(source, request, request.draws)
    except UsageError as error:
        raise UsageError(f"{name}: {error}") from error
    except OutOfTime:
        raise UsageError(f"{name} was still coming at the timeout. Give --draws.") from None
    except SubjectError as error:
        raise UsageError(f"{name}: {error}") from None
    except OSError as error:
        raise UsageError(f"{name}: {error.strerror or error}.") from error


def _first_draws(source: Source, request: Request, wanted: int) -> Draws:
    """Read no further than it takes. How far that is shows only once warm-up and gaps are known."""
    rows = more = wanted + request.skip
    found = idle = 0
    _take(source, request, max(more, HEAD))
    for attempt in range(1, 2**10):
        has_more = not source.ended
        try:
            table = _read(source.file, replace(request, rows=rows))
            has_more |= (is_full := len(table.columns[0].values) >= rows)
            draws = draws_of(table, request)
            if draws.stopped or not has_more:
                return draws
            idle, found = idle * (len(draws.values) == found), len(draws.values)
        except NoDraws:
            if not has_more or idle > PATIENCE:
                raise
            is_full = True
        if (idle := idle + more) > 2 * PATIENCE + wanted + request.skip:
            break
        # Asking for just what is missing never waits for a line that is not needed.
        more = (wanted - found) * 4 ** max(0, attempt - 3)
        rows += more * is_full
        _take(source, request, more)
    raise UsageError(f"After {found:,} draws, {idle:,} more lines hold none.")


def _take(source: Source, request: Request, rows: int) -> None:
    if request.raw:
        source.take_records(rows, raw.record(request).itemsize)
    elif not source.ended:
        source.take_lines(rows)
        if _binary_reader(source.file):
            source.take_all()
        elif not _goes_by_lines(source.file, request):
            source.take_all(MAX_DECOMPRESSED)


def _goes_by_lines(file: IO[bytes], request: Request) -> bool:
    with open_text(file, request.first_column) as text:
        reader = _text_reader(text, request)
    return reader not in (read_json, read_octave) and b"\0" not in peek(file)


def _read(file: IO[bytes], request: Request) -> Table:
    if not (head := peek(file, 2**10)):
        raise UsageError("It is empty.")
    reader = _binary_reader(file)
    if request.raw and not (reader or _is_text(head)):
        reader = raw.read_raw
    elif request.raw and not request.lenient:
        raise UsageError(f"It is {'in a known format' if reader else 'text'}: leave out --raw.")
    for pattern, what in {} if reader else REFUSED.items():
        if re.match(pattern, head):
            raise UsageError(f"It is {what}.")
    if request.sheet is not None and reader is not read_workbook and not request.lenient:
        raise UsageError("It is no workbook, so --sheet does not apply.")
    if request.wrapped and (reader is read_workbook or not (reader or request.is_plain)):
        raise UsageError(
            "--wrapped reads all numbers of a text file or an array, with no --column."
        )
    return reader(file, request) if reader else _read_text(file, request)


def _is_text(head: bytes) -> bool:
    return bool(NUMBERS_AS_TEXT.fullmatch(head)) and b"\n" in head


def _binary_reader(file: IO[bytes]) -> BinaryReader | None:
    head = peek(file, 2**10)
    reader = next(
        (read for magic, read in BINARY.items() if re.match(magic, head, re.DOTALL)), None
    )
    if reader is read_workbook and zipfile.is_zipfile(file) and is_npz(zipfile.ZipFile(file)):
        reader = read_npz
    file.seek(0)
    return reader


def _read_text(file: IO[bytes], request: Request) -> Table:
    with open_text(file, request.first_column) as text:
        table = _text_reader(text, request)(text, request)
        if table.skipped.get("comment") and any(map(COMMENT.match, request.labels or ())):
            raise UsageError("A label of the target begins as a comment does. Quote the labels.")
        text.seek(0)
        if not STAN.search(text.read(2**16)):
            return table
        text.seek(0)
        return replace(table, warmup=warmup_rows(text))


def _text_reader(text: IO[str], request: Request) -> TextReader:
    top = visible(text.read(CHUNK))
    text.seek(0)
    for pattern, what in REFUSED_TEXT.items():
        if found := re.search(pattern, top[: 2**12], re.MULTILINE):
            line = top.count("\n", 0, found.start()) + 1
            raise UsageError(f"Line {line:,}: {found[0].strip()!r} {what}.")
    start = without_preamble(top).lstrip()
    is_lone = request.is_plain or request.lenient
    if OCTAVE.search(top[: len(top) - len(start)]):
        return read_octave
    if request.is_plain and (request.bits or request.labels is None) and is_bits(start):
        return read_bits
    if request.wrapped or (is_lone and is_printed_vector(start)):
        return read_wrapped
    if not JSON.match(start):
        return read_delimited
    first, _, rest = start.partition("\n")
    try:
        json.loads(first)
    except (ValueError, RecursionError):
        return read_json
    return read_json_lines if without_preamble(f"{rest}\n").strip() else read_json
