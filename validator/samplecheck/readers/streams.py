"""Raw little-endian words from a file or a pipe, as PractRand and dieharder take them."""

import codecs

import numpy as np

from samplecheck.arrays import Array
from samplecheck.errors import SubjectError, UsageError
from samplecheck.kinds.prng import Stream
from samplecheck.readers.pipes import TimedInput
from samplecheck.sampling.run import OutOfTime

SNIFFED = 2**10


def read_stream(file: TimedInput, name: str, bits: int) -> Stream:
    """The subject whose words are those of `file`. It is read once, and only as far as asked."""
    source = _Bytes(file)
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


class _Bytes:
    def __init__(self, file: TimedInput) -> None:
        self.unread = b""
        self._file = file

    def take(self, size: int) -> bytes:
        """`size` bytes, or all that are left. A pipe gives them in pieces."""
        pieces, self.unread = [self.unread[:size]], self.unread[size:]
        missing = size - len(pieces[0])
        while missing and (piece := self._file.read1(missing)):
            pieces.append(piece)
            missing -= len(piece)
        return b"".join(pieces)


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
