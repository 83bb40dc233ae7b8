"""Opens a file or standard input as seekable bytes, decompressed within limits."""

import bz2
import gzip
import io
import lzma
import re
import sys
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing, contextmanager
from pathlib import Path
from tempfile import TemporaryFile
from typing import IO, Any

import numpy as np

from samplecheck.errors import UsageError
from samplecheck.readers.pipes import TimedInput

CHUNK = 2**20
MAX_DECOMPRESSED = 2**30
MAX_DECOMPRESSED_LINES = 50_000_000
MAX_DECOMPRESSED_CELLS = 150_000_000
MAX_PIPED = 2**33
LONGEST_NUMBER = 32
DAMAGE = EOFError, zlib.error, lzma.LZMAError, zipfile.BadZipFile, gzip.BadGzipFile
DECOMPRESSORS: dict[bytes, Callable[[IO[bytes]], Any]] = {
    rb"\x1f\x8b\x08": gzip.open,
    rb"BZh[1-9]1AY": bz2.open,
    rb"\xfd7zXZ": lzma.open,
}
ZIP = b"PK\x03\x04"
WORKBOOK_PARTS = {"[Content_Types].xml", "xl/workbook.xml", "content.xml"}
# Directories, and what macOS adds to an archive.
NO_MEMBER = re.compile(r"/$|^__MACOSX/")


class Source:
    """A seekable `file`, which holds what has been taken so far from a `stream`, if there is one.

    It has `ended` once it holds all.
    """

    def __init__(self, file: IO[bytes], stream: Any = None, limit: int = MAX_PIPED) -> None:
        self.file, self.ended = file, stream is None
        self._stream, self._limit, self._pending = stream, limit, b""

    def take_lines(self, lines: int) -> None:
        """At least so many more. Only whole lines reach the file, or whole cells of a long one."""
        while lines > 0 and not self.ended:
            data = self._pending + self._next()
            end = data.rfind(b"\n") + 1 or data.rfind(b"\r") + 1
            lines -= data.count(b"\n") or data.count(b"\r")
            if not end and len(data) > 2 * CHUNK:
                end = next((data.rfind(gap) for gap in b";\t ," if gap in data[1:]), len(data))
                lines -= end // LONGEST_NUMBER
            self._keep(data, end)

    def take_records(self, count: int, size: int) -> None:
        """At least so many more records of `size` bytes."""
        while count > 0 and not self.ended:
            data = self._pending + self._next()
            count -= len(data) // size
            self._keep(data, len(data) - len(data) % size)

    def take_all(self, limit: int = MAX_PIPED) -> None:
        self._limit = min(self._limit, limit)
        self.take_records(sys.maxsize, 1)

    def _next(self) -> bytes:
        try:
            chunk: bytes = self._stream.read1(CHUNK)
        except DAMAGE as error:
            raise _damaged(error) from error
        self.ended = not chunk
        return chunk

    def _keep(self, data: bytes, end: int) -> None:
        end = len(data) if self.ended else end
        if self.file.seek(0, io.SEEK_END) + end > self._limit:
            raise UsageError(
                f"It goes on past the limit of {self._limit / 2**30:g} GiB. --draws stops at so "
                "many lines or raw values, and `samplecheck run --exec` keeps none."
            )
        self.file.write(data[:end])
        self._pending = data[end:]


class _Rewound(io.RawIOBase):
    """A stream that cannot seek, with the `head` that was read from it put back."""

    def __init__(self, head: bytes, stream: Any) -> None:
        self._head, self._stream = head, stream

    def readable(self) -> bool:
        return True

    def read1(self, size: int) -> bytes:
        data, self._head = self._head[:size], self._head[size:]
        return data or self._stream.read1(size)

    def readinto(self, buffer: Any) -> int:
        data = self.read1(len(buffer))
        buffer[: len(data)] = data
        return len(data)


@contextmanager
def open_source(
    path: str | Path, lazily: bool = False, timeout: float | None = None
) -> Iterator[Source]:
    """`-` is standard input. Compression is recognised by content, whatever the file's name.

    `lazily` leaves it to the caller how much is taken of a pipe, or of compressed data. A pipe
    is read for at most `timeout` seconds.
    """
    with ExitStack() as stack:
        piped = str(path) == "-"
        if piped and sys.stdin is None:
            raise UsageError("It is closed.")
        file: Any = sys.stdin.buffer if piped else stack.enter_context(Path(path).open("rb"))
        is_pipe = piped or not file.seekable()
        if is_pipe and timeout:
            file = stack.enter_context(closing(TimedInput(file, timeout)))
        head = _head_of_pipe(file) if is_pipe else peek(file)
        file = _Rewound(head, file) if is_pipe else file
        if lazily and (unpacked := _decompressed(file, head)):
            spool = stack.enter_context(TemporaryFile())
            yield Source(spool, stack.enter_context(unpacked), MAX_DECOMPRESSED)
            return
        source = Source(stack.enter_context(TemporaryFile()), file) if is_pipe else Source(file)
        if not lazily or head.startswith(ZIP):
            source.take_all()
            if unpacked := _unpacked(source.file):
                source = Source(stack.enter_context(unpacked))
                _measure(source.file)
        yield source


def peek(file: IO[bytes], size: int = 16) -> bytes:
    file.seek(0)
    head = file.read(size)
    file.seek(0)
    return head


def is_npz(archive: zipfile.ZipFile) -> bool:
    return all(name.endswith(".npy") for name in archive.namelist())


def limit_decompressed(size: int) -> None:
    if size > MAX_DECOMPRESSED:
        raise UsageError(
            f"It decompresses to more than the limit of {MAX_DECOMPRESSED / 2**30:g} GiB. "
            "A plain text or .npy file may be of any size."
        )


def _head_of_pipe(pipe: Any, size: int = 8) -> bytes:
    head = b""
    while len(head) < size and (piece := pipe.read1(size - len(head))):
        head += piece
    return head


def _unpacked(file: IO[bytes]) -> IO[bytes] | None:
    head = peek(file)
    if head.startswith(ZIP):
        return _only_member(file)
    return _decompressed(file, head)


def _decompressed(file: IO[bytes], head: bytes) -> IO[bytes] | None:
    found = (decompress for magic, decompress in DECOMPRESSORS.items() if re.match(magic, head))
    return next((decompress(file) for decompress in found), None)


def _only_member(file: IO[bytes]) -> IO[bytes] | None:
    """The file in a zip archive. None for a workbook or an .npz file."""
    try:
        archive = zipfile.ZipFile(file)
        names = [name for name in archive.namelist() if not NO_MEMBER.search(name)]
        if WORKBOOK_PARTS.intersection(names) or is_npz(archive):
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
    size = lines = cells = 0
    try:
        while chunk := packed.read(CHUNK):
            size += len(chunk)
            limit_decompressed(size)
            codes = np.frombuffer(chunk, np.uint8)
            lines += int(np.count_nonzero(codes == ord("\n")))
            if b"\0" not in chunk[:64]:  # text, in which a cell ends at a gap
                gaps = (codes <= ord(" ")) | (codes == ord(",")) | (codes == ord(";"))
                cells += int(np.count_nonzero(gaps[1:] > gaps[:-1]))
            for count, limit, what in (
                (lines, MAX_DECOMPRESSED_LINES, "lines"),
                (cells, MAX_DECOMPRESSED_CELLS, "cells"),
            ):
                if count > limit:
                    raise UsageError(f"It decompresses to more than the limit of {limit:,} {what}.")
    except (OSError, *DAMAGE) as error:
        raise _damaged(error) from error


def _damaged(error: BaseException) -> UsageError:
    return UsageError(f"The compressed data is damaged or cut short: {error}.")
