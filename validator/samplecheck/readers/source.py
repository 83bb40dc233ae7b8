"""Opens a file or standard input as seekable bytes, decompressed within limits."""

import bz2
import gzip
import lzma
import re
import shutil
import sys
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


@contextmanager
def open_bytes(path: str | Path) -> Iterator[IO[bytes]]:
    """`-` is standard input. Compression is recognised by content, whatever the file's name."""
    with ExitStack() as stack:
        piped = str(path) == "-"
        file: IO[bytes] = sys.stdin.buffer if piped else stack.enter_context(Path(path).open("rb"))
        if piped or not file.seekable():
            pipe, file = file, stack.enter_context(TemporaryFile())
            shutil.copyfileobj(pipe, file)
        for magic, decompress in DECOMPRESSORS.items():
            if re.match(magic, peek(file)):
                file = stack.enter_context(decompress(file))
                _measure(file)
                break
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
    except (EOFError, OSError, zlib.error, lzma.LZMAError) as error:
        raise UsageError(f"The compressed data is damaged or cut short: {error}.") from error
