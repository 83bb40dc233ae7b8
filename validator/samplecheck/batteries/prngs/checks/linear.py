"""Tests for linearity over GF(2): the linear complexity test and the binary matrix rank test.

Both are described by L'Ecuyer and Simard (2007).
"""

from collections.abc import Iterable, Iterator
from functools import cached_property

from samplecheck.batteries.prngs.blocks import ENDS, End, Excerpts, Field, Span, as_integer, unpack
from samplecheck.finding import Finding

MATTERS = (
    "That is linearity over GF(2). On its own it rarely harms a simulation; it matters where "
    "results rest on XORs of many bits, as with random binary matrices, or must be unpredictable."
)
# The message names linearity as the cause from these deficits on, whose chance is about 10^-9.
CLEAR_COMPLEXITY, CLEAR_RANK = 15, 6
# A state of 128 bits, and a few more for a constant or a short counter that is mixed in.
SMALL_STATE = 136


class BitSequence(Excerpts):
    """One bit of every `stride`-th word.

    A power of two as the stride keeps a recurrence as short as it was, and undoes the interleaving
    of a generator whose outputs are wider than the words that they are read as.
    """

    def __init__(self, span: Span, end: End, place: int, length: int, stride: int = 1) -> None:
        super().__init__(span, length * stride, end)
        self.bit = place if end == "low" else span.width(end) - 1 - place
        self.length, self.stride = length, stride

    @cached_property
    def complexity(self) -> int:
        bits = (self.values[:: self.stride] >> self.bit) & 1
        return berlekamp_massey(as_integer(bits), self.length)


class BitMatrix(Excerpts):
    """A square matrix whose rows are filled with bits of successive words."""

    def __init__(self, span: Span, field: Field) -> None:
        super().__init__(span, field.size * field.words, field.end)
        self.field = field

    @cached_property
    def rank(self) -> int:
        spare = self.span.width() - self.field.bits if self.end == "high" else 0
        bits = unpack(self.values >> spare, self.field.bits)
        return binary_rank(map(as_integer, bits.reshape(self.field.size, self.field.size)))


def short_sequences(span: Span) -> Iterator[BitSequence]:
    """Make a short tally for every bit, since a rotation or byte swap can move the linear one."""
    for end in ENDS:
        for place in range((span.width(end) + (end == "high")) // 2):
            yield BitSequence(span, end, place, 2**12)


def long_sequences(state: int, span: Span) -> Iterator[BitSequence]:
    """Make tallies of the highest and lowest bit, long enough to detect `state` bits of state."""
    return (BitSequence(span, end, 0, 2 * state + 128, stride=4) for end in ENDS)


def matrices(size: int, span: Span) -> Iterator[BitMatrix]:
    fields = (Field.fit(span, "high", 64, size), Field.fit(span, "low", 8, size))
    return (BitMatrix(span, field) for field in fields if field.bits * 256 >= size)


def berlekamp_massey(sequence: int, length: int) -> int:
    """The linear complexity of a bit sequence, by the Berlekamp–Massey algorithm (Massey 1969).

    `sequence` holds the bits, the first one highest. In place of each connection polynomial, this
    keeps its discrepancies at all later positions. The next discrepancy is then the leading 1, and
    one XOR corrects it.
    """
    current, saved, complexity = sequence, 1 << length | sequence, 0
    while current:
        place = length - current.bit_length()
        correction = saved >> (saved.bit_length() - current.bit_length())
        if 2 * complexity <= place:
            saved, complexity = current, place + 1 - complexity
        current ^= correction
    return complexity


def binary_rank(rows: Iterable[int]) -> int:
    """The rank over GF(2), by Gaussian elimination. Each row is an integer's bits."""
    pivots: dict[int, int] = {}
    for row in rows:
        while pivot := pivots.get(row.bit_length()):
            row ^= pivot
        if row:
            pivots[row.bit_length()] = row
    return len(pivots)


def complexity_pvalue(complexity: int, length: int) -> float:
    """The probability that a random sequence has at most this linear complexity.

    For L up to half the length, (2^(2L+1) + 1) / 3 sequences have a complexity of L or less.
    """
    if 2 * complexity > length:
        return 1.0
    return (2 ** (2 * complexity + 1) + 1) / (3 << length)


def rank_pvalue(rank: int, size: int) -> float:
    """An upper bound on the probability that a random binary matrix has at most this rank.

    A deficit of d or more has probability below 2^(−d²) / ∏(1 − 2^−k) = 3.463 · 2^(−d²).
    """
    return min(1.0, 3.463 * 2.0 ** -((size - rank) ** 2))


def small_linear_state(tally: BitSequence) -> Finding | None:
    """Report a short linear recurrence in the highest bit, where it does affect simulations."""
    is_highest = tally.end == "high" and tally.bit == tally.span.width() - 1
    if not is_highest or tally.complexity > SMALL_STATE:
        return None
    return linear_complexity(
        tally,
        "That is the highest bit, so whether a uniform lies above 1/2 is fixed by an XOR of the "
        "same for a few earlier ones.",
    )


def linear_complexity(tally: BitSequence, matters: str = MATTERS) -> Finding:
    expected = tally.length // 2
    cause = f" {matters}" if tally.complexity < expected - CLEAR_COMPLEXITY else ""
    words = f"words, taken {tally.stride} apart" if tally.stride > 1 else "words"
    return Finding(
        f"In {tally.length:,} {words}, {tally.span.bit(tally.end or 'high', tally.bit)} follows a "
        f"linear recurrence of order {tally.complexity:,}, where chance needs about "
        f"{expected:,}.{cause}",
        complexity_pvalue(tally.complexity, tally.length),
        statistic=tally.complexity,
        observed=tally.complexity,
        expected=expected,
        n=tally.needs,
    )


def matrix_rank(tally: BitMatrix) -> Finding:
    size = tally.field.size
    cause = f" {MATTERS}" if tally.rank <= size - CLEAR_RANK else ""
    return Finding(
        f"With {tally.field} as a row, a {size:,} × {size:,} binary matrix has rank "
        f"{tally.rank:,}, where chance leaves it within 3 of full.{cause}",
        rank_pvalue(tally.rank, size),
        statistic=tally.rank,
        observed=tally.rank,
        expected=size - 0.85,
        n=tally.needs,
    )
