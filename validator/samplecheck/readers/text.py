"""Turns bytes into lines of text, whatever the encoding and the line ends."""

import codecs
import io
import re
import unicodedata
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property
from typing import IO

from samplecheck.errors import UsageError
from samplecheck.readers.source import CHUNK, peek

MAX_LINE = 2**20
MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}
CODE_PAGES = [
    *(f"cp{page}" for page in (1252, 1250, 1251, 1253, 1254, 1255, 1256, 1257, 850, 852, 866)),
    *("mac_roman", "iso8859_2", "iso8859_15", "koi8_r", "cp932", "euc_jp", "gb18030", "big5"),
    "cp949",
]
# Byte-order marks in the middle of joined files, zero-width spaces, and the end mark of DOS.
INVISIBLE = "\ufeff\u200b\u200e\u200f\x1a"
# A # starts a comment, except in a spreadsheet's errors such as #N/A and #DIV/0!.
HASH = r"#+(?!N/A|NAME\?|[A-Z/0]+!)"
COMMENT = re.compile(rf"[^\S\n]*(?:{HASH}|%|//|```)")
COMMENT_LINE = re.compile(rf"\n{COMMENT.pattern}.*")


class LongLine(UsageError):
    """A line is too long to be a row. The caller may still read it as a list of all the draws."""


@dataclass(frozen=True)
class Block:
    """Consecutive lines of text, of which the first has the line number `start`.

    If `cut`, the last line continues in the next block.
    """

    start: int
    text: str
    cut: bool = False

    @property
    def lines(self) -> list[str]:
        return self.text.split("\n")

    @cached_property
    def count(self) -> int:
        return self.text.count("\n") + 1


@contextmanager
def open_text(file: IO[bytes], column: str | None) -> Iterator[IO[str]]:
    """Open a binary file as text, detecting its encoding. The file stays open afterwards."""
    head = peek(file, 2**16)
    encoding = _encoding(head, column)
    start = head.decode(encoding, "replace")
    if len(re.findall(r"[\x00-\x08\x0e-\x19]", start)) > len(start) / 100:
        raise UsageError(
            "It is not text, and no known binary format. If it holds raw values, give their "
            "type, as in --raw float64 or --raw int32."
        )
    text = io.TextIOWrapper(file, encoding, errors="replace")
    try:
        yield text
    finally:
        text.detach()


def blocks(text: IO[str], cut: bool = False) -> Iterator[Block]:
    """Yield the text in blocks of lines. With `cut`, an overlong line is split between cells."""
    number, rest = 1, ""
    # The first block takes the slow path, so it is kept small.
    while chunk := text.read(min(CHUNK, MAX_LINE if number > 1 else 2**15)):
        chunk = rest + visible(chunk)
        if len(chunk) > MAX_LINE and chunk.find("\n", 0, MAX_LINE + 1) < 0:
            if not cut or (end := _last_gap(chunk)) <= 0:
                raise LongLine(
                    f"Line {number:,} is longer than the limit of {MAX_LINE:,} characters. "
                    "Write one draw on each line."
                )
            yield Block(number, chunk[:end], cut=True)
            chunk = chunk[end + 1 :]
        whole, newline, rest = chunk.rpartition("\n")
        if newline:
            yield (block := Block(number, whole))
            number += block.count
    if rest:
        yield Block(number, rest)


def _last_gap(chunk: str) -> int:
    """Find the first line's last delimiter. Commas are tried last: they may be decimal marks."""
    line = chunk.partition("\n")[0]
    return next((line.rfind(gap) for gap in ";\t ," if gap in line), -1)


def visible(text: str) -> str:
    """Remove the INVISIBLE characters."""
    for character in INVISIBLE:
        text = text.replace(character, "")
    return text


def skipped_as(line: str) -> str | None:
    """Return "empty line" or "comment" for a line without data, and None for any other."""
    if not line.strip():
        return "empty line"
    return "comment" if COMMENT.match(line) else None


def without_skipped(text: str) -> tuple[str, Counter[str]]:
    """Remove comments and empty lines. Return the text, and the count of each kind."""
    text, comments, empty = f"\n{text}\n", 0, 0
    if any(sign in text for sign in "#%/`"):
        text, comments = COMMENT_LINE.subn("", text)
    if "\n\n" in text:
        text, empty = re.subn(r"\n(?=\n)", "", text)
    return text[1:-1], Counter({"comment": comments, "empty line": empty})


def without_preamble(text: str) -> str:
    """The text with the comments at its top blanked, so that lines keep their numbers."""
    start = 0
    while (end := text.find("\n", start)) >= 0 and skipped_as(text[start:end]):
        start = end + 1
    return "\n" * text.count("\n", 0, start) + text[start:]


def fold(name: str) -> str:
    """Normalise a name's case, spacing and Unicode form, for comparison."""
    return " ".join(unicodedata.normalize("NFKC", name).casefold().split())


def _encoding(head: bytes, column: str | None) -> str:
    for mark, encoding in MARKS.items():
        if head.startswith(mark):
            return encoding
    # Digits in UTF-16 have a zero in every other byte.
    for encoding, high, low in ("utf-16-le", 1, 0), ("utf-16-be", 0, 1):
        if head[high::2].count(0) > len(head) / 4 > 10 * head[low::2].count(0):
            return encoding
    try:
        codecs.getincrementaldecoder("utf-8")().decode(head)
    except UnicodeDecodeError:
        return _code_page(head, column)
    return "utf-8"


def _code_page(head: bytes, column: str | None) -> str:
    """Guess a legacy encoding, preferring one in which the name `column` appears.

    Code pages agree on digits, so the choice affects only names.
    """
    for page in "utf-8", *CODE_PAGES:  # it may be UTF-8 with a stray byte
        if column and fold(column) in fold(head.decode(page, "replace")):
            return page
    if re.search(rb'[\x80-\xff]\\[^"\\/bfnrtu]', head):  # the backslash is a second byte
        for page in "cp932", "gb18030", "big5":
            if "\ufffd" not in head.decode(page, "replace")[:-1]:
                return page
    if words := re.findall(rb"[\x80-\xff]{3,}", head):  # a script other than Latin
        from charset_normalizer import from_bytes

        if guess := from_bytes(b" ".join(words), cp_isolation=CODE_PAGES).best():
            return guess.encoding
    return CODE_PAGES[0]
