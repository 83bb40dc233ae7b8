"""Widely used generators that have known statistical flaws."""

from collections.abc import Sequence
from functools import cached_property
from typing import TypeAlias

import numpy as np

from samplecheck.arrays import Array, Words
from samplecheck_plugins.prng.generator import Generator, expand
from samplecheck_plugins.prng.lcg import Lcg

Registers: TypeAlias = Sequence[int]
STRETCH = 2**11


class Xorshift(Generator[Registers]):
    """Marsaglia's xorshift on `order` registers of `bits` bits, with the shifts a, b and c.

    With `plus`, an output is the sum of the two newest registers. The recurrence is linear over
    GF(2), so a stretch is the XOR of the stretches that the state's bits would give alone.
    """

    def __init__(self, bits: int, order: int, shifts: tuple[int, int, int], plus: bool = False):
        self.bits, self.order, self.shifts, self.plus = bits, order, shifts, plus
        self.range = 2**bits

    def seeded(self, seed: int) -> Registers:
        return [x + 1 for x in expand(seed, self.order, self.range - 1)]

    def stretch(self, state: Registers, most: int) -> tuple[Words, Registers]:
        registers = np.array(state, dtype=np.uint64)
        chosen = registers[:, None] >> np.arange(self.bits, dtype=np.uint64) & 1
        rows = self._table[chosen.ravel() == 1, : self.order + min(most, STRETCH)]
        history = np.bitwise_xor.reduce(rows)
        words = history[self.order :] + (history[self.order - 1 : -1] if self.plus else 0)
        return words, history[-self.order :].tolist()

    @cached_property
    def _table(self) -> Array:
        units = 1 << np.arange(self.bits, dtype=f"u{self.bits // 8}")
        history = list(np.kron(np.identity(self.order, dtype=units.dtype), units))
        for _ in range(STRETCH):
            history.append(self._next(history[-self.order], history[-1]))
        return np.array(history).T.copy()

    def _next(self, oldest: Array, newest: Array) -> Array:
        a, b, c = self.shifts
        mixed = oldest ^ oldest << a
        mixed ^= mixed >> b
        return mixed ^ mixed << c if self.order == 1 else mixed ^ newest ^ newest >> c


class Mwc1616(Generator[tuple[int, int]]):
    """Two 16-bit multiply-with-carry generators side by side.

    Each step x ← a (x mod 2^16) + (x div 2^16) is a step of an LCG modulo a 2^16 − 1.
    """

    range = 2**32

    def __init__(self) -> None:
        self.high, self.low = (Lcg(a, 0, a * 2**16 - 1) for a in (36969, 18000))

    def seeded(self, seed: int) -> tuple[int, int]:
        one, other = expand(seed, 2, 2**128)
        return self.high.seeded(one), self.low.seeded(other)

    def stretch(self, state: tuple[int, int], most: int) -> tuple[Words, tuple[int, int]]:
        high, high_state = self.high.stretch(state[0], most)
        low, low_state = self.low.stretch(state[1], most)
        words: Array = (high & 0xFFFF) << 16 | low & 0xFFFF
        return words, (high_state, low_state)


class SplitMix32(Generator[int]):
    """A 32-bit counter, stepped by the golden ratio, behind MurmurHash3's finaliser."""

    range = 2**32

    def __init__(self) -> None:
        self.counter = Lcg(1, 0x9E3779B9, 2**32)

    def seeded(self, seed: int) -> int:
        return self.counter.seeded(seed)

    def stretch(self, state: int, most: int) -> tuple[Words, int]:
        counts, state = self.counter.stretch(state, most)
        x: Array = counts.astype(np.uint32)
        x = (x ^ x >> 16) * 0x85EBCA6B
        x = (x ^ x >> 13) * 0xC2B2AE35
        return x ^ x >> 16, state
