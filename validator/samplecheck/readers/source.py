"""Opens a file or standard input as seekable bytes, decompressed within limits."""

import bz2
import gzip
import lzma
import re
import shutil
import sys
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from tempfile import TemporaryFile
from typing import IO, Any

import numpy as np

from samplecheck.errors import UsageError

CHUNK = 2**20
MAX_DECOMPRESSED = 2**30
MAX_DECOMPRESSED_LINES = 50_000_000
DECOMPRESSORS: dict[bytes, Callable[[IO[bytes]], Any]] = {
    rb"\x1f\x8b": gzip.open,
    rb"BZh[1-9]1AY": bz2.open,
    rb"\xfd7zXZ": lzma.open,
}
ZIP = b"PK\x03\x04"
WORKBOOK_PARTS = {"[Content_Types].xml", "xl/workbook.xml", "content.xml"}
# Directories, and what macOS adds to an archive.
NO_MEMBER = re.compile(r"/$|^__MACOSX/")


@contextmanager
def open_bytes(path: str | Path) -> Iterator[IO[bytes]]:
    """`-` is standard input. Compression is recognised by content, whatever the file's name."""
    with ExitStack() as stack:
        piped = str(path) == "-"
        file: IO[bytes] = sys.stdin.buffer if piped else stack.enter_context(Path(path).open("rb"))
        if piped or not file.seekable():
            pipe, file = file, stack.enter_context(TemporaryFile())
            shutil.copyfileobj(pipe, file)
        if unpacked := _unpacked(file):
            file = stack.enter_context(unpacked)
            _measure(file)
        file.seek(0)
        yield file


def peek(file: IO[bytes], size: int = 16) -> bytes:
    file.seek(0)
    head = file.read(size)
    file.seek(0)
    return head


def limit_decompressed(size: int) -> None:
    if size > MAX_DECOMPRESSED:
        raise UsageError(
            f"It decompresses to more than the limit of {MAX_DECOMPRESSED / 2**30:g} GiB. "
            "A plain text or .npy file may be of any size."
        )


def _unpacked(file: IO[bytes]) -> IO[bytes] | None:
    head = peek(file)
    if head.startswith(ZIP):
        return _only_member(file)
    found = (decompress for magic, decompress in DECOMPRESSORS.items() if re.match(magic, head))
    return next((decompress(file) for decompress in found), None)


def _only_member(file: IO[bytes]) -> IO[bytes] | None:
    """The file in a zip archive, or the array in an .npz file. None for a workbook."""
    try:
        archive = zipfile.ZipFile(file)
        names = [name for name in archive.namelist() if not NO_MEMBER.search(name)]
        if WORKBOOK_PARTS.intersection(names):
            return None
        if len(names) == 1:
            return archive.open(names[0])
    except (zipfile.BadZipFile, RuntimeError, UnicodeError) as error:
        raise UsageError(f"It is not a readable workbook or zip archive: {error}.") from error
    raise UsageError(
        f"It is an archive of {len(names):,} files, {names[:5]}. Unpack the one to judge."
    )


def _measure(packed: IO[bytes]) -> None:
    """Decompress all once without parsing or keeping it, so that a refusal comes quickly."""
    size = lines = 0
    try:
        while chunk := packed.read(CHUNK):
            size += len(chunk)
            limit_decompressed(size)
            lines += int(np.count_nonzero(np.frombuffer(chunk, np.uint8) == ord("\n")))
            if lines > MAX_DECOMPRESSED_LINES:
                limit = f"the limit of {MAX_DECOMPRESSED_LINES:,} lines"
                raise UsageError(f"It decompresses to more than {limit}.")
    except (EOFError, OSError, zlib.error, lzma.LZMAError, zipfile.BadZipFile) as error:
        raise UsageError(f"The compressed data is damaged or cut short: {error}.") from error
