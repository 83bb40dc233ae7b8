"""Blocks of a generator's words, and what all tallies of them share."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Literal, TypeAlias

import numpy as np

from samplecheck.arrays import Array, Words

BLOCK = 2**16
End: TypeAlias = Literal["high", "low"]
ENDS: tuple[End, ...] = ("high", "low")
# A shape is an end of the word, the bits taken from each word, and the bits of a key.
Shapes: TypeAlias = tuple[tuple[End, int, int], ...]


@dataclass(frozen=True)
class Span:
    """The range of a generator's words, and how many uniform bits each end of a word gives."""

    modulus: int

    @property
    def binary(self) -> bool:
        return self.modulus.bit_count() == 1

    @property
    def bits(self) -> int:
        return (self.modulus - 1).bit_length()

    @property
    def dtype(self) -> type[np.unsignedinteger]:
        return np.uint32 if self.bits <= 32 else np.uint64

    def width(self, end: End = "high") -> int:
        if self.binary:
            return self.bits
        return min(self.bits, 32) if end == "high" else max(1, self.bits - 7)

    def __str__(self) -> str:
        if self.binary:
            return f"2^{self.bits}"
        short = 2**self.bits - self.modulus
        return f"2^{self.bits} − {short}" if short << 20 < self.modulus else f"{self.modulus:,}"

    def bit(self, end: End, place: int) -> str:
        """Names a bit of `Block.high` or `Block.low`, counted from the lowest."""
        if self.binary or end == "low":
            return f"bit {place}"
        return f"binary digit {self.width() - place} of word/modulus"


class Block:
    """Successive words. Under a sound generator, the bits of `high` and of `low` are fair coins.

    Where the modulus is not a power of two, the words' own bits are not, and `rng` makes up the
    difference. It is independent of the words, so it can hide a flaw but never make one. It is used
    here and never later, since tallies in several threads read a block in no fixed order.
    """

    def __init__(self, words: Array, span: Span, rng: np.random.Generator) -> None:
        self.words, self.span = words, span
        self.high = words if span.binary else self._leading(rng)
        self.low = words if span.binary else self._trailing(rng)

    def __len__(self) -> int:
        return len(self.words)

    def _leading(self, rng: np.random.Generator) -> Array:
        """The leading bits of (word + U) / modulus, which is uniform on [0, 1)."""
        cells = 2 ** self.span.width("high")
        scaled = (self.words + rng.random(len(self))) * (cells / self.span.modulus)
        return np.minimum(scaled, cells - 1, out=scaled).astype(np.uint32)

    def _trailing(self, rng: np.random.Generator) -> Array:
        """The trailing bits, drawn afresh for the few words in the range's last, partial round."""
        cells = 2 ** self.span.width("low")
        low = self.words & (cells - 1)
        spare = np.flatnonzero(self.words >= self.span.modulus // cells * cells)
        low[spare] = rng.integers(cells, size=len(spare))
        return low

    def bits(self, end: End, count: int) -> Array:
        """That many bits from one end of each word."""
        if count == self.span.width(end):
            return getattr(self, end)
        if end == "high":
            return self.high >> (self.span.width(end) - count)
        return self.low.astype(np.uint32) if count == 32 else self.low & (2**count - 1)


@dataclass(frozen=True)
class Field:
    """Makes a key of `bits` bits from one end of each of `words` successive words."""

    end: End
    bits: int
    words: int

    @classmethod
    def fit(cls, span: Span, end: End, bits: int, size: int) -> "Field":
        """A key of at most `size` bits, from more words if they have fewer bits than asked for."""
        bits = min(bits, span.width(end))
        return cls(end, bits, size // bits)

    @property
    def size(self) -> int:
        return self.bits * self.words

    @property
    def dtype(self) -> type[np.unsignedinteger]:
        return np.uint32 if self.size <= 32 else np.uint64

    def words_for(self, keys: int) -> int:
        """The length of stream that gives this many keys. No key spans two blocks."""
        blocks, rest = divmod(keys, BLOCK // self.words)
        return blocks * BLOCK + rest * self.words

    def keys(self, block: Block) -> Array:
        parts = block.bits(self.end, self.bits)[: len(block) // self.words * self.words]
        keys: Array = parts[:: self.words].astype(self.dtype, copy=self.words > 1)
        for place in range(1, self.words):
            keys <<= self.bits
            keys |= parts[place :: self.words].astype(self.dtype, copy=False)
        return keys

    def __str__(self) -> str:
        bits = f"the {self.end} {self.bits} bits" if self.bits > 1 else f"the {self.end}est bit"
        return f"{bits} of {'a word' if self.words == 1 else f'{self.words} successive words'}"


class WordTally(ABC):
    """A tally of words, which can be judged once the stream has given `needs` of them."""

    needs: int = 1
    read: int = 0

    @property
    def full(self) -> bool:
        """Whether it has no use for more words."""
        return False

    def feed(self, block: Block) -> None:
        if not self.full:
            self.add(block)
            self.read += len(block)

    @abstractmethod
    def add(self, block: Block) -> None: ...


class Excerpts(WordTally):
    """Keeps the first `size` words, or their bits at one `end`, for work that is done once.

    With a `count`, it keeps that many such stretches, whose starts are `apart` words apart.
    """

    def __init__(
        self, span: Span, size: int, end: End | None = None, count: int = 1, apart: int = 0
    ) -> None:
        self.span, self.end, self.size, self.apart = span, end, size, apart or size
        self.needs = (count - 1) * apart + size
        self._parts: list[Array] = []

    @property
    def full(self) -> bool:
        return self.read >= self.needs

    def add(self, block: Block) -> None:
        words = getattr(block, self.end or "words")[: self.needs - self.read]
        for start in range(-(self.read % self.apart), len(words), self.apart):
            if start + self.size > 0:
                self._parts.append(words[max(0, start) : start + self.size].copy())

    @property
    def values(self) -> Words:
        return np.concatenate(self._parts, dtype=np.uint64)


def unpack(values: Array, width: int) -> Array:
    """A row for each value, with its lowest `width` bits, the lowest first."""
    octets = np.ascontiguousarray(values, dtype="<u8").view(np.uint8).reshape(-1, 8)
    return np.unpackbits(octets, axis=1, count=width, bitorder="little")


def as_integer(bits: Array) -> int:
    """The Python integer with these binary digits, the highest first."""
    return int.from_bytes(np.packbits(bits).tobytes()) >> (-len(bits) % 8)


def written_sum(terms: dict[int, int], moved: bool = True) -> str:
    """The sum, signed to start with a plus, and perhaps `moved` to start at x[i]."""
    terms = {place: factor for place, factor in terms.items() if factor}
    first = min(terms)
    parts = (
        f"{'+' if factor * terms[first] > 0 else '−'} {abs(factor)}·x[i+{place - first * moved}]"
        for place, factor in terms.items()
    )
    return " ".join(parts).replace(" 1·", " ").replace("i+0", "i").removeprefix("+ ")
