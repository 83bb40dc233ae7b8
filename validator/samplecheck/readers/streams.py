"""Raw little-endian words from a file or a pipe, as PractRand and dieharder take them."""

import codecs
import math
import select
import time
from contextlib import suppress
from io import BufferedIOBase

import numpy as np

from samplecheck.arrays import Array
from samplecheck.errors import SubjectError, UsageError
from samplecheck.kinds.prng import Stream
from samplecheck.sampling.run import OutOfTime

SNIFFED, PIPE_SIZE = 2**10, 2**20
# A source that has been silent for this many seconds at the timeout has hung.
PATIENCE = 2.0


def read_stream(file: BufferedIOBase, name: str, bits: int, timeout: float | None = None) -> Stream:
    """The subject whose words are those of `file`. It is read once, and only as far as asked."""
    widen(file)
    source = _Bytes(file, timeout)
    try:
        source.unread = head = source.take(SNIFFED)
    except OSError as error:
        raise UsageError(f"Cannot read {name}: {error.strerror or error}.") from None
    except (SubjectError, OutOfTime):
        pass  # The trial meets the timeout again, and gives its verdict.
    else:
        _require_words(head, name, bits)

    def read(n: int) -> Array:
        octets = source.take(n * bits // 8)
        return np.frombuffer(octets, dtype=f"<u{bits // 8}", count=8 * len(octets) // bits)

    return Stream(lambda _: read, bits)


def widen(pipe: BufferedIOBase | int) -> None:
    """Let the writer make the next block while this one is judged, where the system allows."""
    with suppress(ImportError, AttributeError, OSError):
        import fcntl

        fcntl.fcntl(pipe, fcntl.F_SETPIPE_SZ, PIPE_SIZE)


class _Bytes:
    def __init__(self, file: BufferedIOBase, timeout: float | None) -> None:
        self.unread = b""
        self._file, self._timeout = file, timeout
        self._heard = -math.inf
        self._deadline = time.monotonic() + (timeout or math.inf)

    def take(self, size: int) -> bytes:
        """`size` bytes, or all that are left. A pipe gives them in pieces."""
        pieces, self.unread = [self.unread[:size]], self.unread[size:]
        missing = size - len(pieces[0])
        while missing and (piece := self._piece(missing)):
            pieces.append(piece)
            missing -= len(piece)
        return b"".join(pieces)

    def _piece(self, most: int) -> bytes:
        if self._timeout and not self._ready():
            if time.monotonic() - self._heard < min(PATIENCE, self._timeout / 2):
                raise OutOfTime
            raise SubjectError(
                f"It hung: no bytes were coming at the timeout of {self._timeout:g} s."
            )
        piece = self._file.read1(most)
        self._heard = time.monotonic()
        return piece

    def _ready(self) -> bool:
        left = self._deadline - time.monotonic()
        with suppress(OSError):  # Not every file, nor every system, can be waited for.
            return left > 0 and bool(select.select([self._file], [], [], left)[0])
        return True


def _require_words(head: bytes, name: str, bits: int) -> None:
    if not head:
        raise UsageError(f"There is nothing to judge: {name} is empty.")
    if head.startswith(b"\x93NUMPY"):
        raise UsageError(f"There is a .npy header in {name}. Write raw words, with array.tofile.")
    if text := _as_text(head):
        raise UsageError(
            f"There is text in {name}, starting {text[:24]!r}, where raw bytes were expected. "
            f"Write each word as {bits // 8} little-endian bytes, or give a column of numbers "
            "to `samplecheck data`."
        )
    if len(head) < bits // 8:
        raise UsageError(f"There is less than one {bits}-bit word in {name}.")


def _as_text(head: bytes) -> str:
    """The bytes as text, or nothing if they are not. Their last character may be cut short."""
    wide = head.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    try:
        text = codecs.getincrementaldecoder("utf-16" if wide else "utf-8-sig")().decode(head)
    except UnicodeError:
        return ""
    return text if "".join(text.split()).isprintable() and (text.isascii() or not wide) else ""
