"""Linear congruential generators: x ← (a x + c) mod m."""

import math
from functools import cached_property
from operator import index
from typing import Any

import numpy as np

from samplecheck.arrays import Array, Words
from samplecheck_plugins.prng import modular
from samplecheck_plugins.prng.generator import Generator, expand

STRETCH = 2**13


class Lcg(Generator[int]):
    """An LCG whose output is x, or its leading `bits` bits (by default 64, if m is above 2^64)."""

    def __init__(self, a: int, c: int, m: int, bits: int | None = None) -> None:
        self.m = index(m)
        if self.m < 2:
            raise ValueError(f"m must be at least 2, not {m}.")
        self.a, self.c = index(a) % self.m, index(c) % self.m
        self.bits = 64 if bits is None and self.m > 2**64 else bits
        most = min(64, self.m.bit_length() - 1)
        if self.bits is not None and not 1 <= self.bits <= most:
            raise ValueError(f"bits must be from 1 to {most}, not {bits}.")
        self.range = self.m if self.bits is None else 2**self.bits

    def seeded(self, seed: int) -> int:
        """Derive a state from the seed. If c = 0 it is coprime to m, to avoid short cycles."""
        (state,) = expand(seed, 1, self.m)
        while not self.c and math.gcd(state, self.m) != 1:
            state = (state + 1) % self.m
        return state

    def checked(self, state: Any) -> int:
        if not 0 <= index(state) < self.m:
            raise ValueError(f"The state must be from 0 to {self.m - 1}, not {state}.")
        return index(state)

    def jump(self, state: int, steps: int) -> int:
        """The state after this many steps, in time that grows with their logarithm."""
        step = np.array([[self.a, self.c], [0, 1]], dtype=object)
        a, c = modular.matrix_power(step, steps, self.m)[0]
        return (a * self.checked(state) + c) % self.m

    def stretch(self, state: int, most: int) -> tuple[Words, int]:
        n = min(most, STRETCH)
        a, c = self._table[:, n - 1]
        return self._outputs((state, 1) if self.c else (state,), n), (a * state + c) % self.m

    @cached_property
    def _table(self) -> Array:
        """Column k holds the a and c that make k + 1 steps in one."""
        table = np.array([[self.a], [self.c]], dtype=object)
        while table.shape[1] < STRETCH:
            a, c = table[:, -1]
            further = np.array([table[0] * a, table[0] * c + table[1]]) % self.m
            table = np.hstack([table, further])
        return table

    @cached_property
    def _outputs(self) -> modular.Combine:
        table = self._table if self.c else self._table[:1]
        if self.bits is None:
            return modular.combinations(table, self.m)
        return modular.leading_combinations(table, self.m, self.bits)
