"""Cuts a program's output into draws.

Only as much is interpreted as has been asked for, so the way in which the pipe happens to deliver
its bytes changes nothing.
"""

import math
import re
from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from decimal import Decimal

import numpy as np

from samplecheck.arrays import Array, Floats
from samplecheck.draws.formats import joined
from samplecheck.draws.printed import PrintedPrecision
from samplecheck.kinds.program import Request
from samplecheck.readers.notation import plain
from samplecheck.readers.program_process import Process

PIECE, LONGEST_LINE, LONG_LABEL = 2**16, 2**22, 256
# Lines are converted in batches of about so many bytes.
BATCH = 2**20
# Cells from which the printed digits are told: of one column at least and at most, and in all.
MIN_SAMPLED, MAX_SAMPLED, ALL_SAMPLED = 32, 1024, 2**14
# Many languages print a vector as [1.5, 2.5].
SEPARATORS = bytes.maketrans(b",[]()\r", b"      ")
SNIFFED = 256
PRINTED_NUMBERS = re.compile(rb"(?=.*\d.*\n)[-+\d\s.,eE]{32,}", re.DOTALL)
UNPRINTABLE = re.compile("[\0-\b\x0e-\x1a\ufffd]")


class _Output(ABC):
    """Gives out the draws that were requested, and no more."""

    def __init__(self, process: Process, request: Request) -> None:
        self.command, self.exact = process.command, True
        self.remarks: list[str] = []
        self._process, self._request, self._taken = process, request, 0

    def take(self, n: int) -> Array:
        rows = self._rows(min(n, self._request.n - self._taken))
        self._taken += len(rows)
        if not self._taken:
            raise self._process.error("The program gave no draws.")
        if len(rows) and self._taken == self._request.n:
            self._process.confirm_end()
        return rows

    def printed(self) -> list[PrintedPrecision]:
        return []

    @abstractmethod
    def _rows(self, n: int) -> Array: ...


class RawOutput(_Output):
    """Little-endian values, read straight into their array."""

    def __init__(self, process: Process, request: Request, dtype: np.dtype) -> None:
        super().__init__(process, request)
        self._dtype, self._start = dtype.base, b""
        self._shape = dtype.shape if request.shape is None else request.shape
        self._paired = request.entries == "complex" and self._dtype.kind != "c"

    def _rows(self, n: int) -> Array:
        size = self._dtype.itemsize * math.prod(self._shape) * (1 + self._paired)
        octets, filled = np.empty(n * size, np.uint8), 0
        while filled < n * size and (count := self._process.read_into(octets.data[filled:])):
            filled += count
        self._start += bytes(octets[:filled][: SNIFFED - len(self._start)])
        if PRINTED_NUMBERS.fullmatch(self._start):
            raise self._process.error(
                f"The program printed text, starting {self._start[:24].decode()!r}, where raw "
                f"{self._dtype.name} was expected. Leave out --raw."
            )
        if spare := filled % size:
            self.remarks.append(f"Its last {spare:,} of {size:,} bytes were no whole draw.")
        values = octets[: filled - spare].view(self._dtype)
        return (_complex(values) if self._paired else values).reshape(-1, *self._shape)


class TextOutput(_Output):
    """One draw a line. Blank lines are passed over."""

    def __init__(self, process: Process, request: Request) -> None:
        super().__init__(process, request)
        self._shape, self._paired = request.shape, request.entries == "complex"
        self.exact = request.entries == "labels"
        self._buffer = memoryview(bytearray(PIECE))
        self._lines: list[bytes] = []
        self._unfinished, self._used = b"", 0
        self._sample: list[list[str]] | None = []
        # Which cells of a line are words, where no target tells and the first line has some.
        self._words: list[bool] = []

    def printed(self) -> list[PrintedPrecision]:
        sample, self._sample = self._sample or [], None
        return list(map(PrintedPrecision, sample))

    def _rows(self, n: int) -> Array:
        batches = []
        while n and (lines := self._next_lines(n)):
            if filled := list(filter(bytes.strip, lines)):
                if self._shape is None:
                    self._look_for_words(filled[0])
                read = self._mixed if self._words else self._labels if self.exact else self._numbers
                batches.append(read(lines))
            self._used, n = self._used + len(lines), n - len(filled)
        return joined(batches) if batches else np.empty((0, *(self._shape or ())))

    def _next_lines(self, most: int) -> list[bytes]:
        """Up to `most` lines, ending with the first that goes past the size of a batch."""
        size = sum(map(len, self._lines))
        while len(self._lines) < most and size <= BATCH and (more := self._more_lines()):
            self._lines += more
            size += sum(map(len, more))
        if size > BATCH:
            sizes = np.fromiter(map(len, self._lines), np.int64).cumsum()
            most = min(most, int(sizes.searchsorted(BATCH, "right")) + 1)
        lines, self._lines = self._lines[:most], self._lines[most:]
        if lines and not self._used:
            lines[0] = lines[0].removeprefix(b"\xef\xbb\xbf")
        return lines

    def _more_lines(self) -> list[bytes]:
        while count := self._process.read_into(self._buffer):
            *lines, self._unfinished = (self._unfinished + self._buffer[:count]).split(b"\n")
            if lines:
                return lines
            if len(self._unfinished) > LONGEST_LINE:
                raise self._process.error(
                    f"A line is longer than the limit of {LONGEST_LINE:,} bytes. Print one draw a "
                    "line, or give --raw for binary values."
                )
        last, self._unfinished = self._unfinished, b""
        return [last] if last else []

    def _look_for_words(self, first: bytes) -> None:
        words = [plain(cell) is None for cell in _cells(first)]
        if any(words) and not UNPRINTABLE.search(first.decode(errors="replace")):
            self._words, self._shape, self.exact = words, (len(words),), True

    def _mixed(self, lines: list[bytes]) -> Array:
        """Labels, or records of labels and numbers, laid out as the first line is."""
        rows = []
        for k, line in zip(self._places(lines), filter(bytes.strip, lines), strict=True):
            cells = _cells(line)
            numbers = list(map(plain, cells))
            if len(cells) != len(self._words) or not all(map(_fits, numbers, self._words)):
                raise self._process.error(
                    f"Line {k:,}, {' '.join(cells)[:40]!r}, does not have words and numbers where "
                    "the first line has them. All but the draws belongs on standard error."
                )
            parts = zip(cells, numbers, self._words, strict=True)
            rows.append(tuple(cell if word else float(x or "") for cell, x, word in parts))
        fields = [(str(k + 1), object if word else float) for k, word in enumerate(self._words)]
        records = np.array(rows, fields)
        return records if len(fields) > 1 else records["1"]

    def _labels(self, lines: list[bytes]) -> Array:
        texts = [line.strip().decode(errors="replace") for line in lines if line.strip()]
        # In an array of strings, every entry is as long as the longest.
        kind = str if max(map(len, texts)) <= LONG_LABEL else object
        if not self._shape:
            return np.array(texts, kind)
        rows = [text.replace(",", " ").split() for text in texts]
        for k, row in zip(self._places(lines), rows, strict=True):
            self._require_width(k, len(row), "label")
        return np.array(rows, kind).reshape(-1, *self._shape)

    def _numbers(self, lines: list[bytes]) -> Array:
        spaced = b"\n".join(line for line in lines if line.strip()).translate(SEPARATORS)
        texts = spaced.decode(errors="replace").split("\n")
        try:
            values = self._convert(texts)
        except ValueError:
            texts = [self._respelt(*it) for it in zip(self._places(lines), texts, strict=True)]
            values = self._convert(texts)
        self._require_width(next(self._places(lines)), len(values.T))
        if self._sample is not None:
            self._keep_sample(values, texts)
        numbers = _complex(values) if self._paired else _whole_if_possible(values, texts)
        return numbers.reshape(len(values), *(self._shape or ()))

    def _convert(self, texts: list[str]) -> Floats:
        if not all(map(str.strip, texts)):
            raise ValueError
        return np.loadtxt(texts, comments=None, ndmin=2)

    def _places(self, lines: Sequence[bytes]) -> Iterator[int]:
        return (k for k, line in enumerate(lines, self._used + 1) if line.strip())

    def _respelt(self, k: int, text: str) -> str:
        """The slow way, which knows the spellings of other languages and finds what is wrong."""
        numbers = [plain(cell) for cell in text.split()]
        if None in numbers and UNPRINTABLE.search(text):
            raise self._process.error(
                f"Line {k:,} is not text. For binary values, give their type, as in --raw float64."
            )
        if None in numbers:
            word = text.split()[numbers.index(None)][:40]
            raise self._process.error(
                f"The program printed {word!r} on line {k:,}, which is not a number. All but the "
                "draws belongs on standard error."
            )
        self._require_width(k, len(numbers))
        return " ".join(filter(None, numbers))

    def _require_width(self, k: int, width: int, noun: str = "number") -> None:
        if self._shape is None:
            self._shape = (width,) if width > 1 else ()
        if width != (wanted := math.prod(self._shape) * (1 + self._paired)):
            raise self._process.error(
                f"Line {k:,} holds {width:,} {noun}{'s' * (width != 1)}, but a draw has "
                f"{wanted:,}. Print one draw a line."
            )

    def _keep_sample(self, values: Floats, texts: list[str]) -> None:
        """The first cells of each column, some of each size, and the nearest to zero."""
        count = min(max(ALL_SAMPLED // len(values.T), MIN_SAMPLED), MAX_SAMPLED)
        self._sample = self._sample or [[] for _ in values.T]
        cells: dict[int, list[str]] = {}
        for j, (column, sample) in enumerate(zip(values.T, self._sample, strict=True)):
            distinct = np.unique(np.where(np.isfinite(column), abs(column), 0), return_index=True)[
                1
            ]
            room = count if len(sample) < 2 * count else MIN_SAMPLED
            spaced = distinct[:: -(-len(distinct) // room)].tolist()
            for k in {*range(min(room, len(column))), *spaced, *distinct[:2], distinct[-1]}:
                if k not in cells:
                    cells[k] = texts[k].split()
                sample.append(cells[k][j])


def _cells(line: bytes) -> list[str]:
    return line.translate(SEPARATORS).decode(errors="replace").split()


def _fits(number: str | None, is_word: bool) -> bool:
    """A whole number may be a label. Any other shows that the first line was a header."""
    return (number is None or number.lstrip("-").isdecimal()) if is_word else number is not None


def _complex(values: Array) -> Array:
    """Each real part is followed by its imaginary part."""
    real = np.result_type(values, np.float32)
    return values.astype(real).view(np.result_type(real, np.complex64))


def _whole_if_possible(values: Floats, texts: list[str]) -> Array:
    """Integers keep all their digits, which a float would lose beyond 2^53."""
    largest = np.abs(values).max()
    if not (largest <= 2**64 and np.array_equal(values, np.rint(values))):
        return values
    if largest < 2**53:
        return values.astype(np.int64)
    exact = [int(Decimal(cell)) for text in texts for cell in text.split()]
    for dtype in np.int64, np.uint64:
        if np.iinfo(dtype).min <= min(exact) and max(exact) <= np.iinfo(dtype).max:
            return np.array(exact, dtype)
    return values
