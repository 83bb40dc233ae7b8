"""Many linear combinations of a few integers at once, exactly, modulo m.

Jump-ahead makes every output a linear combination of one state. A table has a row for each integer
of the state and a column for each output, and the modulus decides how numpy can multiply it out.
"""

from collections.abc import Callable, Sequence
from typing import TypeAlias

import numpy as np

from samplecheck.arrays import Array, Words

# Maps a state and a count n to the first n combinations.
Combine: TypeAlias = Callable[[Sequence[int], int], Array]
LOW_32, LOW_64 = 2**32 - 1, 2**64 - 1


def combinations(table: Array, modulus: int) -> Combine:
    """Make a function that computes `state @ table % modulus`, by the fastest exact method.

    The results are uint64 where the modulus allows, and Python integers otherwise.
    """
    if modulus <= 2**64 and modulus.bit_count() == 1:
        return _wrapping(table.astype(np.uint64), modulus)
    if modulus <= 2**32 and len(table) <= 2**15:
        return _in_halves(table.astype(np.uint64), modulus)
    if modulus < 2**63:
        return _by_quotients(table, modulus)
    return lambda state, n: np.array(state, dtype=object) @ table[:, :n] % modulus


def leading_combinations(table: Array, modulus: int, bits: int) -> Combine:
    """The leading `bits` bits of each combination, as a fraction of the modulus."""
    size = modulus.bit_length() - 1
    if modulus == 2**size and 64 < size <= 128:
        top = _top_half(table << (128 - size))
        return lambda state, n: top(state, n) >> (64 - bits)
    whole = combinations(table, modulus)
    if modulus == 2**size:
        return lambda state, n: whole(state, n) >> (size - bits)
    return lambda state, n: (whole(state, n).astype(object) << bits) // modulus


def remainder(words: Words, modulus: int) -> Words:
    """Compute `words % modulus` by a division, which numpy does several times faster."""
    return words - words // modulus * modulus


def matrix_power(matrix: Array, exponent: int, modulus: int) -> Array:
    if exponent < 0:
        raise ValueError(f"A jump must be 0 steps or more, not {exponent}.")
    power = np.identity(len(matrix), dtype=object)
    for digit in f"{exponent:b}":
        power = power @ power % modulus
        if digit == "1":
            power = power @ matrix % modulus
    return power


def _products(state: Sequence[int], table: Words) -> Words:
    return np.einsum("k,kn->n", np.array(state, dtype=np.uint64), table)


def _wrapping(table: Words, modulus: int) -> Combine:
    return lambda state, n: _products(state, table[:, :n]) & (modulus - 1)


def _in_halves(table: Words, modulus: int) -> Combine:
    """Combine with the state split into 16-bit halves, so that the sums fit in 64 bits."""
    both = np.vstack([table, (table << 16) % modulus])

    def combine(state: Sequence[int], n: int) -> Words:
        halves = [x & 0xFFFF for x in state] + [x >> 16 for x in state]
        return remainder(_products(halves, both[:, :n]), modulus)

    return combine


def _by_quotients(table: Array, modulus: int) -> Combine:
    """Combine by Shoup's method: a precomputed 2^64 a / m gives ⌊a x / m⌋, or one less."""
    factors, ratios = table.astype(np.uint64), ((table << 64) // modulus).astype(np.uint64)
    digit_0, digit_1 = ratios & LOW_32, ratios >> 32

    def reduced(words: Array) -> Array:
        """Reduce values below 2m modulo m. For those below m, the difference wraps round."""
        return np.minimum(words, words - modulus)

    def combine(state: Sequence[int], n: int) -> Words:
        total = np.zeros(n, dtype=np.uint64)
        for k, x in enumerate(state):
            x_0, x_1, a_0, a_1 = x & LOW_32, x >> 32, digit_0[k, :n], digit_1[k, :n]
            cross = a_1 * x_0 + (a_0 * x_0 >> 32)
            quotient = a_1 * x_1 + (cross >> 32) + (a_0 * x_1 + (cross & LOW_32) >> 32)
            total = reduced(total + reduced(factors[k, :n] * x - quotient * modulus))
        return total

    return combine


def _top_half(table: Array) -> Combine:
    """The top 64 bits modulo 2^128, by long multiplication in 32-bit digits."""
    high, low = (table >> 64).astype(np.uint64), (table & LOW_64).astype(np.uint64)
    digit_0, digit_1 = low & LOW_32, low >> 32

    def combine(state: Sequence[int], n: int) -> Words:
        top, middle, bottom = np.zeros((3, n), dtype=np.uint64)
        for k, x in enumerate(state):
            x_0, x_1, a_0, a_1 = x & LOW_32, x >> 32 & LOW_32, digit_0[k, :n], digit_1[k, :n]
            lowest = a_0 * x_0
            cross = a_1 * x_0 + (lowest >> 32)
            other = a_0 * x_1 + (cross & LOW_32)
            top += high[k, :n] * (x & LOW_64) + low[k, :n] * (x >> 64) + a_1 * x_1
            top += (cross >> 32) + (other >> 32)
            middle += other & LOW_32
            bottom += lowest & LOW_32
        return top + ((middle + (bottom >> 32)) >> 32)

    return combine
