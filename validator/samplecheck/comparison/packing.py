"""Packs a generator's output into full words of uniform bits, for tools that read raw bytes."""

from collections.abc import Iterator

import numpy as np

from samplecheck.arrays import Array
from samplecheck.batteries.prngs.blocks import BLOCK, Span
from samplecheck.batteries.prngs.reader import WordReader

# A modulus within this fraction of a power of two, like 2^31 − 1, is treated as that power.
NEGLIGIBLE = 2**-24


def packed(read: WordReader, count: int | None = None) -> Iterator[bytes]:
    """Yield the bytes of `count` little-endian words, or without end if that is None.

    Words have 32 bits, or 64 from a wider generator.
    """
    size = np.dtype(read.span.dtype).itemsize
    spare = np.empty(0, dtype=np.uint8)
    while count is None or count > 0:
        words, width = _leading_bits(read(BLOCK), read.span)
        if width < 8 * size:
            words, spare = _concatenated(words, width, spare)
        yield words[:count].astype(f"<u{size}", copy=False).tobytes()
        count = None if count is None else count - len(words)


def _leading_bits(words: Array, span: Span) -> tuple[Array, int]:
    """Extract uniform bits from the words. Return the values and their width in bits.

    A modulus that is not near a power of two is split into 2^width equal parts, and the few words
    beyond the last part are dropped.
    """
    if 2**span.bits - span.modulus <= NEGLIGIBLE * span.modulus:
        return words, span.bits
    width = max(1, span.bits - 7)
    part = span.modulus >> width
    return words[words < part << width] // part, width


def _concatenated(words: Array, width: int, spare: Array) -> tuple[Array, Array]:
    """Pack `spare` and then the words' bits into full words. Also return the leftover bits."""
    size = words.itemsize
    digits = np.unpackbits(words.astype(f">u{size}").view(np.uint8)).reshape(-1, 8 * size)
    bits = np.concatenate([spare, digits[:, -width:].ravel()])
    used = len(bits) - len(bits) % (8 * size)
    return np.packbits(bits[:used]).view(f">u{size}"), bits[used:]
